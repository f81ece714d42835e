"""The Bendixson-Dulac criterion for planar flows, and the search for a Dulac function."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations, islice, product

import sympy as sp

from symdyn.algebra.budget import check_time
from symdyn.algebra.deciding import Example
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.notation import compare, differentiate, substitute
from symdyn.notation.typesetting.lines import Formula, say
from symdyn.theorems.points import explicit_equilibria
from symdyn.theorems.proof import Fact, Proof, Step, all_shown, step
from symdyn.theorems.sampling import NUMERICAL_FAULTS, Numbers, in_floats, parameter_samples, state_samples
from symdyn.theorems.setting import Setting
from symdyn.theorems.shapes import closure, convex_hull, face_of, is_flat, opened

_MOST_SOLVED = 15


@dataclass(frozen=True)
class Multiplier:
    """A positive function B, and the divergence of B*f divided by B."""

    function: sp.Expr
    divergence: sp.Expr
    exponents: tuple[sp.Expr, ...] = ()


def arena(setting: Setting) -> Setting:
    """A convex set that holds each cycle of the region, and so all that the cycle encloses.

    A cycle cannot touch a straight face that the flow crosses in one direction only, so such faces are left out.
    """
    hull = convex_hull(setting)
    flat = closure(hull.on(part for part in hull.region if is_flat(part, hull.variables)))
    flat = flat.where(*(compare(pole, "!=", 0) for pole in hull.poles if not flat.has(pole, "!=")))

    def is_untouched(part: sp.Basic) -> bool:
        face = face_of(part)
        if face is None or face.operator != ">=" or not is_flat(part, hull.variables):
            return False
        is_line = sp.Or(*(compare(differentiate(face.value, v), "!=", 0) for v in hull.variables))
        on_face, rate = flat.where(face.edge), hull.change(face.value)
        one_way = on_face.has(rate, ">=") or on_face.has(rate, "<=")
        return one_way and hull.on([]).always(is_line) and flat.is_regular("Lipschitz")

    return hull.on(opened(part) if is_untouched(part) else part for part in hull.region)


def prove_by_dulac(convex: Setting) -> Proof | None:
    if not convex.is_regular("smooth"):
        return None
    return next(
        filter(None, (prove_with(convex, multiplier) for multiplier in multipliers(convex, screened=True))), None
    )


def prove_with(convex: Setting, multiplier: Multiplier) -> Proof | None:
    """The field must be known to be smooth on this convex set."""
    function = multiplier.function
    if (sign := _sign(convex, multiplier.divergence)) is None:
        return None
    if (smooth := convex.shows_regular("smooth", function)) is None or (
        positive := _positive(convex, function)
    ) is None:
        return None
    steps = (
        _enclosure(convex),
        step(Formula("B = "), smooth, " and positive there", by=positive),
        step("with the vector field ", Formula("f"), ", ", Formula("div(B*f)/B = "), multiplier.divergence, " ", sign),
    )
    return Proof("the Bendixson-Dulac criterion", steps, multiplier.function)


def _enclosure(convex: Setting) -> Step:
    inside = say("a cycle and its inside would lie in the convex set ", convex.place)
    return step(inside, ", where ", convex.shows_regular("smooth"))


def _positive(convex: Setting, product: sp.Expr) -> list[Fact] | None:
    """A product of powers is positive if their bases are."""
    bases = (factor.as_base_exp()[0] for factor in sp.Mul.make_args(product))
    return all_shown(convex.shows_sign(base, ">") for base in bases) or all_shown([convex.shows_sign(product, ">")])


def _sign(convex: Setting, divergence: sp.Expr) -> Step | None:
    if divergence == 0:
        return None
    if never_zero := convex.shows_sign(divergence, "!="):
        return step("is never zero there", by=[never_zero])
    twin = {variable: sp.Dummy(variable.name) for variable in convex.variables}
    elsewhere = [substitute(part, twin) for part in (*convex.region, compare(divergence, "<", 0))]
    if (one_sign := convex.shows_none(compare(divergence, ">", 0), *elsewhere)) is None:
        return None
    # A function that vanishes on an open set has all its derivatives zero there.
    slopes = layer = [divergence]
    for _ in range(4):
        layer = list({differentiate(slope, variable): 0 for slope in layer for variable in convex.variables})
        slopes = [*slopes, *layer]
        if thin := convex.shows_none(*(compare(slope, "=", 0) for slope in slopes)):
            return step("keeps one sign there, and vanishes on no open set", by=[one_sign, thin])
    return None


def multipliers(convex: Setting, screened: bool = False) -> Iterator[Multiplier]:
    """Products of powers of the variables and denominators: small whole exponents first, then solved ones.

    `screened` leaves out those whose divergence is seen to take both signs at some sample of the parameters.
    """
    every, rates = zip(*_bases(convex).items(), strict=True)
    bases, poles = every[:2], every[2:]
    plain, seen = convex.slopes.trace(), set()
    powers = [(0,) if isinstance(base, sp.exp) else (0, -1, -2, 1) for base in bases]
    whole = sorted(
        product(*powers, *[(0, 1)] * len(poles)), key=lambda e: (e[:2] not in ((0, 0), (-1, -1)), sum(map(abs, e)))
    )

    def solved() -> Iterator[tuple[sp.Expr, ...]]:
        unknowns = sp.Dummy("a"), sp.Dummy("b")
        for rest in product((1, 0), repeat=len(poles)):
            general = plain + sum(e * rate for e, rate in zip((*unknowns, *rest), rates, strict=True))
            yield from ((*pair, *rest) for pair in islice(_exponents(convex, general, unknowns), _MOST_SOLVED))

    samples = tabulated(convex, 4) if screened else []
    for source in (whole, solved()):
        for exponents in source:
            check_time()
            if exponents not in seen and not any(changes_sign(exponents, *sample) for sample in samples):
                seen.add(exponents)
                function = sp.Mul(*(_power(base, e) for base, e in zip((*bases, *poles), exponents, strict=True)))
                divergence = plain + sum(e * rate for e, rate in zip(exponents, rates, strict=True))
                yield Multiplier(function, convex.short(divergence), exponents)


def _bases(convex: Setting) -> dict[sp.Expr, sp.Expr]:
    """Positive functions, one for each variable and then denominators, with their relative rates of change."""
    bases = [variable if convex.has(variable, ">") else sp.exp(variable) for variable in convex.variables]
    poles = [pole for pole in convex.poles if pole not in bases and convex.has(pole, ">")][:2]
    return {base: convex.short(convex.change(base) / base) for base in (*bases, *poles)}


def tabulated(convex: Setting, count: int) -> list[tuple[Example, list[Numbers]]]:
    """At each of some samples of the parameters, the divergence and the bases' rates at many states."""
    tables, values = [], [convex.slopes.trace(), *_bases(convex).values()]
    for parameters in parameter_samples(convex, count):
        fixed, rows = convex.at(parameters), []
        function = in_floats(fixed, [substitute(value, parameters) for value in values])
        for state in state_samples(fixed, 60) if function else ():
            with suppress(*NUMERICAL_FAULTS):
                rows.append([float(entry) for entry in function(*map(float, state.values()))])  # type: ignore[misc]
        tables.append((parameters, rows))
    return tables


def changes_sign(exponents: tuple[sp.Expr, ...], parameters: Example, rows: list[Numbers]) -> bool:
    try:
        weights = [1.0, *(float(substitute(sp.S(exponent), parameters)) for exponent in exponents)]
    except NUMERICAL_FAULTS:
        return True
    terms = [[weight * entry for weight, entry in zip(weights, row, strict=True)] for row in rows]
    return len({sum(own) > 0 for own in terms if abs(sum(own)) > 1e-8 * sum(map(abs, own))}) > 1


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    return sp.exp(exponent * base.args[0]) if isinstance(base, sp.exp) else base**exponent


def _exponents(
    convex: Setting, general: sp.Expr, unknowns: tuple[sp.Symbol, sp.Symbol]
) -> Iterator[tuple[sp.Expr, ...]]:
    """Exponents that cancel two terms of the divergence, or that make it stationary at an equilibrium."""
    variables = convex.variables
    if not is_rational_function(general, variables):
        return
    top = sp.together(convex.short(general)).as_numer_denom()[0]
    terms = [term for term in sp.Poly(top, *variables).coeffs() if term.has(*unknowns)]
    systems = []
    for point in explicit_equilibria(convex):
        if 0 not in point.values():
            for value in (general, top):
                systems.append([substitute(differentiate(value, variable), point) for variable in variables])
    for system in [*combinations(terms, 2), *systems]:
        (a, b, e), (c, d, f) = ([*map(row.diff, unknowns), row.subs(dict.fromkeys(unknowns, 0))] for row in system)
        if (determinant := convex.short(a * d - b * c)) != 0:
            yield convex.short((b * f - d * e) / determinant), convex.short((c * e - a * f) / determinant)


def prove_by_index(convex: Setting) -> Proof | None:
    """A cycle encloses equilibria whose indices add up to 1, and a saddle's is -1."""
    if not convex.is_regular("smooth"):
        return None
    if (saddles := convex.where(convex.rests()).shows_sign(convex.slopes.det(method="berkowitz"), "<")) is None:
        return None
    steps = (_enclosure(convex), step("that set holds no equilibrium other than saddles", by=[saddles]))
    return Proof("Poincare's index theorem", steps)
