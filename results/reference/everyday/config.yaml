name: everyday
l1_ratio: 1.0
fit_intercept: true
positive: false
solvers: [gap_newton, glmnet, adelie]
rules: []
criterion: objective
tolerances: [1.0e-05]
tolerance_scale: relative
screening_epochs: []
curves: []
repeats: 3
timeout: 120.0
descent: cd
screen_every: 10
max_epochs: 1000000
sweep:
- groups: [5]
  dataset:
  - synthetic: {n_samples: 20000, n_features: 500, n_informative: 40, correlation: 0.5,
      noise: 0.5}
- groups: [8]
  grid.decades: [2]
  dataset:
  - synthetic: {n_samples: 500, n_features: 16000, n_informative: 40, correlation: 0.5,
      noise: 0.5}
- groups: [80]
  grid.decades: [2]
  dataset:
  - synthetic: {n_samples: 800, n_features: 8000, n_informative: 10, correlation: 0.5,
      noise: 0.5}
- loss: [logistic]
  dataset:
  - synthetic: {n_samples: 40000, n_features: 250, n_informative: 40, correlation: 0.5,
      noise: 0.9}
  - synthetic: {design: one_hot, n_samples: 100000, n_features: 2000, density: 0.006,
      n_informative: 40, noise: 0.9}
- loss: [logistic]
  grid.decades: [2]
  dataset:
  - synthetic: {n_samples: 3000, n_features: 1000, n_informative: 40, correlation: 0.5,
      noise: 0.9}
- loss: [logistic]
  groups: [5]
  grid.decades: [2]
  dataset:
  - synthetic: {n_samples: 2000, n_features: 2000, n_informative: 40, correlation: 0.5,
      noise: 0.9}
- grid.decades: [2]
  dataset:
  - synthetic: {design: genotype, n_samples: 1500, n_features: 20000, n_informative: 40,
      correlation: 0.9, noise: 0.5}
- grid.decades: [2]
  penalty_factor:
  - {'1': 0, '2': 0, '3': 0.5, '4': 2}
  dataset:
  - synthetic: {n_samples: 500, n_features: 10000, n_informative: 40, correlation: 0.5,
      noise: 0.5}
