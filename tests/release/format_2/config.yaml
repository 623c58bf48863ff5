name: format_2
dataset:
  synthetic: {n_samples: 20, n_features: 40, correlation: 0.3, density: 1.0, n_informative: 20,
    noise: 0.3, design: gaussian, signal: sparse, labels: false, seed: 0}
solvers: [gap_newton, sklearn]
rules: [none, static, gap_sphere]
labels: {sklearn: Theirs}
tolerances: [1.0e-06]
tolerance_scale: relative
grid: {n_lambdas: 4, decades: 1.0}
screening_epochs: [2, 8]
curves: [0.2]
repeats: 2
max_epochs: 1000000
sweep:
- screen_every: [2, 10]
- loss: [logistic]
  l1_ratio: [0.5]
  fit_intercept: [true]
  criterion: [objective]
- groups: [4]
