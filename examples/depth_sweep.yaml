# A rule's parameter, swept against the sphere that it tightens. This config runs extrapolated_rule.py.
name: depth_sweep
dataset: digits
methods:
  ours: {use: "extrapolated_rule.py:keep", params: {depth: 5}}
rules: [gap_sphere, ours]
baseline: gap_sphere
labels: {ours: Extrapolated sphere}
sweep: {methods.ours.params.depth: [2, 5, 10, 20]}
tolerances: [1e-6]
grid: {n_lambdas: 20, decades: 2}
