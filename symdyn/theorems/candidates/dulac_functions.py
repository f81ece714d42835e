"""The search for a Dulac function."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations, islice, product

import numpy as np
import sympy as sp

from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.satisfiability import Example
from symdyn.errors import InputError
from symdyn.jobs.time_limit import check_time
from symdyn.notation import differentiate, substitute
from symdyn.numerics.evaluation import Evaluator
from symdyn.numerics.kernels import Floats
from symdyn.theorems.candidates.trial_values import as_floats, parameter_samples, sample_points
from symdyn.theorems.explicit_equilibria import explicit_equilibria
from symdyn.theorems.proof_context import Setting

_MOST_SOLVED = 15


@dataclass(frozen=True)
class Multiplier:
    """A positive function B, and the divergence of B*f divided by B."""

    function: sp.Expr
    divergence: sp.Expr
    exponents: tuple[sp.Expr, ...] = ()


def multipliers(convex: Setting, screened: bool = False) -> Iterator[Multiplier]:
    """Products of powers of the variables and denominators: small whole exponents first, then solved ones.

    `screened` leaves out those whose divergence is seen to take both signs at some sample of the parameters.
    """
    every, rates = zip(*_bases(convex).items(), strict=True)
    bases, poles = every[:2], every[2:]
    plain, seen = convex.jacobian.trace(), set()
    powers = [(0,) if isinstance(base, sp.exp) else (0, -1, -2, 1) for base in bases]
    whole = list(product(*powers, *[(0, 1)] * len(poles)))
    whole.sort(key=lambda e: (e[:2] not in ((0, 0), (-1, -1)), sum(map(abs, e))))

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


def tabulated(convex: Setting, count: int) -> list[tuple[Example, Floats]]:
    """At each of some samples of the parameters, the divergence and the bases' rates, with a row for each state."""
    tables, values = [], [convex.jacobian.trace(), *_bases(convex).values()]
    for parameters in parameter_samples(convex, count):
        states, rows = sample_points(convex.at(parameters), 60), np.empty((0, len(values)))
        with suppress(InputError):
            rows = Evaluator(values, convex.variables, as_floats(parameters)).values(states)
        tables.append((parameters, rows[np.isfinite(rows).all(axis=1)]))
    return tables


def changes_sign(exponents: tuple[sp.Expr, ...], parameters: Example, rows: Floats) -> bool:
    """Whether the divergence with these exponents takes both signs in a table, or is not defined there."""
    try:
        terms = rows * [1.0, *(float(substitute(sp.S(exponent), parameters)) for exponent in exponents)]
    except ArithmeticError, TypeError:
        return True
    divergence, rounding = terms.sum(axis=1), 1e-8 * abs(terms).sum(axis=1)
    return bool((divergence > rounding).any() and (divergence < -rounding).any())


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
