"""The table of methods: everything that can be timed."""

import zlib
from dataclasses import dataclass
from typing import Literal

from gapbench.errors import suggest

Kind = Literal["rule", "solver", "peer"]


@dataclass(frozen=True)
class Method:
    """A screening rule under Algorithm 1, gapbench's own solver, or a peer."""

    name: str
    label: str
    colour: str
    kind: Kind
    safe: bool = True  # proven never to discard a feature of a solution
    repairs: bool = False  # adds back the features that violate the optimality conditions
    elastic_net: bool = True
    in_paper: bool = False


# Colours are from Paul Tol's and Okabe and Ito's colour-blind safe palettes.
METHODS = {
    method.name: method
    for method in (
        Method("none", "No screening", "#999999", "rule", in_paper=True),
        Method("static", "Static SAFE", "#88CCEE", "rule", in_paper=True),
        Method("dynamic", "Dynamic SAFE", "#332288", "rule", in_paper=True),
        Method("st3", "ST3", "#44AA99", "rule", in_paper=True),
        Method("sequential", "Sequential", "#DDCC77", "rule", elastic_net=False, in_paper=True),
        Method("gap_sphere", "GAP SAFE sphere", "#CC6677", "rule", in_paper=True),
        Method("gap_dome", "GAP SAFE dome", "#882255", "rule", in_paper=True),
        Method("ryu_ball", "Ryu ball", "#117733", "rule"),
        Method("holder_dome", "Hölder dome", "#AA4499", "rule"),
        Method("strong", "Strong rule", "#999933", "rule", safe=False, repairs=True),
        Method("edpp", "EDPP", "#6699CC", "rule", safe=False, elastic_net=False),
        Method("gap_newton", "gap_newton", "#D55E00", "solver"),
        Method("sklearn", "scikit-learn CD", "#0072B2", "peer"),
        Method("lars", "scikit-learn LARS", "#56B4E9", "peer", elastic_net=False),
        Method("celer", "celer", "#009E73", "peer"),
        Method("skglm", "skglm", "#F0E442", "peer"),
        Method("glmnet", "glmnet", "#CC79A7", "peer"),
    )
}

_PLUGIN_COLOURS = ("#E69F00", "#444444", "#004488", "#997700", "#EE99AA")


def method_names(*kinds: Kind) -> list[str]:
    """The names of the methods of these kinds, in the table's order."""
    return [name for name, method in METHODS.items() if method.kind in kinds]


def resolve_name(name: object, *kinds: Kind) -> str:
    """The table's name for `name` however it is spelt: `GAP-Sphere`, or None for `none`."""
    choices = method_names(*kinds)
    spelt = str(name).strip().lower().replace("-", "_").replace(" ", "_")
    spelt = "none" if spelt == "null" else spelt
    if spelt in choices:
        return spelt
    raise ValueError(f"unknown method {name!r}; {suggest(spelt, choices)}")


def describe(name: str) -> Method:
    """The table's row for `name`. Any other name is a user's rule, such as `my_rule.py:keep`."""
    colour = _PLUGIN_COLOURS[zlib.crc32(name.encode()) % len(_PLUGIN_COLOURS)]
    return METHODS.get(name, Method(name, name, colour, "rule", safe=False))
