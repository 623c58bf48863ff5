name: rcv1_subset
dataset: rcv1_subset
l1_ratio: 1.0
solvers: []
rules: [none, gap_sphere]
tolerances: [0.01, 0.0001, 1.0e-06, 1.0e-08]
tolerance_scale: absolute
grid: {n_lambdas: 100, decades: 3.0}
screening_epochs: []
repeats: 1
timeout: 7200.0
screen_every: 10
max_epochs: 1000000
