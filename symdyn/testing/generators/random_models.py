"""Random models of several families. They shrink towards few variables and few terms."""

from collections.abc import Sequence
from typing import Literal, get_args

import sympy as sp
from hypothesis import strategies as st
from sympy.logic.boolalg import Boolean

from symdyn.errors import InputError
from symdyn.model import Flow, Map, Model
from symdyn.testing.generators.random_populations import epidemic, trough
from symdyn.testing.generators.random_terms import Terms
from symdyn.testing.space import Choose
from symdyn.testing.strategies import chooser

type Family = Literal[
    "polynomial", "rational", "exponential", "kinked", "power", "pole", "tied", "forced", "trough", "compartments"
]
type Kind = Literal["map", "flow"]
SMOOTH_FAMILIES: tuple[Family, ...] = ("polynomial", "rational", "exponential")
_VARIABLES, _PARAMETERS = sp.symbols("x y z"), sp.symbols("a b c")


def models(
    *, kind: Kind | None = None, family: Family | None = None, size: int | None = None
) -> st.SearchStrategy[Model]:
    """A strategy for models in x, y and z, with up to three parameters a, b and c.

    Args:
        kind: "map" or "flow"; either unless given.
        family: "polynomial", "rational" or "exponential", any of which is drawn unless one is given; or "kinked",
            "power", "pole", "tied" or "forced"; or "trough" or "compartments", which have names and sizes of their own.
        size: the number of variables, from 1 to 3; any unless given.
    """
    if size is not None and family in ("trough", "compartments"):
        raise InputError(f"the family {family!r} has sizes of its own; leave out size")
    kinds, sizes = _options("kind", kind, get_args(Kind.__value__)), _options("size", size, (1, 2, 3))
    families = SMOOTH_FAMILIES if family is None else _options("family", family, get_args(Family.__value__))

    @st.composite
    def drawn(draw: st.DrawFn) -> Model:
        choose = chooser(draw)
        return random_model(choose, choose(kinds), choose(families), choose(sizes))

    return drawn()


def _options(name: str, chosen: object, allowed: Sequence[object]) -> Sequence[object]:
    if chosen is not None and chosen not in allowed:
        raise InputError(f"the {name} is {chosen!r}; choose from {', '.join(map(repr, allowed))}")
    return allowed if chosen is None else [chosen]


def random_model(choose: Choose, kind: Kind, family: Family, size: int) -> Model:
    """One model, from any source of choices."""
    if family == "compartments":
        return epidemic(choose, kind).model
    if family == "trough":
        return trough(choose, kind)
    is_tied = family == "tied"
    variables, parameters = _VARIABLES[:size], _PARAMETERS[: choose([2, 3] if is_tied else [1, 2, 2, 0, 3])]
    # The first equation shows the family. Others may be polynomial, as they are in most real models.
    first = choose(["polynomial", "rational"]) if is_tied else family
    families = [first, *(choose(["polynomial", first]) for _ in variables[1:])]
    equations = {
        variable: getattr(Terms(choose, kind, variable, variables, parameters), own)()
        for variable, own in zip(variables, families, strict=True)
    }
    assume: list[Boolean] = []
    if is_tied:
        tie = _tie(choose, parameters)
        assume += [tie, *(p > 0 for p in parameters if tie.has(p))]
        # A term that is zero only because of the tie.
        equations[variables[0]] += choose([0, 1, variables[0], variables[-1] ** 2]) * (tie.lhs - tie.rhs)
    used = sp.Tuple(*equations.values()).free_symbols
    assume += [choose([p > 0] * 5 + [(p > 0) & (p < 1), p >= 0, sp.true]) for p in parameters if p in used]
    domain = choose([0, 0, 0, 0, 1, 2, 3])
    assume += [[x >= 0, x > 0, sp.true, (x >= 0) & (x <= 1)][domain] for x in variables]
    return (Map if kind == "map" else Flow)(equations, assume)


def _tie(choose: Choose, parameters: Sequence[sp.Symbol]) -> Boolean:
    a, b = parameters[0], parameters[-1]
    sides = [(a, b), (a + b, 1), (a * b, sp.S.Half), (b, 2 * a), (b, a**2), (sum(parameters), 1)]
    return sp.Eq(*choose(sides))
