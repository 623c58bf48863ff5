# The paper's Leukemia experiment: time against tolerance, and the screening heatmaps.
name: leukemia
dataset: leukemia
fallback: synthetic
rules: [none, static, dynamic, st3, sequential, gap_sphere, gap_dome]
tolerances: [1e-2, 1e-4, 1e-6, 1e-8]
tolerance_scale: absolute
grid: {n_lambdas: 100, decades: 3}
screening_epochs: [2, 4, 8, 16, 32, 64, 128, 256, 512, 1024]
