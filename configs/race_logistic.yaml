# The race on ℓ₁-penalised logistic regression.
name: race_logistic
fallback: synthetic
loss: logistic
solvers: [gap_newton, sklearn, celer, skglm, glmnet, adelie]
tolerances: [1e-4, 1e-8]
timeout: 10s
sweep:
  - {dataset: [leukemia, 20newsgroups], criterion: [gap, objective]}
  - {dataset: rcv1_subset, criterion: [gap, objective], grid.decades: 2, timeout: 30s}
