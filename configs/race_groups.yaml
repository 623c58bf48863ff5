# The race on the group Lasso, where each gene of Leukemia is a group of x, x² and x³.
name: race_groups
dataset: leukemia_cubic
fallback: synthetic
groups: 3
solvers: [gap_newton, celer, skglm, adelie]
sweep: {criterion: [gap, objective]}
tolerances: [1e-4, 1e-8]
timeout: 20s
