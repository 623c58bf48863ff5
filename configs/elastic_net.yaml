# The rules on a small elastic net, with no download.
name: elastic_net
dataset: digits
l1_ratio: 0.5
rules: [none, static, dynamic, st3, gap_sphere, gap_dome]
tolerances: [1e-4, 1e-6]
grid: {n_lambdas: 30, decades: 2}
screening_epochs: [2, 8, 32, 128]
repeats: 3
