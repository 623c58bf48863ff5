"""Objectives other than the Lasso, from a config to its rows."""

import pytest
from harness_helpers import SOLVER, Experiment


@pytest.mark.parametrize(
    "objective",
    [
        {"fit_intercept": True},
        {"groups": 4},
        {"descent": "fista"},
        {"loss": "logistic", "fit_intercept": True},
    ],
    ids=str,
)
def test_every_objective_gets_runs_a_heatmap_and_curves(tmp_path, objective):
    tiny = Experiment(tmp_path, solvers=["gap_newton"], screening_epochs=[50], curves=[0.3])
    tiny.change(**objective).run()
    results = tiny.results
    assert list(results.runs["status"]) == ["ok"] * 3
    run = results.runs.iloc[0]
    assert run["loss"] == objective.get("loss", "squared")
    assert run["fit_intercept"] == ("fit_intercept" in objective)
    assert run["descent"] == objective.get("descent", "cd")
    assert (run["n_groups"] == 20) == ("groups" in objective)
    assert results.screening.query("method == 'gap_sphere'")["screened"].max() > 0
    assert (results.curves.groupby("method")["gap"].last() <= run["target_gap"]).sum() == 3


def test_weights_come_from_the_data_and_labels_are_checked_first(tmp_path):
    (tmp_path / "data.csv").write_text("a,b,w,y\n1,0,2,1\n0,1,1,2\n1,1,3,4\n2,1,1,1\n")
    tiny = Experiment(tmp_path, dataset={"path": "data.csv", "target": "y", "weights": "w"})
    assert "two classes" in tiny.run("--set", "loss=logistic", status=2).stderr
    assert "2 columns" in tiny.run("--set", "penalty_factor=[1, 2, 3]", status=2).stderr
    assert not tiny.folder.exists()
    tiny.run()
    assert tiny.runs["weighted"].all()
    assert set(tiny.runs["target_gap"]) == {1e-4 * (2 * 1 + 4 + 3 * 16 + 1)}


def test_factors_and_positivity_reach_a_users_solver(tmp_path):
    (tmp_path / "data.csv").write_text("age,b,c,y\n1,0,2,1\n0,1,1,-2\n1,1,3,4\n2,1,1,1\n")
    shrink = "np.sign(point) * np.maximum(np.abs(point) - step * lam, 0)"
    aware = "np.maximum(point - step * lam * problem.penalty_factor, 0) * problem.positive"
    (tmp_path / "aware.py").write_text(SOLVER.replace(shrink, aware))
    (tmp_path / "plain.py").write_text(SOLVER)
    tiny = Experiment(tmp_path, dataset={"path": "data.csv", "target": "y"}, rules=[])
    tiny.change(solvers=["aware.py:solve", "plain.py:solve"], baseline="aware.py:solve")
    tiny.change(positive=True, penalty_factor={"age": 0, 3: 2.5}).run()
    assert list(tiny.runs["status"]) == ["ok", "skipped"]
    assert tiny.runs["positive"].all() and "1 unpenalised" in tiny.runs["penalty_factor"][0]
