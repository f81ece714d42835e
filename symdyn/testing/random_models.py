"""Random models, built from the terms that modellers use. They shrink towards few variables and few terms."""

from collections.abc import Sequence
from typing import Literal, TypeAlias, get_args

import sympy as sp
from hypothesis import strategies as st

from symdyn.errors import InputError
from symdyn.model import Flow, Map, Model

Family: TypeAlias = Literal["polynomial", "rational", "exponential"]
Kind: TypeAlias = Literal["map", "flow"]
_VARIABLES, _PARAMETERS = sp.symbols("x y z"), sp.symbols("a b c")
_NUMBERS = [sp.S.One, sp.Integer(2), sp.Rational(1, 2), sp.Integer(3), sp.Rational(1, 3), sp.Rational(3, 2)]


def models(
    *, kind: Kind | None = None, family: Family | None = None, size: int | None = None
) -> st.SearchStrategy[Model]:
    """A strategy for models in x, y and z, with up to three parameters a, b and c.

    Args:
        kind: "map" or "flow"; either unless given.
        family: "polynomial", "rational" or "exponential"; any unless given.
        size: the number of variables, from 1 to 3; any unless given.
    """
    options = [
        _options("kind", kind, get_args(Kind)),
        _options("family", family, get_args(Family)),
        _options("size", size, (1, 2, 3)),
    ]
    return st.tuples(*map(st.sampled_from, options)).flatmap(lambda chosen: _model(*chosen))


def _options(name: str, chosen: object, allowed: Sequence[object]) -> Sequence[object]:
    if chosen is not None and chosen not in allowed:
        raise InputError(f"the {name} is {chosen!r}; choose from {', '.join(map(repr, allowed))}")
    return allowed if chosen is None else [chosen]


@st.composite
def _model(draw: st.DrawFn, kind: Kind, family: Family, size: int) -> Model:
    variables, parameters = _VARIABLES[:size], _PARAMETERS[: draw(st.sampled_from([1, 2, 2, 0, 3]))]
    # The first equation shows the family. Others may be polynomial, as they are in most real models.
    families = [family, *(draw(st.sampled_from(["polynomial", family])) for _ in variables[1:])]
    equations = {
        variable: draw(_right_side(kind, own, variable, variables, parameters))
        for variable, own in zip(variables, families, strict=True)
    }
    used = sp.Tuple(*equations.values()).free_symbols
    assume = [
        draw(st.sampled_from([p > 0] * 5 + [(p > 0) & (p < 1), p >= 0, sp.true])) for p in parameters if p in used
    ]
    domain = draw(st.sampled_from([0, 0, 0, 0, 1, 2, 3]))
    assume += [[x >= 0, x > 0, sp.true, (x >= 0) & (x <= 1)][domain] for x in variables]
    return (Map if kind == "map" else Flow)(equations, assume)


@st.composite
def _right_side(
    draw: st.DrawFn,
    kind: Kind,
    family: Family,
    own: sp.Symbol,
    variables: Sequence[sp.Symbol],
    parameters: Sequence[sp.Symbol],
) -> sp.Expr:
    def constant() -> sp.Expr:
        return draw(st.sampled_from([*parameters, *parameters, *_NUMBERS]))

    def variable() -> sp.Symbol:
        return draw(st.sampled_from([own, *variables]))

    def sign() -> int:
        return draw(st.sampled_from([-1, -1, 1]))

    def crowding() -> sp.Expr:
        return constant() * variable() + (constant() * variable() if draw(st.booleans()) else 0)

    def term() -> sp.Expr:
        return sign() * constant() * sp.Mul(*(variable() for _ in range(draw(st.sampled_from([1, 1, 2, 0])))))

    shape = draw(st.integers(0, 4))
    if family == "polynomial":
        if shape < 3:
            return own * (constant() + term() + (term() if shape else 0))
        return constant() * (variable() if shape == 3 else 1) + term() + term()
    if family == "rational":
        power = draw(st.sampled_from([1, 1, 2]))
        source = variable()
        gain = [
            lambda: constant() * own / (1 + crowding()),
            lambda: constant() * source**power / (constant() + source**power),
            lambda: constant() * own * source / (constant() + variable()),
            lambda: constant() / (1 + source**power),
            lambda: own * (constant() + term()) / (constant() + sign() * variable()),
        ][shape]()
    else:
        gain = [
            lambda: own * sp.exp(constant() - crowding()),
            lambda: constant() * variable() * sp.exp(-crowding()),
            lambda: constant() * variable() * (1 - sp.exp(-constant() * variable())),
            lambda: constant() * sp.exp(sign() * constant() * variable()),
            lambda: constant() * own**2 * sp.exp(-variable()),
        ][shape]()
    rest = term() if draw(st.integers(0, 2)) == 2 else 0
    if kind == "flow":
        return gain - constant() * own + rest
    return gain + (own / 2 if draw(st.integers(0, 2)) == 2 else 0) + rest
