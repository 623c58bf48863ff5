from legibility import drawn, faults
from report_tables import curve, experiments, run

from gapbench.report.figures.identification import draw_identification

KEPT = {"st3": [7129] * 4, "gap_sphere": [7129, 90, 32, 32], "mine.py:keep": [7129, 90, 40, 32]}


def experiment(folder, names=KEPT, **columns):
    known = {"n_equicorrelated": 32, "n_doubtful": 0} | columns
    rows = [
        row | {"n_active": kept, "radius": None if ":" in name else row["gap"] ** 0.5}
        for name in names
        for ratio in (0.5, 0.1, 0.01)
        for row, kept in zip(
            curve(name, ratio, [1, 1e-3, 1e-7, 1e-11], **known), KEPT[name], strict=True
        )
    ]
    (found,) = experiments(folder, [run("st3", 1.0)], curves=rows)
    return found


def test_it_marks_the_set_and_each_arrival_and_fits_one_column(tmp_path):
    figure, texts = drawn(draw_identification, experiment(tmp_path))
    assert faults(figure, texts) == []
    kept = figure.axes[-1]
    assert [text.get_text() for text in figure.axes[2].get_legend().texts] == ["30", "40"]
    assert {(30, 32), (40, 32)} <= {tuple(line.get_xydata()[0]) for line in kept.lines}
    assert not any("doubt" in words for words, _, _ in texts)


def test_a_users_rule_has_a_count_and_no_radius_and_doubt_is_stated(tmp_path):
    figure, texts = drawn(draw_identification, experiment(tmp_path, ["mine.py:keep"], n_doubtful=2))
    words = " ".join(" ".join(words for words, _, _ in texts).split())
    assert [axes.get_ylabel() for axes in figure.axes] == ["Features kept", "", ""]
    assert "set of 30 to 32" in words and "in doubt" in words


def test_there_is_no_figure_without_the_set(tmp_path):
    assert draw_identification(experiment(tmp_path, n_equicorrelated=None)) is None


def test_a_long_curve_without_a_radius_is_drawn_beside_one_with(tmp_path):
    gaps = [10.0**-power for power in range(20)]
    rows = [
        row | {"n_active": 40, "radius": row["gap"] ** 0.5 if name == "gap_sphere" else None}
        for name in ("gap_sphere", "strong")
        for row in curve(name, 0.1, gaps, n_equicorrelated=32, n_doubtful=0)
    ]
    (found,) = experiments(tmp_path, [run("strong", 1.0), run("gap_sphere", 1.0)], curves=rows)
    figure, texts = drawn(draw_identification, found)
    figure.savefig(tmp_path / "figure.png")
    assert "Strong rule" in [words for words, _, _ in texts]
