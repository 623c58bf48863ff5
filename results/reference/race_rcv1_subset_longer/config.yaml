name: race_rcv1_subset_longer
dataset: rcv1_subset
l1_ratio: 1.0
solvers: [gap_newton, skglm, glmnet]
rules: []
tolerances: [1.0e-08]
tolerance_scale: relative
grid: {n_lambdas: 100, decades: 3.0}
screening_epochs: []
timeout: 260.0
screen_every: 10
max_epochs: 1000000
