name: further_rules
dataset: leukemia
fallback: synthetic
l1_ratio: 1.0
solvers: []
rules: [none, gap_sphere, edpp]
tolerances: [0.01]
tolerance_scale: relative
grid: {n_lambdas: 100, decades: 3.0}
screening_epochs: []
screen_every: 10
max_epochs: 1000000
