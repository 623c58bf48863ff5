# A first run, in seconds, on real data that needs no download.
name: quickstart
dataset: digits
rules: [none, dynamic, gap_sphere, gap_dome]
tolerances: [1e-4, 1e-6]
grid: {n_lambdas: 30, decades: 2}
screening_epochs: [2, 8, 32, 128]
repeats: 3
