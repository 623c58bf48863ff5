"""The command line: parse, call, print. Commands import what they use, to keep --help quick."""

import io
import sys
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any, NoReturn

import click

from gapbench.errors import InputError

_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130

_notify = partial(click.echo, err=True)


class _Commands(click.Group):
    """Turns what a user can cause into one message and an exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="replace")  # not every terminal has a λ
        try:
            return super().invoke(ctx)
        except InputError as error:
            _exit(_BAD_INPUT, f"Error: {error}")
        except KeyboardInterrupt:
            resumes = ctx.invoked_subcommand == "run"
            advice = " Finished runs are saved, and the same command resumes." if resumes else ""
            _exit(_INTERRUPTED, f"Interrupted.{advice}")
        except BrokenPipeError:
            raise  # click ends quietly on this one
        except (OSError, MemoryError) as error:
            _exit(_FAILED, f"Error: {str(error) or 'out of memory'}")


def _exit(status: int, message: str) -> NoReturn:
    _notify(message)
    sys.exit(status)


def _exit_on(failures: list[str]) -> None:
    if failures:
        _exit(_FAILED, "\n".join(f"Failed: {failure}" for failure in failures))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="gapbench")
def main() -> None:
    """Certified benchmarks of safe screening rules and Lasso path solvers.

    Start with `gapbench run quickstart`, then `gapbench plot results`.
    """


@main.command()
@click.argument("configs", metavar="CONFIG...", nargs=-1, required=True)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="results",
    show_default=True,
    metavar="DIR",
    help="Each config's results go in DIR/<name>.",
)
@click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    help="Override a key, such as grid.n_lambdas=20. May be repeated.",
)
@click.option("--dataset", metavar="FILE", help="Use this data in place of the config's.")
@click.option("--no-fallback", is_flag=True, help="Never put synthetic data in place of real.")
@click.option("--force", is_flag=True, help="Measure again what is already stored.")
@click.option("--dry-run", is_flag=True, help="List what is done and what is left.")
@click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Use N local processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Use the workers of a Dask scheduler.")
def run(
    configs: tuple[str, ...],
    out: Path,
    overrides: tuple[str, ...],
    dataset: str | None,
    no_fallback: bool,
    force: bool,
    dry_run: bool,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    """Run experiments, or resume them.

    CONFIG is a YAML file, or the name of a shipped config (see `gapbench list`).
    """
    from rich.console import Console

    from gapbench import store
    from gapbench.config import load_config
    from gapbench.harness import experiment
    from gapbench.report import print_summary

    if jobs and scheduler:
        raise InputError("--jobs and --scheduler both say where to run; give only one")
    options = experiment.Options(out, not no_fallback, force, jobs or 1, scheduler)
    plans = [experiment.plan(load_config(source, overrides, dataset)) for source in configs]
    if dry_run:
        for plan in plans:
            click.echo("\n".join(experiment.preview(plan, options, _notify)))
        return

    failures, notices = [], []
    for plan in plans:
        finished = experiment.run(plan, options, Console(stderr=True))
        print_summary(store.read(finished.folder).current(), Console())
        if not finished.n_measured:
            click.echo("Everything was already stored; --force measures it again.")
        click.echo(f"Results are in {finished.folder}")
        failures += [f"{finished.folder.name}, {failure}" for failure in finished.failures]
        notices.append(finished.fallback_notice)
    for notice in dict.fromkeys(filter(None, notices)):
        _notify(notice)
    _exit_on(failures)


@main.command()
@click.argument("results", type=click.Path(path_type=Path))
@click.option(
    "--format", type=click.Choice(["png", "pdf", "svg"]), default="png", show_default=True
)
def plot(results: Path, format: str) -> None:
    """Draw the figures of the results in a folder."""
    from gapbench.report import plot

    for figure in plot(results, format):
        click.echo(figure)


@main.command()
@click.argument("results", type=click.Path(path_type=Path))
@click.option("--check", is_flag=True, help="Exit 1 if a certificate or deterministic claim fails.")
def report(results: Path, check: bool) -> None:
    """Judge the paper's claims, and write one HTML page."""
    from rich.console import Console

    from gapbench.report import report

    written = report(results, Console())
    click.echo(f"The report is in {written.page}")
    if check:
        _exit_on(written.failures)


@main.command(name="list")
def list_names() -> None:
    """List the shipped configs, the datasets and the methods."""
    from gapbench.data import cards
    from gapbench.shipped import shipped_files
    from gapbench.solvers.methods import METHODS

    configs = [(name, _first_comment(file)) for name, file in shipped_files("configs").items()]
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


def _first_comment(file: Path) -> str:
    """The comment that a file opens with, up to the end of its first sentence."""
    lines = file.read_text(encoding="utf-8").splitlines()
    comment = " ".join(line.lstrip("# ") for line in takewhile(lambda s: s[:1] == "#", lines))
    return comment.partition(". ")[0].removesuffix(".")


@main.command()
@click.argument("datasets", metavar="DATASET...", nargs=-1, required=True)
def fetch(datasets: tuple[str, ...]) -> None:
    """Download datasets to the cache, for use offline."""
    from gapbench.data import fetch

    for name in datasets:
        click.echo(f"{name}: {fetch(name, _notify)}")
