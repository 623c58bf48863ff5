name: race_groups
dataset: leukemia_cubic
fallback: synthetic
loss: squared
l1_ratio: 1.0
groups: 3
fit_intercept: false
positive: false
solvers: [gap_newton, celer, skglm, adelie]
rules: []
tolerances: [0.0001, 1.0e-08]
tolerance_scale: relative
grid: {n_lambdas: 100, decades: 3.0}
screening_epochs: []
curves: []
timeout: 8.0
descent: cd
screen_every: 10
max_epochs: 1000000
sweep:
  criterion: [gap, objective]
