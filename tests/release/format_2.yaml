# Release 9adff68 wrote format_2/ from this config, after two runs of it with changes: one at 1e-2
# with max_epochs=999, and one with examples/my_rule.py:keep as a rule.
name: format_2
dataset: {synthetic: {n_samples: 20, n_features: 40}}
rules: [none, static, gap_sphere]
solvers: [gap_newton, sklearn]
labels: {sklearn: Theirs}
tolerances: [1e-6]
grid: {n_lambdas: 4, decades: 1}
screening_epochs: [2, 8]
curves: [0.2]
repeats: 2
sweep:
  - {screen_every: [2, 10]}
  - {loss: logistic, l1_ratio: 0.5, fit_intercept: true, criterion: objective}
  - {groups: 4}
