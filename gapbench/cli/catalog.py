"""The commands that list and fetch what gapbench ships."""

import click

from gapbench.cli.common import notify
from gapbench.startup import starting_up


@click.command(name="list")
def list_names() -> None:
    """List the shipped configs, the datasets and the methods."""
    with starting_up():
        from gapbench.data import cards
        from gapbench.shipped import first_comment, shipped_files
        from gapbench.solvers.methods import METHODS

    configs = [(name, first_comment(file)) for name, file in shipped_files("configs").items()]
    datasets = [
        (name, "{}, {} × {}".format(card.title, *card.shape)) for name, card in cards().items()
    ]
    methods = [
        (name, f"{method.label} ({method.kind}{'' if method.safe else ', not safe'})")
        for name, method in METHODS.items()
    ]
    page = click.HelpFormatter()
    for title, rows in (("Configs", configs), ("Datasets", datasets), ("Methods", methods)):
        with page.section(title):
            page.write_dl(rows)
    click.echo(page.getvalue(), nl=False)


@click.command()
@click.argument("datasets", metavar="DATASET...", nargs=-1, required=True)
def fetch(datasets: tuple[str, ...]) -> None:
    """Download datasets to the cache, for use offline."""
    with starting_up():
        from gapbench.data import fetch

    for name in datasets:
        click.echo(f"{name}: {fetch(name, notify)}")
