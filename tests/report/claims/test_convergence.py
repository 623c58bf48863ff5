import pytest
from report_tables import curve, experiments, run, runs

from gapbench.report.claims import verdicts

GAPS = [1.0, 1e-3, 1e-7, 1e-11]
SHRINKING, STUCK = [gap**0.5 for gap in GAPS], [3.0, 2.1, 2.0, 2.0]


def rule_curve(name, kept, radii, ratio=0.1, gaps=GAPS, size=32, doubtful=0):
    rows = curve(name, ratio, gaps, n_equicorrelated=size, n_doubtful=doubtful)
    return [row | {"n_active": n, "radius": r} for row, n, r in zip(rows, kept, radii, strict=True)]


def four_rules(**changes):
    """Curves that agree with the paper, except for the arguments or rules given."""
    common = {key: changes.pop(key) for key in ("gaps", "size", "doubtful") if key in changes}
    rules = {
        **dict.fromkeys(("dynamic", "st3"), ([7129] * 4, STUCK)),
        **dict.fromkeys(("gap_sphere", "gap_dome"), ([7129, 90, 32, 32], SHRINKING)),
    } | changes
    return [row for name, own in rules.items() if own for row in rule_curve(name, *own, **common)]


def judge(number, folder, rows, curves=()):
    return verdicts.CLAIMS[number - 1].judge(experiments(folder, rows, curves=curves))


@pytest.mark.parametrize(
    ("number", "changes", "verdict"),
    [
        (9, {}, "reproduced"),
        (9, {"doubtful": 2}, "partly"),
        (9, {"gap_dome": None}, "partly"),
        (9, {"gap_dome": ([7129, 90, 33, 33], SHRINKING)}, "partly"),
        (9, {"gap_dome": ([7129, 90, 32, 31], SHRINKING)}, "not reproduced"),
        (9, {"size": 30}, "not reproduced"),
        (9, {"size": 30, "gaps": [1.0, 1e-3, 1e-7, 1e-9]}, "not measured"),
        (9, {"size": None}, "not measured"),
        (10, {}, "reproduced"),
        (10, {"st3": None}, "partly"),
        (10, {"st3": ([7129] * 4, SHRINKING)}, "not reproduced"),
        (10, {"gap_dome": ([7129] * 4, STUCK)}, "not reproduced"),
        (10, {"size": 1}, "not measured"),
        (10, {"dynamic": None, "st3": None}, "not measured"),
    ],
)
def test_claims_about_curves(tmp_path, number, changes, verdict):
    assert judge(number, tmp_path, [run("st3", 1.0)], four_rules(**changes)).verdict == verdict


@pytest.mark.parametrize("change", [{"origin": "synthetic"}, {"l1_ratio": 0.5}], ids=str)
def test_curves_of_another_problem_are_not_judged(tmp_path, change):
    assert judge(9, tmp_path, [run("st3", 1.0, **change)], four_rules()).verdict == "not measured"


def test_the_verdict_gives_the_solver_the_epoch_and_any_doubt(tmp_path):
    finding = judge(9, tmp_path, [run("st3", 1.0, descent="fista")], four_rules(doubtful=2))
    assert finding.measured == [
        "At 0.1 λmax, under FISTA, a set of 30 to 32 (rounding leaves it in doubt): "
        "gap_sphere at epoch 30 and gap_dome at epoch 30"
    ]


@pytest.mark.parametrize(
    ("sphere", "verdict"),
    [
        ({}, "reproduced"),
        ({"seconds": 9.0}, "reproduced"),
        ({"work": 10**9}, "partly"),
        ({"wrong_discards": None}, "partly"),
        ({"status": "unsafe", "wrong_discards": 3}, "not reproduced"),
        ({"status": "not_converged"}, "not reproduced"),
        ({"status": "timeout"}, "not measured"),
    ],
)
def test_any_solver(tmp_path, sphere, verdict):
    rows = runs({"none": 3.0, "gap_sphere": 1.0}, descent="fista", wrong_discards=0, n_lambdas=10)
    assert judge(11, tmp_path, [rows[0], rows[1] | sphere]).verdict == verdict


def test_the_gain_is_shown_under_both_solvers_and_fista_is_not_the_papers_protocol(tmp_path):
    cd, fista = (
        runs({"none": gain, "gap_sphere": 1.0}, point={"descent": name}, descent=name)
        for name, gain in (("cd", 2.0), ("fista", 7.0))
    )
    _, first, second = judge(11, tmp_path / "both", cd + fista).measured
    assert "coordinate descent: gap_sphere over none, 2.00×" in first
    assert "FISTA: gap_sphere over none, 7.00×" in second
    assert judge(11, tmp_path / "cd", cd).verdict == "not measured"
    assert judge(1, tmp_path / "fista", fista).verdict == "not measured"
