name: format_3
dataset:
  synthetic: {n_samples: 20, n_features: 40, correlation: 0.3, density: 1.0, n_informative: 20,
    noise: 0.3, design: gaussian, signal: sparse, labels: false, seed: 0}
loss: squared
l1_ratio: 1.0
fit_intercept: false
positive: false
methods:
  ours:
    use: rule.py:keep
    params: {widening: 1}
solvers: [sklearn]
rules: [none, gap_sphere, ours]
baseline: gap_sphere
labels: {ours: Ours}
criterion: gap
tolerances: [1.0e-06]
tolerance_scale: relative
grid: {n_lambdas: 4, decades: 1.0}
screening_epochs: [2, 8]
curves: [0.2]
repeats: 2
screen_every: 10
max_epochs: 1000000
sweep:
- methods.ours.params.widening: [1, 2]
- descent: [fista]
