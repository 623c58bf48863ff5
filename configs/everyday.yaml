# Models as people fit them: an intercept, 100 λ, and one error in the objective for every solver.
# All the data is synthetic.
name: everyday
solvers: [gap_newton, glmnet, adelie]
criterion: objective
tolerance: 1e-5
fit_intercept: true
timeout: 2m
sweep:
  # Groups: tall, wide, and large.
  - groups: 5
    dataset:
      synthetic: {n_samples: 20000, n_features: 500, n_informative: 40, correlation: 0.5, noise: 0.5}
  - groups: 8
    grid.decades: 2
    dataset:
      synthetic: {n_samples: 500, n_features: 16000, n_informative: 40, correlation: 0.5, noise: 0.5}
  - groups: 80
    grid.decades: 2
    dataset:
      synthetic: {n_samples: 800, n_features: 8000, n_informative: 10, correlation: 0.5, noise: 0.5}

  # The logistic loss: tall, one-hot, nearer square, and with groups.
  - loss: logistic
    dataset:
      - synthetic: {n_samples: 40000, n_features: 250, n_informative: 40, correlation: 0.5, noise: 0.9}
      - synthetic: {design: one_hot, n_samples: 100000, n_features: 2000, density: 0.006,
                    n_informative: 40, noise: 0.9}
  - loss: logistic
    grid.decades: 2
    dataset:
      synthetic: {n_samples: 3000, n_features: 1000, n_informative: 40, correlation: 0.5, noise: 0.9}
  - loss: logistic
    groups: 5
    grid.decades: 2
    dataset:
      synthetic: {n_samples: 2000, n_features: 2000, n_informative: 40, correlation: 0.5, noise: 0.9}

  # The Lasso on genotypes, and with two unpenalised covariates and other factors.
  - grid.decades: 2
    dataset:
      synthetic: {design: genotype, n_samples: 1500, n_features: 20000, n_informative: 40,
                  correlation: 0.9, noise: 0.5}
  - grid.decades: 2
    penalty_factor: [{1: 0, 2: 0, 3: 0.5, 4: 2}]
    dataset:
      synthetic: {n_samples: 500, n_features: 10000, n_informative: 40, correlation: 0.5, noise: 0.5}
