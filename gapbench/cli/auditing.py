"""`gapbench audit`."""

from pathlib import Path
from typing import Any

import click

from gapbench.cli.common import choice, conclude, out_option
from gapbench.errors import InputError
from gapbench.startup import starting_up


@click.command()
@click.argument("rules", metavar="RULE...", nargs=-1, required=True)
@choice("--loss", "squared", "logistic")
@click.option("--l1-ratio", default=1.0, help="Below 1, the elastic net.")
@click.option("--groups", is_flag=True, help="The group Lasso.")
@click.option("--fit-intercept", is_flag=True, help="With an intercept.")
@click.option("--weights", is_flag=True, help="With sample weights.")
@out_option(".", "Counterexamples go in DIR.")
def audit(rules: tuple[str, ...], groups: bool, weights: bool, out: Path, **keys: Any) -> None:
    """Test screening rules on tiny adversarial problems.

    RULE is file.py:function, or a name from `gapbench list`. Exits 1 if one is unsafe.
    """
    with starting_up():
        import numpy as np

        from gapbench.harness.auditing.isolated import audit_rules
        from gapbench.solvers.objective import Objective

    try:  # each problem draws groups and weights of its own
        sample_weight = np.ones(1) if weights else None
        objective = Objective(groups=1 if groups else None, sample_weight=sample_weight, **keys)
    except ValueError as error:
        raise InputError(str(error)) from None
    unsafe = []
    for name, verdict in audit_rules(rules, objective, out):
        click.echo(f"{name}: {verdict.message}")
        unsafe += [f"{name} is unsafe"] * (verdict.outcome == "failed")
    conclude(unsafe)
