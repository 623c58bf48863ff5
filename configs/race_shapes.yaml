# The race on problems of many shapes: wide, tall, tiny, correlated, and one λ alone.
# The generated designs have a decaying signal, and a third as much noise. scikit-learn's LARS and
# skglm, which takes long to compile, race only where they come close.
name: race_shapes
fallback: synthetic
solvers: [gap_newton, sklearn, celer, glmnet, spams, adelie]
tolerances: [1e-4]
repeats: 3
timeout: 6s
sweep:
  - dataset: [leukemia, diabetes]
    criterion: &both [gap, objective]
    solvers: &all [[gap_newton, sklearn, lars, celer, skglm, glmnet, spams, adelie]]

  # Wide: the Lasso, the elastic net and a strong ridge.
  - dataset:
      synthetic: {n_samples: 1000, n_features: 5000, correlation: 0, signal: decaying, noise: 0.3333}
    grid.decades: 2
    l1_ratio: [1, 0.5, 0.05]
    criterion: *both

  # Nearly square, and tall.
  - dataset:
      - synthetic: {n_samples: 2000, n_features: 1500, correlation: 0, signal: decaying, noise: 0.3333}
      - synthetic: {n_samples: 10000, n_features: 1000, correlation: 0, signal: decaying, noise: 0.3333}
    criterion: *both
    timeout: 12s

  # Strongly correlated, genotype-like, and 20 one-hot variables of 100 levels.
  - dataset:
      - synthetic: {n_samples: 500, n_features: 5000, correlation: 0.95, signal: decaying, noise: 0.3333}
      - synthetic: {n_samples: 1500, n_features: 40000, design: genotype, correlation: 0.9,
                    signal: decaying, noise: 0.3333}
      - synthetic: {n_samples: 200000, n_features: 2000, design: one_hot, density: 0.01,
                    signal: decaying, noise: 0.3333}
    grid.decades: 2
    criterion: *both
    timeout: 12s

  # One λ, from zero.
  - {dataset: [20newsgroups, rcv1_subset], grid.ratios: 0.01, criterion: *both, solvers: *all}
  - {dataset: leukemia, grid.ratios: 0.05, criterion: *both, solvers: *all}

  # To the objective that glmnet reaches with its default settings. The other peers take minutes.
  - dataset: rcv1_subset
    criterion: objective
    tolerances: 2e-6
    solvers: [[gap_newton, glmnet, adelie]]
    timeout: 40s
