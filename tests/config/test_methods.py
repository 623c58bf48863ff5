"""The keys `methods`, `baseline` and `penalty_factor`."""

import json
import math

import numpy as np
import pytest

from gapbench.config import load_config
from gapbench.data import load_problem
from gapbench.errors import InputError

OURS = "dataset: digits\nrules: [none, ours]\nmethods: {ours: {use: ./mine.py:keep, params: %s}}\n"
WRITTEN = "{a: 5, b: 1e-3, c: True, d: '1e-3', e: [no, 1.50, null], f: {g: -.inf}, h: 'true'}"
PARAMS = {"a": 5, "b": 1e-3, "c": True, "d": "1e-3", "e": ["no", 1.5, None]}
PARAMS |= {"f": {"g": -math.inf}, "h": "true"}


@pytest.mark.parametrize("sweep", ["", "sweep: {methods.ours.params.a: [5, '5', 5.0]}"])
def test_parameters_have_the_types_that_they_appear_to_and_keep_them(load, tmp_path, sweep):
    config = load(OURS % WRITTEN + sweep)
    (tmp_path / "copy.yaml").write_text(config.to_yaml())
    for each in (config, load_config(str(tmp_path / "copy.yaml"))):
        for point, a in zip(each.points(), [5, "5", 5.0] if sweep else [5], strict=True):
            assert point.methods["ours"].use == "mine.py:keep"
            assert json.dumps(point.methods["ours"].params) == json.dumps(PARAMS | {"a": a})
            assert json.loads(point.point or "{}") == (
                {"methods.ours.params.a": a} if sweep else {}
            )


def test_a_name_works_wherever_a_method_is_named(load):
    config = load(
        "dataset: digits\nmethods: {old: mine.py:f, New-2: mine.py:f, idle: mine.py:g}\n"
        "solvers: [old, New-2]\nbaseline: old\nlabels: {New-2: Ours}\ninterpreters: {old: sh}"
    )
    assert (config.solvers, config.baseline) == (["old", "New-2"], "old")
    assert (config.labels, [*config.interpreters]) == ({"New-2": "Ours"}, ["old"])
    assert [notice.split()[0] for notice in config.notices] == ["idle"]


def test_the_command_line_sets_parameters_and_finds_its_own_files(load):
    config = load(OURS % "{a: 1, b: x.py}", "methods.ours.params.a=2", "solvers=mine.py:solve")
    assert config.methods["ours"].params == {"a": 2, "b": "x.py"}
    assert (config.folder.name, config.solvers) == ("project", ["../elsewhere/mine.py:solve"])
    config = load(OURS % "{}", "methods.other=mine.py:f", "baseline=None")
    assert (config.methods["other"].use, config.baseline) == ("../elsewhere/mine.py:f", "none")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("methods: {GAP-Sphere: mine.py:f}", "gap_sphere is one of gapbench's methods"),
        ("methods: {a.b: mine.py:f}", "cannot name a method"),
        ("methods: {a: celer}", "write your own as file.py:function"),
        ("methods: {a: absent.py:f}", "there is no file"),
        ("methods: {a: {params: {}}}", "`methods.a.use` is required"),
        ("methods: {a: {use: mine.py:f, param: {}}}", "did you mean 'params'"),
        ("methods: {a: {use: mine.py:f, params: {lambda: 1}}}", "cannot name an argument"),
        ("methods: {a: {use: mine.py:f, params: [1]}}", "methods.a.params: .* not valid"),
        ("methods: [mine.py:f]", "methods: .* not valid"),
        ("methods: {ours: mine.py:f}\nrule: our", "did you mean 'ours'"),
        ("methods: {a: mine.py:f}\nrule: a\ninterpreters: {a: sh}", "a is a rule"),
        ("sweep: {methods.a.params.b: [1]}", "`methods.a.use` is required"),
        ("baseline: celer", "the baseline celer is not run"),
        ("baseline: st3\nrules: [none, st3]\nsweep: {groups: [null, 2]}", "another `baseline`"),
        ("descent: newton", "descent: 'newton' is not valid"),
        ("positive: true\ngroups: 2", "positive does not apply to groups"),
        ("penalty_factor: {age: -1}", "column age has '-1'"),
        ("penalty_factor: [1, nan]", "column 2 has 'nan'"),
        ("penalty_factor: {age:0}", "a space after the colon"),
        ("penalty_factor: 2", "give factors by column"),
        ("penalty_factor: [0, 0]", "penalty_factor"),
    ],
)
def test_mistakes_name_the_cause(load, text, message):
    with pytest.raises(InputError, match=message):
        load(f"dataset: digits\n{text}")


def factors(load, tmp_path, header, *overrides):
    (tmp_path / "project" / "table.csv").write_text(f"{header}1,2,3,4,5\n2,1,0,7,1\n")
    config = load("dataset: table.csv", *overrides)
    config = load(config.to_yaml()).points()[-1]
    problem = load_problem(config.dataset, fallback=False, notify=print)
    return config.objective_on(problem).penalty_factor


def test_factors_go_by_name_by_number_or_in_a_list(load, tmp_path):
    header, expected = "y,Age,b.c,d,e\n", [0, np.inf, 2.5, 1]
    for overrides in (
        ["penalty_factor={age: 0, 3: 2.5, b.c: .inf}"],
        ["penalty_factor=[0, inf, 2.5, 1]"],
        ["penalty_factor={age: 0, d: 2.5}", "sweep.penalty_factor.b.c=[1, inf]"],
    ):
        np.testing.assert_array_equal(factors(load, tmp_path, header, *overrides), expected)


@pytest.mark.parametrize(
    ("header", "given", "message"),
    [
        ("y,age,b,c,d\n", "{agee: 0}", "did you mean 'age'"),
        ("y,age,b,c,d\n", "{0: 0}", "count from 1 to 4"),
        ("y,age,b,c,d\n", "{age: 0, 1: 2}", "are one column"),
        ("y,age,b,b,d\n", "{b: 0}", "columns 2 and 3 are called 'b'"),
        ("", "{1: 0}", "none of the columns is called '1'"),  # the file's first is the target
    ],
)
def test_a_column_that_is_not_there_or_not_one_is_named(load, tmp_path, header, given, message):
    target = f"dataset.target={'y' if header else 1}"
    with pytest.raises(InputError, match=message):
        factors(load, tmp_path, header, target, f"penalty_factor={given}")
