"""scikit-learn estimators, as a thin layer over `lasso_path`.

As in scikit-learn, the loss is a (weighted) mean, so `alpha` is λ divided by the number of
samples, or by the sum of their weights.
"""

from gapbench.estimators.models import Lasso, LassoCV, LogisticLasso, LogisticLassoCV

__all__ = ["Lasso", "LassoCV", "LogisticLasso", "LogisticLassoCV"]
