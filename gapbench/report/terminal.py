"""Summaries and verdicts, printed."""

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from gapbench.report import notes
from gapbench.report.claims import criteria
from gapbench.report.claims.verdicts import Verdicts
from gapbench.report.experiments import Experiment, Folder
from gapbench.report.ratios import NO_DIFFERENCE
from gapbench.report.summary import (
    INTERVAL,
    LEFT_ALIGNED,
    Summary,
    conclusions,
    overviews,
    summarise,
)

_VERDICT_STYLES = {
    criteria.REPRODUCED: "green",
    criteria.PARTLY: "yellow",
    criteria.NOT_REPRODUCED: "red",
    criteria.NOT_MEASURED: "dim",
}
_NEVER_WRAPPED = ("Tol.", "Time", "Speed-up", "Lead", "In work", INTERVAL)
_ROOMY = 120  # characters, from which a remark fits beside its interval


def print_folder(folder: Folder, console: Console) -> None:
    for experiment in folder.experiments:
        if experiment.methods:
            _print_experiment(experiment, console)
    for overview in overviews(folder):
        console.print(Text(f"\nAll the problems of {folder.name}", "bold"))
        print_table(overview, console)


def print_table(summary: Summary, console: Console, left: tuple[str, ...] = LEFT_ALIGNED) -> None:
    columns = (
        Column(
            Text(summary.header(name)),
            justify="left" if name in left else "right",
            no_wrap=name in _NEVER_WRAPPED,
            overflow="fold",
        )
        for name in summary.columns
    )
    table = Table(*columns, box=box.HORIZONTALS, pad_edge=False, collapse_padding=True)
    for group in summary.groups:
        for row, cells in zip(group, summary.cells(group), strict=True):
            style = "" if row.get("Status", "ok") == "ok" else "yellow"
            if console.width < _ROOMY:
                cells = [cell.replace(f", {NO_DIFFERENCE}", f"\n{NO_DIFFERENCE}") for cell in cells]
            table.add_row(*map(Text, cells), style=style)
        if any(len(each) > 1 for each in summary.groups):
            table.add_section()
    console.print(table)
    console.print(Text(summary.caption, "dim"))


def print_verdicts(verdicts: Verdicts, cuts: list[str], console: Console) -> None:
    table = Table.grid(Column(), Column(no_wrap=True), Column(), padding=(0, 2))
    for claim, finding in verdicts:
        words = Text(claim.title, "bold")
        if finding.verdict != criteria.NOT_MEASURED:
            words.append("".join(f"\n{line}" for line in finding.measured), "not bold")
        verdict = Text(finding.verdict, _VERDICT_STYLES[finding.verdict])
        table.add_row(str(claim.number), verdict, words)
    console.print(Text("\nThe paper's claims", "bold"), table, sep="\n")
    for cut in cuts:
        console.print(Text(cut, "yellow"))


def _print_experiment(experiment: Experiment, console: Console) -> None:
    summary = summarise([experiment])
    console.print(Text(f"\n{experiment.title} ({experiment.name})", "bold"))
    for problem in experiment.problems:
        console.print(Text(problem))
    if not summary.groups:
        console.print("No timed runs yet.")
        return
    print_table(summary, console)
    for line in conclusions(experiment):
        console.print(Text(line))
    for incident in notes.incidents(experiment):
        # A traceback ends with its cause. The page has the whole of it.
        cause = incident.message.splitlines()[-1:]
        console.print(Text("; ".join([incident.headline, *cause])))
    for caution in notes.cautions(experiment):
        console.print(Text(caution, "yellow"))
