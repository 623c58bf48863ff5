name: race_logistic
fallback: synthetic
loss: logistic
l1_ratio: 1.0
fit_intercept: false
positive: false
solvers: [gap_newton, sklearn, celer, skglm, glmnet, adelie]
rules: []
tolerances: [0.0001, 1.0e-08]
tolerance_scale: relative
screening_epochs: []
curves: []
timeout: 10s
descent: cd
screen_every: 10
max_epochs: 1000000
sweep:
- criterion: [gap, objective]
  dataset: [leukemia, 20newsgroups]
  timeout: [6s]
- criterion: [gap, objective]
  dataset: [rcv1_subset]
  grid.decades: [2]
  timeout: [15s]
  solvers:
  - [gap_newton, glmnet, adelie]
