name: rcv1_subset
dataset: rcv1_subset
loss: squared
l1_ratio: 1.0
fit_intercept: false
positive: false
solvers: []
rules: [none, gap_sphere]
criterion: gap
tolerances: [0.01]
tolerance_scale: absolute
grid: {n_lambdas: 100, decades: 3.0}
screening_epochs: []
curves: []
repeats: 1
timeout: 7200.0
descent: cd
screen_every: 10
max_epochs: 1000000
