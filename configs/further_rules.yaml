# Two tighter regions and two rules that are not safe, beside GAP SAFE on Leukemia.
name: further_rules
dataset: leukemia
fallback: synthetic
rules: [none, gap_sphere, gap_dome, ryu_ball, holder_dome, strong, edpp]
tolerances: [1e-2, 1e-4, 1e-8]
tolerance_scale: relative
grid: {n_lambdas: 100, decades: 3}
screening_epochs: [2, 4, 8, 16, 32, 64, 128, 256, 512, 1024]
