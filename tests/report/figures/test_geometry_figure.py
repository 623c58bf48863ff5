import pytest
from harness_helpers import gapbench
from legibility import drawn, faults

from gapbench.report.figures.geometry import draw_geometry
from gapbench.solvers.geometry import make_scene


@pytest.mark.parametrize("width", [3.25, 7.2])
def test_each_panel_is_the_rule_and_epoch_that_it_is_labelled(width):
    scene = make_scene(["dynamic", "st3", "gap_sphere", "gap_dome"], [0, 4], 0.4, "cd")
    figure, texts = drawn(draw_geometry, scene, width=width)
    assert faults(figure, texts) == []
    counts = "".join(axes.texts[0].get_text().split()[1] for axes in figure.axes)
    rules_across = figure.axes[0].get_ylabel() == "Epoch 0"
    assert (rules_across, counts) == ((True, "53555322") if width > 5 else (False, "55335252"))


def test_the_command_writes_the_figure(tmp_path):
    options = "--rules", "Holder-Dome", "--epochs", "500, 1", "--descent", "fista"
    result = gapbench("geometry", *options, "--format", "svg", "--out", str(tmp_path / "new"))
    assert result.stdout.strip() == str(tmp_path / "new" / "geometry.svg")
    assert "Epoch 500" in (tmp_path / "new" / "geometry.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        ("--rules", "strong", "strong has no region"),
        ("--rules", "gap_spere", "gap_sphere"),
        ("--epochs", "1,x", "--epochs"),
        ("--epochs", "-1", "--epochs"),
        ("--ratio", "nan", "from 0.05 to 0.99"),
    ],
)
def test_bad_input_is_named(tmp_path, option, value, cause):
    assert cause in gapbench("geometry", option, value, "--out", str(tmp_path), status=2).output
    assert not list(tmp_path.iterdir())
