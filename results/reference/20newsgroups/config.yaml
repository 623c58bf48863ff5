name: 20newsgroups
dataset: 20newsgroups
fallback: synthetic
l1_ratio: 1.0
solvers: []
rules: [none, static, dynamic, st3, sequential, gap_sphere, gap_dome]
tolerances: [0.01, 0.0001, 1.0e-06, 1.0e-08]
tolerance_scale: absolute
grid: {n_lambdas: 100, decades: 3.0}
screening_epochs: []
repeats: 3
screen_every: 10
max_epochs: 1000000
