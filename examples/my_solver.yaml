name: my_solver
solvers: [gap_newton, sklearn, "my_solver.py:solve"]
labels: {"my_solver.py:solve": FISTA}
sweep: {dataset: [diabetes, {synthetic: {n_samples: 50, n_features: 200}}]}
grid: {n_lambdas: 20, decades: 2}
tolerances: [1e-6]
curves: [0.01]
repeats: 3
timeout: 30s
