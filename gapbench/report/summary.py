"""The table of times and speed-ups, for the terminal and for the page."""

from dataclasses import dataclass

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from gapbench.report.experiments import OWN_SOLVER, Comparison, Experiment, Timing
from gapbench.report.text import count, duration, factor, scientific

LEFT_ALIGNED = ("Gap", "Method", "Status")
_DETAILS = ("Repeats", "Largest gap", "Entries read", "Peer's setting", "Repairs")


@dataclass(frozen=True)
class Summary:
    columns: list[str]
    groups: list[list[dict[str, str]]]  # the rows of each tolerance, by column
    caption: str
    conclusions: list[str]


def summarise(experiment: Experiment, *, details: bool = False) -> Summary:
    """The experiment's table, without the columns that would be empty."""
    groups = [
        [_row(experiment, each, timing) for timing in each.timings.values()]
        for each in experiment.comparisons
    ]
    rows = [row for group in groups for row in group]
    columns = [
        column
        for column in (rows[0] if rows else ())
        if any(row[column] for row in rows) and (details or column not in _DETAILS)
    ]
    meanings = {
        "Time": "Time: median",
        "Spread": "Spread: half-range",
        "Speed-up": "Speed-up: over none",
        "In work": "Work: reads of X",
        "Lead": f"Lead: time over {OWN_SOLVER}'s",
    }
    caption = " ".join(f"{text}." for column, text in meanings.items() if column in columns)
    conclusions = [line for each in experiment.comparisons if (line := _race_result(each))]
    return Summary(columns, groups, caption, conclusions)


def print_experiment(experiment: Experiment, console: Console) -> None:
    summary = summarise(experiment)
    console.print()
    console.print(Text(f"{experiment.title} ({experiment.name})", "bold"))
    for problem in experiment.problems:
        console.print(Text(problem))
    if not summary.groups:
        console.print("No timed runs yet.")
        return
    columns = (
        Column(
            name,
            justify="left" if name in LEFT_ALIGNED else "right",
            no_wrap=name != "Method",
            overflow="fold",
        )
        for name in summary.columns
    )
    table = Table(*columns, box=box.HORIZONTALS, pad_edge=False, collapse_padding=True)
    for group in summary.groups:
        for row in group:
            cells = row if row is group[0] else row | {"Gap": ""}
            style = "" if row["Status"] == "ok" else "yellow"
            table.add_row(*(Text(cells[name]) for name in summary.columns), style=style)
        table.add_section()
    console.print(table)
    console.print(Text(summary.caption, "dim"))
    for line in summary.conclusions:
        console.print(Text(line))


def _row(experiment: Experiment, comparison: Comparison, timing: Timing) -> dict[str, str]:
    ratio = experiment.ratio(comparison, timing.method.name)
    cut_off = timing.status == "timeout"
    has_spread = timing.repeats > 1 and timing.seconds > 0 and not cut_off
    half_range = (timing.slowest - timing.fastest) / 2
    return {
        "Gap": scientific(comparison.tolerance),
        "Method": timing.method.label,
        "Time": (">" if cut_off else "") + duration(timing.seconds),
        "Spread": f"±{half_range / timing.seconds:.0%}" if has_spread else "",
        "Lead" if experiment.is_race else "Speed-up": ratio.label if ratio else "",
        "In work": factor(ratio.work) if ratio else "",
        "Status": timing.status,
        "Repeats": str(timing.repeats),
        "Largest gap": scientific(timing.max_gap),
        "Entries read": scientific(timing.work),
        "Peer's setting": scientific(timing.worst["setting"]),
        "Repairs": count(timing.worst["repairs"]) if timing.worst["repairs"] > 0 else "",
    }


def _race_result(comparison: Comparison) -> str:
    """gap_newton against the fastest peer, in a sentence. Empty where there was no race."""
    peers = [
        timing
        for timing in comparison.timings.values()
        if timing.method.kind == "peer" and timing.status != "skipped"
    ]
    if not peers or not comparison.is_ok(OWN_SOLVER):
        return ""
    where = f"At {scientific(comparison.tolerance)}"
    leads = [
        (peer.method.label, lead)
        for peer in peers
        if (lead := comparison.speedup(OWN_SOLVER, peer.method.name))
    ]
    if not leads:
        return f"{where}, {OWN_SOLVER} reached the gap and no peer did."
    peer, lead = min(leads, key=lambda pair: pair[1].time)
    if lead.is_lower_bound:
        return f"{where}, {OWN_SOLVER} is {lead.label} as fast as any peer ({peer} was cut off)."
    if lead.time < 1:
        return f"{where}, {peer} is {factor(1 / lead.time)} as fast as {OWN_SOLVER}."
    return f"{where}, {OWN_SOLVER} is {lead.label} as fast as the fastest peer, {peer}."
