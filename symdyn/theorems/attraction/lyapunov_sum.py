"""Lyapunov functions that are sums of linear, quadratic, potential and Volterra terms, with LaSalle's principle."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice

import sympy as sp

from symdyn.model import Point
from symdyn.notation import compare, differentiate, substitute
from symdyn.notation.typesetting.line_parts import Formula, say
from symdyn.theorems.attraction.search import THEOREMS
from symdyn.theorems.basin import Basin
from symdyn.theorems.candidates.weights import Row, cancelling_rows, growth_matrix, positive_weights
from symdyn.theorems.lasalle import lasalle
from symdyn.theorems.proof import Proof, all_shown, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import is_polynomial
from symdyn.theorems.trapping_regions import limit_set

_MOST_WEIGHTS = 8


def prove_by_sum(trapped: Setting, point: Point) -> Proof | None:
    """A weighted sum of one term a variable. Each term grows without bound away from the point, and so traps orbits."""
    for terms in _templates(trapped, point):
        logarithmic = [v for v, term in zip(trapped.variables, terms, strict=True) if _is_volterra(term, v)]
        limits = limit_set(trapped).where(*(compare(variable, ">", 0) for variable in logarithmic))
        if not limits.is_regular("continuous" if trapped.is_map else "Lipschitz"):
            continue
        rates = [trapped.change(term) for term in terms]
        rows = [*cancelling_rows(trapped, rates), *_balancing_rows(trapped, point, terms)]
        for weights in islice(positive_weights(trapped, rows, len(terms)), _MOST_WEIGHTS):
            rate = trapped.short(sp.Add(*(weight * own for weight, own in zip(weights, rates, strict=True))))
            falls = limits.shows_sign(rate, "<=")
            if falls and (last := lasalle(limits, rate, trapped.apart_from(point), point)):
                function = sp.Add(*(weight * term for weight, term in zip(weights, terms, strict=True)))
                positive = all_shown(trapped.on([]).shows_sign(weight, ">") for weight in weights) or ()
                shape = say(" is zero at ", point, ", and in the set it is positive elsewhere, with bounded level sets")
                steps = (
                    step(Formula("V = "), function, shape, by=positive),
                    step("it changes by " if trapped.is_map else "its derivative is ", falls, " ", limits.place),
                    last,
                )
                return Proof("a Lyapunov function and LaSalle's principle", steps, function)
    return None


def _is_volterra(term: sp.Expr, variable: sp.Symbol) -> bool:
    return any(logarithm.has(variable) for logarithm in term.atoms(sp.log))


def _templates(trapped: Setting, point: Point) -> list[tuple[sp.Expr, ...]]:
    squares, linear, volterra = [], [], []
    for variable, value in point.items():
        squares.append((variable - value) ** 2)
        linear.append(variable if value == 0 and trapped.has(variable, ">=") else squares[-1])
        positive = not trapped.is_map and trapped.has(variable, ">") and trapped.on([]).has(value, ">")
        volterra.append(variable - value - value * sp.log(variable / value) if positive else linear[-1])
    energy = [_potential(trapped, point, variable) or square for variable, square in zip(point, squares, strict=True)]
    return list(dict.fromkeys(map(tuple, (volterra, linear, energy, squares))))


def _potential(trapped: Setting, point: Point, variable: sp.Symbol) -> sp.Expr | None:
    """The work done against a nonlinear polynomial force that this variable exerts on another."""
    held, parameters = {v: value for v, value in point.items() if v != variable}, trapped.on([])
    for other in held if not trapped.is_map else ():
        force = substitute(trapped.change(other), held)
        if is_polynomial(force, [variable]) and (polynomial := sp.Poly(force, variable)).degree() in (3, 5, 7):
            primitive = polynomial.integrate().as_expr()
            elsewhere = parameters.where(compare(variable, "!=", point[variable]))
            for sign in (1, -1):
                work = sign * (primitive - substitute(primitive, point))
                if parameters.has(sign * polynomial.LC(), ">") and elsewhere.has(work, ">"):
                    return work
    return None


def _balancing_rows(setting: Setting, point: Point, terms: Sequence[sp.Expr]) -> Iterator[Row]:
    """Equations on the weights that cancel a linear term at the point, or make two cross terms equal or opposite."""
    variables, size = setting.variables, len(terms)
    jacobian = growth_matrix(setting, point)
    second_derivatives = (differentiate(differentiate(t, v), v) for t, v in zip(terms, variables, strict=True))
    curvatures = [substitute(derivative, point) for derivative in second_derivatives]
    linear = [i for i in range(size) if terms[i] == variables[i]]
    for j in linear:
        yield tuple(jacobian[i, j] if i in linear else sp.S.Zero for i in range(size))
    for i, j in combinations(range(size), 2):
        for sign in (-1, 1):
            own = {i: curvatures[i] * jacobian[i, j], j: sign * curvatures[j] * jacobian[j, i]}
            yield tuple(setting.short(own.get(k, sp.S.Zero)) for k in range(size))


@THEOREMS.register(rank=60, min_size=2)
def _prove(basin: Basin) -> Proof | None:
    return prove_by_sum(basin.trapped, basin.point)
