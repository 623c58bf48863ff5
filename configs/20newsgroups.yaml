# The paper's 20 Newsgroups experiment: comp.graphics against talk.religion.misc.
name: 20newsgroups
dataset: 20newsgroups
fallback: synthetic
rules: [none, static, dynamic, st3, sequential, gap_sphere, gap_dome]
tolerances: [1e-2, 1e-4, 1e-6, 1e-8]
tolerance_scale: absolute
grid: {n_lambdas: 100, decades: 3}
