name: race_correlated
dataset:
  synthetic: {n_samples: 200, n_features: 4000, correlation: 0.9, density: 1.0, n_informative: 20,
    noise: 0.3, design: gaussian, labels: false, seed: 0}
l1_ratio: 1.0
solvers: [gap_newton, sklearn, lars, celer, skglm, glmnet]
rules: []
tolerances: [0.0001, 1.0e-08]
tolerance_scale: relative
grid: {n_lambdas: 100, decades: 3.0}
screening_epochs: []
repeats: 3
timeout: 10.0
screen_every: 10
max_epochs: 1000000
