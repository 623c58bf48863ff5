# format_3/ was written from this config, after a run of it at 1e-2 with max_epochs=999. Then
# `plugin_folder` was taken out of its config.yaml, so that rule.py is found wherever the folder is.
name: format_3
dataset: {synthetic: {n_samples: 20, n_features: 40}}
plugin_folder: format_3
methods:
  ours: {use: "rule.py:keep", params: {widening: 1}}
rules: [none, gap_sphere, ours]
solvers: [sklearn]
baseline: gap_sphere
labels: {ours: Ours}
tolerances: [1e-6]
grid: {n_lambdas: 4, decades: 1}
screening_epochs: [2, 8]
curves: [0.2]
repeats: 2
sweep:
  - {methods.ours.params.widening: [1, 2]}
  - {descent: fista}
