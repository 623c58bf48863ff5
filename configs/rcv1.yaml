# The paper's RCV1 experiment. A path takes minutes, and the whole takes hours.
name: rcv1
dataset: rcv1
fallback: synthetic
rules: [none, static, dynamic, st3, sequential, gap_sphere, gap_dome]
tolerances: [1e-2, 1e-4, 1e-6, 1e-8]
tolerance_scale: absolute
grid: {n_lambdas: 100, decades: 3}
repeats: 1
timeout: 2h
