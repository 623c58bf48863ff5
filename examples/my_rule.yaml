# A rule written in Python beside the built-in one that it copies. This config runs my_rule.py.
name: my_rule
dataset: digits
rules: [none, gap_sphere, "my_rule.py:keep"]
tolerances: [1e-4, 1e-6]
grid: {n_lambdas: 20, decades: 2}
screening_epochs: [2, 8, 32, 128]
repeats: 3
