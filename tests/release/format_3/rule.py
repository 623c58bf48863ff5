"""The GAP SAFE sphere, widened by a parameter."""


def keep(iterate, widening):
    return abs(iterate.correlations) + widening * iterate.radius * iterate.norms >= 1
