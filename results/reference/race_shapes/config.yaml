name: race_shapes
fallback: synthetic
loss: squared
fit_intercept: false
positive: false
solvers: [gap_newton, sklearn, celer, glmnet, spams, adelie]
rules: []
tolerances: [1e-4]
tolerance_scale: relative
screening_epochs: []
curves: []
repeats: 3
timeout: 6s
descent: cd
screen_every: 10
max_epochs: 1000000
sweep:
- dataset: [leukemia, diabetes]
  criterion: [gap, objective]
  solvers:
  - [gap_newton, sklearn, lars, celer, skglm, glmnet, spams, adelie]
- dataset:
  - synthetic: {n_samples: 1000, n_features: 5000, correlation: 0, signal: decaying,
      noise: 0.3333}
  grid.decades: [2]
  l1_ratio: [1, 0.5, 0.05]
  criterion: [gap, objective]
- dataset:
  - synthetic: {n_samples: 2000, n_features: 1500, correlation: 0, signal: decaying,
      noise: 0.3333}
  - synthetic: {n_samples: 10000, n_features: 1000, correlation: 0, signal: decaying,
      noise: 0.3333}
  criterion: [gap, objective]
  timeout: [12s]
- dataset:
  - synthetic: {n_samples: 500, n_features: 5000, correlation: 0.95, signal: decaying,
      noise: 0.3333}
  - synthetic: {n_samples: 1500, n_features: 40000, design: genotype, correlation: 0.9,
      signal: decaying, noise: 0.3333}
  - synthetic: {n_samples: 200000, n_features: 2000, design: one_hot, density: 0.01,
      signal: decaying, noise: 0.3333}
  grid.decades: [2]
  criterion: [gap, objective]
  timeout: [12s]
- dataset: [20newsgroups, rcv1_subset]
  grid.ratios: [0.01]
  criterion: [gap, objective]
  solvers:
  - [gap_newton, sklearn, lars, celer, skglm, glmnet, spams, adelie]
- dataset: [leukemia]
  grid.ratios: [0.05]
  criterion: [gap, objective]
  solvers:
  - [gap_newton, sklearn, lars, celer, skglm, glmnet, spams, adelie]
- dataset: [rcv1_subset]
  criterion: [objective]
  tolerances: [2e-6]
  solvers:
  - [gap_newton, glmnet, adelie]
  timeout: [40s]
