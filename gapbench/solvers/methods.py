"""The table of methods: everything that can be timed."""

import zlib
from dataclasses import dataclass
from typing import Literal

from gapbench.errors import suggest
from gapbench.solvers.objective import EXTENSIONS, Objective

Kind = Literal["rule", "solver", "peer"]

_ANY = frozenset(EXTENSIONS)
_SQUARED = frozenset({"elastic_net", "intercept", "weights"})
# The elastic net's design changes with λ, so a dual point cannot be carried from one to the next.
_LASSO = _SQUARED - {"elastic_net"}
_UNGROUPED = _ANY - {"groups"}
_LARS = _LASSO | {"factors", "positive"}
_GROUP_RIDGE, _FACTOR_RIDGE = ("groups", "elastic_net"), ("factors", "elastic_net")
_SKLEARN_LACKS = (_FACTOR_RIDGE, ("logistic", "positive"))
_CELER_LACKS = (
    _GROUP_RIDGE,
    *(("logistic", other) for other in ("elastic_net", "groups", "intercept", "weights")),
)
_SKGLM_LACKS = (_GROUP_RIDGE, _FACTOR_RIDGE, ("logistic", "weights"))
_PENALISE_EVERY_COLUMN = ("sklearn", "lars", "spams", "celer")


@dataclass(frozen=True)
class Method:
    """A screening rule under Algorithm 1, gapbench's own solver, or a peer."""

    name: str
    label: str
    colour: str
    kind: Kind
    safe: bool = True  # proven never to discard a feature of a solution
    repairs: bool = False  # adds back the features that violate the optimality conditions
    takes: frozenset[str] = _SQUARED  # the objective's extensions that it can solve
    lacks: tuple[tuple[str, str], ...] = ()  # pairs of those that it cannot solve together
    in_paper: bool = False

    def refusal(self, objective: Objective) -> str | None:
        """Why it does not apply to `objective`, if it does not."""
        lacking = [EXTENSIONS[name] for name in sorted(objective.extensions - self.takes)]
        lacking += [
            f"{EXTENSIONS[first]} with {EXTENSIONS[second]}"
            for first, second in self.lacks
            if {first, second} <= objective.extensions
        ]
        factors = objective.penalty_factor
        if self.name in _PENALISE_EVERY_COLUMN and factors is not None and not factors.all():
            lacking.append("penalty factors of zero")
        return f"{self.name} does not apply to {' or '.join(lacking)}" if lacking else None


# Colours are from Paul Tol's and Okabe and Ito's colour-blind safe palettes.
METHODS = {
    method.name: method
    for method in (
        Method("none", "No screening", "#999999", "rule", takes=_ANY, in_paper=True),
        Method("static", "Static SAFE", "#88CCEE", "rule", in_paper=True),
        Method("dynamic", "Dynamic SAFE", "#332288", "rule", in_paper=True),
        Method("st3", "ST3", "#44AA99", "rule", in_paper=True),
        Method("sequential", "Sequential", "#DDCC77", "rule", takes=_LASSO, in_paper=True),
        Method("gap_sphere", "GAP SAFE sphere", "#CC6677", "rule", takes=_ANY, in_paper=True),
        Method("gap_dome", "GAP SAFE dome", "#882255", "rule", in_paper=True),
        Method("ryu_ball", "Ryu ball", "#117733", "rule"),
        Method("holder_dome", "Hölder dome", "#AA4499", "rule"),
        Method("strong", "Strong rule", "#999933", "rule", safe=False, repairs=True, takes=_ANY),
        Method("edpp", "EDPP", "#6699CC", "rule", safe=False, takes=_LASSO),
        Method("gap_newton", "gap_newton", "#D55E00", "solver", takes=_ANY),
        Method(
            "sklearn", "scikit-learn CD", "#0072B2", "peer", takes=_UNGROUPED, lacks=_SKLEARN_LACKS
        ),
        Method("lars", "scikit-learn LARS", "#56B4E9", "peer", takes=_LARS),
        Method("celer", "celer", "#009E73", "peer", takes=_ANY, lacks=_CELER_LACKS),
        Method("skglm", "skglm", "#F0E442", "peer", takes=_ANY, lacks=_SKGLM_LACKS),
        Method("glmnet", "glmnet", "#CC79A7", "peer", takes=_UNGROUPED),
        Method("spams", "SPAMS LARS", "#661100", "peer", takes=_LARS),
        Method("adelie", "adelie", "#225555", "peer", takes=_ANY, lacks=(_GROUP_RIDGE,)),
    )
}

_PLUGIN_COLOURS = ("#E69F00", "#444444", "#004488", "#997700", "#EE99AA")


def method_names(*kinds: Kind) -> list[str]:
    """The names of the methods of these kinds, in the table's order."""
    return [name for name, method in METHODS.items() if method.kind in kinds]


def resolve_name(name: object, *kinds: Kind) -> str:
    """The table's name for `name` however it is spelt: `GAP-Sphere`, or None for `none`."""
    spelt = str(name).strip().lower().replace("-", "_").replace(" ", "_")
    spelt = "none" if spelt == "null" else spelt
    if spelt in METHODS and METHODS[spelt].kind in kinds:
        return spelt
    raise ValueError(f"unknown method {name!r}; {suggest(spelt, method_names(*kinds))}")


def describe(name: str, kind: Kind = "rule") -> Method:
    """The table's row for `name`. Any other name, such as `my.py:keep`, is a user's `kind`."""
    colour = _PLUGIN_COLOURS[zlib.crc32(name.encode()) % len(_PLUGIN_COLOURS)]
    return METHODS.get(name, Method(name, name, colour, kind, safe=False, takes=_ANY))
