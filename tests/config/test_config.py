import pickle
import sys

import numpy as np
import pytest

from gapbench.config import load_config
from gapbench.data.spec import FileSpec, SyntheticSpec
from gapbench.errors import InputError
from gapbench.shipped import shipped_files
from gapbench.solvers.objective import Objective

PAPER = ["none", "static", "dynamic", "st3", "sequential", "gap_sphere", "gap_dome"]


def test_defaults(load):
    config = load("dataset: digits")
    assert (config.name, config.rules, config.solvers) == ("trial", PAPER, [])
    assert (config.tolerances, config.tolerance_scale) == ([1e-4], "relative")
    assert (config.repeats, config.timeout, config.fallback) == (None, None, None)
    np.testing.assert_allclose(config.grid.values(2.0), 2 * np.logspace(0, -3, 100))
    assert pickle.loads(pickle.dumps(config)) == config


@pytest.mark.parametrize(
    ("text", "key", "expected"),
    [
        ("tolerances: [1e-4, 1.0e10, 0, 0.0001]", "tolerances", [1e-4, 1e10, 0]),
        ("tolerance: 1e-6", "tolerances", [1e-6]),
        ("max_epochs: 1e5", "max_epochs", 100_000),
        ("rules: [None, GAP-Sphere, null]", "rules", ["none", "gap_sphere"]),
        ("rule: null", "rules", ["none"]),
        ("rule: mine.py:keep", "rules", ["mine.py:keep"]),
        ("solver: gap_newton", "rules", []),
        ("l1_ratio: 0.5", "rules", [rule for rule in PAPER if rule != "sequential"]),
        ("timeout: 1h30m", "timeout", 5400),
        ("timeout:\n\xa0\xa090s\nrepeats:\xa02", "timeout", 90),
        ("timeout: 0.5", "timeout", 0.5),
        ("rules: [./mine.py:keep, .//mine.py:keep, mine.py:keep]", "rules", ["mine.py:keep"]),
        ("solvers: [GAP-Newton, ./mine.py:solve]", "solvers", ["gap_newton", "mine.py:solve"]),
        ("loss: Logistic", "rules", ["none", "gap_sphere"]),
        ("groups: 3", "objective", Objective(groups=3)),
        ("groups: [b, a, b]", "objective", Objective(groups=(0, 1, 0))),
        ("fit_intercept: yes", "objective", Objective(fit_intercept=True)),
        ("labels: {./mine.py:keep: 010, None: a}", "labels", {"mine.py:keep": "010", "none": "a"}),
        ("curves: 0.1", "curves", [0.1]),
        ("name: 010", "name", "010"),
        ("name: '[red]$x$'", "name", "[red]$x$"),
    ],
)
def test_spellings(load, text, key, expected):
    assert getattr(load(f"dataset: digits\n{text}"), key) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends(load, encoding):
    text = "name: café\ndataset: digits\ntolerance: 1e-6\n"
    assert load(text.replace("\n", "\r\n"), encoding=encoding) == load(text)


ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tolerence: 1", "did you mean 'tolerances'"),
        ("grid: {n_lambda: 3}", "grid: .*did you mean 'n_lambdas'"),
        ("folder: /", "unknown key 'folder'"),
        ("rules: [gap_spere]", "did you mean 'gap_sphere'"),
        ("dataset: digits", "line 2: the key 'dataset' is repeated"),
        ("rule: none\nrules: [st3]", "rules is given twice"),
        ("grid:\n\tdecades: 2", "line 3: .* tab"),
        ("name: ../up", "cannot name a folder"),
        ("name: a\\b", "cannot name a folder"),
        ("name: report.html", "the report's own file"),
        ("name: !!python/name:os.getcwd", "line 2: the tag"),
        pytest.param("#" * 10**6, "limit of 1 MB", id="large"),
        pytest.param(ALIASES, "limit of 200,000 values", id="aliases"),
        ("name: &a [*a]", "contains itself"),
        ("grid: {n_lambdas: 100001}", "limit of 100,000"),
        ("repeats: 20000", "140,000 jobs are over the limit of 100,000"),
        ("grid: {decades: 2, ratios: [1]}", "only one of"),
        ("grid: {lambdas: [1, 0]}", "grid.lambdas: '0' is not valid"),
        ("grid: {ratios: [1e308]}", "ratios must be from"),
        ("grid: {ratios: [1, 1e-320]}", "ratios must be from"),
        ("tolerance: nan", "tolerances: 'nan' is not valid"),
        ("timeout: soon", "not a duration"),
        ("rules: []", "nothing to run"),
        ("l1_ratio: 0.5\nrule: sequential", "sequential does not apply to the elastic net"),
        ("rule: absent.py:keep", "there is no file .*absent.py"),
        ("loss: logistic\nrule: gap_dome", "gap_dome does not apply to the logistic loss"),
        ("groups: 0", "give a group size"),
        ("groups: [[1, 2], [3]]", "a label for each column"),
        ("criterion: fast", "criterion: 'fast' is not valid"),
        ("curves: [2]", "curves: '2' is not valid"),
        ("labels: {gap_spere: x}", "did you mean 'gap_sphere'"),
        ("solver: absent.py:solve", "there is no file .*absent.py"),
        ("rule: mine.py:f\nsolver: mine.py:f", "both `rules` and `solvers`"),
        ("interpreters: {celer: absent/python}", "there is no program .*absent/python"),
        ("interpreters: {gap_newton: python}", "runs inside gapbench"),
        ("grid.decades: 2", "nest it"),
        ("rule: mine.py", "file.py:function"),
    ],
)
def test_mistakes_name_the_file_and_the_cause(load, text, message):
    with pytest.raises(InputError, match=f"trial.yaml: .*{message}"):
        load(f"dataset: digits\n{text}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        ("name: a", "`dataset` is required"),
        ("dataset: leukaemia", "did you mean 'leukemia'"),
        ("dataset: {path: absent.csv}", "there is no file"),
        ("sweep: {dataset: [digits, {path: data.csv, target_path: y.csv}]}", "y.csv: cannot read"),
        ("dataset: {path: data.csv, standardise: true}", "did you mean 'standardize'"),
        ("dataset: {synthetic: {density: 2}}", "dataset.density: '2' is not valid"),
    ],
)
def test_mistakes_in_the_dataset(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_overrides_replace_other_forms_of_the_same_setting(load):
    text = "dataset: synthetic\nrules: [st3]\ntolerance: 1\ngrid: {n_lambdas: 5, decades: 2}"
    config = load(text, "rule=none", "tolerances=[1e-3]", "dataset.synthetic.seed=3")
    assert (config.rules, config.tolerances) == (["none"], [1e-3])
    assert config.dataset == SyntheticSpec(seed=3)
    np.testing.assert_allclose(load(text, "grid.n_lambdas=3").grid.values(1), [1, 0.1, 0.01])
    assert load(text, "grid.ratios=[0.5, 1]").grid.values(4).tolist() == [2, 4]
    assert load(text, "grid.ratios=1", "grid.lambdas=[3]").grid.values(4).tolist() == [3]


@pytest.mark.parametrize("override", ["repeats", "repeat=2", "dataset.target=y", "rules=[none"])
def test_a_bad_override_is_named(load, override):
    with pytest.raises(InputError) as caught:
        load("dataset: digits", override)
    assert str(caught.value).startswith(f"--set {override}: ")


def test_paths_are_relative_to_where_they_were_written(load, tmp_path):
    text = "dataset: {path: data.csv, target: no}\nrule: mine.py:keep"
    config = load(text, "dataset.scale=true")
    assert config.dataset == FileSpec(path=tmp_path / "project/data.csv", target="no", scale=True)
    assert config.folder == tmp_path / "project"
    config = load(text, "dataset.path=data.csv", "rules=[mine.py:keep]")
    assert config.dataset.path.parent == config.folder == tmp_path / "elsewhere"


def test_plug_ins_of_the_file_and_of_the_command_line_are_both_found(load, tmp_path):
    config = load("dataset: digits\nsolver: mine.py:solve", "rules=[mine.py:keep]")
    assert (config.solvers, config.rules) == (["mine.py:solve"], ["../elsewhere/mine.py:keep"])
    assert config.folder == tmp_path / "project"
    assert load("dataset: digits\nsolver: mine.py:solve", "rules=none").folder == config.folder


def test_an_interpreter_is_found_beside_the_config_and_stays_a_link(load, tmp_path):
    link = tmp_path / "project" / "python"
    link.symlink_to(sys.executable)
    text = "dataset: digits\ninterpreters: {Celer: ./python}"
    config = load(text, "interpreters.mine.py:solve=../project/python")
    assert config.interpreters["celer"] == link
    assert config.interpreters["mine.py:solve"].parent.samefile(link.parent)


def test_the_dataset_flag_drops_the_fallback_and_keeps_the_name(load, tmp_path):
    text = "name: kept\ndataset: leukemia\nfallback: synthetic"
    config = load(text, "dataset.target=y", dataset="data.csv")
    assert config.dataset == FileSpec(path=tmp_path / "elsewhere/data.csv", target="y")
    assert (config.name, config.fallback) == ("kept", None)
    assert load(text, dataset="digits").dataset == "digits"


def test_resolved_yaml_loads_from_another_folder(load, tmp_path):
    config = load("dataset: data.csv\nrules: [none, mine.py:keep]\ngrid: {ratios: [1, 1e-7]}")
    (tmp_path / "copy.yaml").write_text(config.to_yaml())
    copy = load_config(str(tmp_path / "copy.yaml"))
    assert (copy.name, copy.dataset, copy.grid) == (config.name, config.dataset, config.grid)
    assert (copy.rules, copy.folder) == (config.rules, config.folder)


@pytest.mark.parametrize("name", shipped_files("configs"))
def test_shipped_configs_load_by_name_and_resolve_to_themselves(load, name):
    config = load_config(name)
    copy = load(config.to_yaml())
    assert copy.to_yaml() == config.to_yaml()
    assert [p.settings() for p in copy.points()] == [p.settings() for p in config.points()]


def test_an_unknown_config_suggests_a_shipped_one():
    with pytest.raises(InputError, match="did you mean 'quickstart'"):
        load_config("quikstart")
