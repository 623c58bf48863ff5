"""Objectives other than the Lasso, from a config to its rows."""

import pytest
from harness_helpers import SOLVER, SPHERE, Experiment, gapbench


@pytest.mark.parametrize(
    "objective",
    [
        {"fit_intercept": True},
        {"groups": 4},
        {"descent": "fista"},
        {"loss": "logistic", "fit_intercept": True},
        {"positive": True, "penalty_factor": {1: 0, 4: 2.5, 5: float("inf")}},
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
    assert run["positive"] == ("positive" in objective)
    assert ("1 unpenalised, 1 left out" in str(run["penalty_factor"])) == ("positive" in objective)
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


def test_a_rule_that_reads_y_blindly_is_refused_by_a_run_and_by_the_audit(tmp_path):
    reason = "reads iterate.y without looking at iterate.positive"
    tiny = Experiment(tmp_path, rules=["none", "rule.py:keep"], positive=True)
    tiny.write_rule(SPHERE.replace("    radius =", "    iterate.y\n    radius ="))
    tiny.run(status=1)
    refused = tiny.runs.set_index("method").loc["rule.py:keep"]
    assert refused["status"] == "failed" and reason in refused["message"]
    assert reason in gapbench("audit", tmp_path / "rule.py:keep", "--positive", status=1).output


def test_a_run_is_ok_when_the_unpenalised_columns_fit_y_exactly(tmp_path):
    (tmp_path / "data.csv").write_text("a,b,c,y\n1,0,2,.3\n7,1,1,2.1\n3,1,3,.9\n2,1,1,.6\n")
    tiny = Experiment(tmp_path, dataset={"path": "data.csv", "target": "y"})
    tiny.change(solvers=["gap_newton"], penalty_factor={"a": 0}).run()
    assert list(tiny.runs["status"]) == ["ok"] * 3
