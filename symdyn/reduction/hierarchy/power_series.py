"""Power series at 0, through integrals, removable singularities and functions that are left unspecified."""

from collections.abc import Mapping, Sequence
from math import factorial

import sympy as sp

from symdyn.algebra.calculus.regularity import integral_parts, regular
from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.errors import InputError
from symdyn.jobs.time_limit import check_time
from symdyn.notation import differentiate, kinks, substitute, to_text
from symdyn.notation.conditions import UNDEFINED

type Series = list[sp.Expr]
_DEEPEST_ZERO = 12


class _Pole(InputError):
    pass


def taylor(value: sp.Expr, variable: sp.Symbol, count: int, known: Mapping[sp.Expr, sp.Expr]) -> Series:
    """The first coefficients, for all but special values of the parameters. `known` holds values such as c(0)."""

    bounds: list[sp.Symbol] = []

    def of(node: sp.Expr, size: int) -> Series:
        check_time()
        if variable not in node.free_symbols:
            return _constant(substitute(node, known), size)
        if node == variable:
            return [sp.Integer(int(k == 1)) for k in range(size)]
        if node.is_Add:
            try:
                return [lowest_terms(sp.Add(*c)) for c in zip(*(of(term, size) for term in node.args), strict=True)]
            except _Pole:
                if (joined := lowest_terms(node)).is_Add:
                    raise
                return of(joined, size)
        if node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            factors = sp.Mul.make_args(node)
            return quotient([f.as_base_exp() if f.is_Pow and f.exp.is_Integer else (f, 1) for f in factors], size)
        if isinstance(node, sp.Integral):
            return integral(node, size)
        takes_numbers = all(type(a) is not sp.Lambda and isinstance(a, sp.Expr) for a in node.args)
        if not (node.is_Pow or node.is_Function) or not takes_numbers:
            raise InputError(f"no power series is known for {to_text(node)}")
        return composed(node, size)

    def product_of(powers: Sequence[tuple[sp.Expr, int]], size: int) -> Series:
        result = _constant(sp.S.One, size)
        for base, exponent in powers:
            result = times(result, power(of(base, size), int(exponent)))
        return result

    def quotient(powers: Sequence[tuple[sp.Expr, int]], size: int) -> Series:
        above, below = [p for p in powers if p[1] > 0], [(base, -k) for base, k in powers if k < 0]
        depth = next((k for k in range(_DEEPEST_ZERO) if product_of(below, k + 1)[k] != 0), None)
        top = None if depth is None else product_of(above, size + depth)
        if depth is None or top is None or any(c != 0 for c in top[:depth]):
            raise _Pole(f"the model has a pole at {variable} = 0, so it has no power series there")
        bottom, found = product_of(below, size + depth)[depth:], list[sp.Expr]()
        for k in range(size):
            remainder = top[depth + k] - sp.Add(*(bottom[k - j] * found[j] for j in range(k)))
            found.append(lowest_terms(remainder / bottom[0]))
        return found

    def integral(node: sp.Integral, size: int) -> Series:
        integrand, bound, low, high = integral_parts(node)
        bounds.append(bound)
        along = of((high - low) * substitute(integrand, {bound: low + (high - low) * bound}), size)
        return [_mean(coefficient, bound) for coefficient in along]

    def composed(node: sp.Expr, size: int) -> Series:
        places = {sp.Dummy("z"): of(part, size) for part in node.args if variable in part.free_symbols}
        names = iter(places)
        function = node.func(*(next(names) if variable in part.free_symbols else part for part in node.args))
        centre = {name: series[0] for name, series in places.items()}
        switches = [substitute(kink, centre) for kink in kinks(function, set(places))]
        is_rough = not node.is_Pow and sp.false in regular([function], places, "smooth", at=centre)
        if 0 in switches or is_rough:
            raise InputError(f"{to_text(node)} has a kink or a jump at {variable} = 0, so it has no power series there")
        # A kink that moves within the interval adds terms that no derivative of the integrand shows.
        if any(switch.has(*bounds) for switch in switches):
            raise InputError(f"an integrand has a kink that moves with {variable}; split the integral there")

        def expanded(slope: sp.Expr, rest: Sequence[sp.Symbol], room: int) -> Series:
            if not rest:
                at_centre = _at(slope, centre, known)
                # A power of zero is left where the exponent is a name, as in x^b.
                if at_centre.has(*UNDEFINED) or any(part.base == 0 for part in at_centre.atoms(sp.Pow)):
                    raise InputError(
                        f"{to_text(node)} is not smooth at {variable} = 0, so it has no power series there"
                    )
                return _constant(at_centre, size)
            terms, step = [], [sp.S.Zero, *places[rest[0]][1:]]
            for k in range(room):
                terms.append([c / factorial(k) for c in times(power(step, k), expanded(slope, rest[1:], room - k))])
                slope = differentiate(slope, rest[0])
            return [lowest_terms(sp.Add(*c)) for c in zip(*terms, strict=True)]

        return expanded(function, list(places), size)

    return of(value, count)


def _at(value: sp.Expr, point: Mapping[sp.Symbol, sp.Expr], known: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """The value at the point. An unspecified function's slope at a name is written as a derivative in that name."""
    value = substitute(substitute(value, point), known)
    plain = (s for s in value.atoms(sp.Subs) if all(p.is_Symbol and not s.expr.has(p) for p in s.point))
    return value.xreplace({s: s.expr.xreplace(dict(zip(s.variables, s.point, strict=True))) for s in plain})


def times(first: Series, second: Series) -> Series:
    """The product of two series, to the length of the first."""
    return [lowest_terms(sp.Add(*(first[j] * second[k - j] for j in range(k + 1)))) for k in range(len(first))]


def power(series: Series, exponent: int) -> Series:
    """A whole power of a series, by squaring."""
    if exponent < 2:
        return series if exponent else _constant(sp.S.One, len(series))
    half = power(times(series, series), exponent // 2)
    return times(half, series) if exponent % 2 else half


def _constant(value: sp.Expr, size: int) -> Series:
    return [value, *[sp.S.Zero] * (size - 1)]


def _mean(value: sp.Expr, bound: sp.Symbol) -> sp.Expr:
    """The integral from 0 to 1."""
    if not value.is_polynomial(bound):
        return sp.Integral(value, (bound, 0, 1))
    total = sp.S.Zero
    for k in range(1, _DEEPEST_ZERO**2):
        total, value = total + substitute(value, {bound: 0}) / factorial(k), lowest_terms(differentiate(value, bound))
        if value == 0:
            return lowest_terms(total)
    raise InputError("the series is past the limit on its order; lower it")
