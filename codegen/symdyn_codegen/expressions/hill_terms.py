"""Hill terms in any units. In x^30/(K^30 + x^30) at K = 1e-12, each power is out of range and the quotient is not."""

import sympy as sp

from symdyn_codegen.expressions.graph import Graph, Node

# Lower powers stay in range in all units in use.
_HIGHEST_SAFE_POWER = 4
# The range in which the product of a term's constants K^n is kept. It leaves the most room for x far above K.
_LOWEST, _HIGHEST = 1e-240, 1e40
_EXTREME = 1e60


class Rescaled(sp.Function):
    """Rescaled(u, K, n) is u times a factor that brings K^n into range, and is exactly 1 where K^n is in it."""


class Ratio(sp.Function):
    """Ratio(u, K) is u/K, in a form over which sympy does not spread a power."""


def rescaling(graph: Graph, constant: Node, power: Node) -> Node:
    """The factor of `Rescaled`. It depends on the parameters alone."""
    size, root = graph.make("abs", constant), graph.div(graph.one, graph.make("abs", power))
    lowest, highest = (graph.make("pow", graph.constant(limit), root) for limit in (_LOWEST, _HIGHEST))
    factor = graph.div(graph.make("min", graph.make("max", size, lowest), highest), size)
    return graph.select(graph.make("lt", graph.zero, graph.finite_or_zero(size)), factor, graph.one)


def with_rescaled_powers(product: sp.Expr, fixed: frozenset[sp.Symbol]) -> sp.Expr:
    """The product, with each Hill term's bases rescaled alike above and below the line. `fixed` are the parameters."""
    sums = [f.args for f in product.args if f.is_Pow and f.base.is_Add and f.exp.is_Integer and f.exp < 0]
    found = [(below, -exponent, hill) for below, exponent in sums if (hill := _constant_and_power(below, fixed))]
    for below, times, (constant, power) in found:
        unit = (constant, power * sum(times for _, times, _ in found))
        parts = [_rescaled(product * below**times, power * times, unit), _rescaled(below, power, unit)]
        if parts[0] is not None and parts[1] is not None:
            product = parts[0] / parts[1] ** times
    return _with_ratios(product, fixed)


def _with_ratios(product: sp.Expr, fixed: frozenset[sp.Symbol]) -> sp.Expr:
    """x^n/K^n as (x/K)^n."""
    for factor in product.args if product.is_Mul else ():
        base, power = factor.as_base_exp()
        if not _is_steep(factor, fixed) or isinstance(base, Rescaled | Ratio):
            continue
        for other in sp.Mul.make_args(product):
            if other.free_symbols <= fixed and (constant := _base_of(other, -power)) is not None:
                product = product / factor / other * _rest(other, constant, -power) * Ratio(base, constant) ** power
                break
    return product


def _is_steep(factor: sp.Expr, fixed: frozenset[sp.Symbol]) -> bool:
    """Whether it is a fixed power of a varying base, and not known to be a low one."""
    if not factor.is_Pow or factor.base.free_symbols <= fixed or not factor.exp.free_symbols <= fixed:
        return False
    return not factor.exp.is_number or bool(factor.exp.is_real and abs(factor.exp) > _HIGHEST_SAFE_POWER)


def _base_of(factor: sp.Expr, power: sp.Expr) -> sp.Expr | None:
    """K, where the factor is K^power times a low power of K, or is a number that is almost out of range."""
    if factor.is_Rational:
        is_extreme = power.is_number and factor != 0 and not 1 / _EXTREME < abs(factor) < _EXTREME
        return abs(factor).n(30) ** (1 / power) if is_extreme else None
    base, exponent = factor.as_base_exp()
    if base.is_Rational and exponent == -power and not power.is_number:  # sympy writes (1/2)^n as 2^-n
        return 1 / base
    rest = exponent - power
    return base if factor.is_Pow and rest.is_Integer and 0 <= rest <= _HIGHEST_SAFE_POWER else None


def _rest(factor: sp.Expr, base: sp.Expr, power: sp.Expr) -> sp.Expr:
    """What is left of the factor without the power of its base."""
    if factor.is_Rational:
        return sp.sign(factor)
    own, exponent = factor.as_base_exp()
    return base ** (exponent - power) if own == base else sp.S.One


def _constant_and_power(below: sp.Expr, fixed: frozenset[sp.Symbol]) -> tuple[sp.Expr, sp.Expr] | None:
    """K and n, where the sum has a term K^n, and its other terms hold n-th powers."""
    constants = [term for term in below.args if term.free_symbols <= fixed]
    powers = {factor.exp for term in below.args for factor in sp.Mul.make_args(term) if _is_steep(factor, fixed)}
    if len(constants) != 1 or len(powers) != 1 or below.has(Rescaled):
        return None
    (power,) = powers
    bases = (_base_of(factor, power) for factor in sp.Mul.make_args(constants[0]))
    return next(((base, power) for base in bases if base is not None), None)


def _rescaled(e: sp.Expr, power: sp.Expr, unit: tuple[sp.Expr, sp.Expr]) -> sp.Expr | None:
    """The expression times the power of the unit's factor, which joins a base in each term. None if a term has none."""
    if e.is_Add:
        terms = [_rescaled(term, power, unit) for term in e.args]
        return None if None in terms else sp.Add(*terms)
    for factor in sorted(sp.Mul.make_args(e), key=lambda factor: factor.as_base_exp()[1] != power):
        if factor.is_Add and (inner := _rescaled(factor, power, unit)) is not None:
            return e / factor * inner
        if (base := _base_of(factor, power)) is not None and not isinstance(base, Rescaled):
            return e / factor * _rest(factor, base, power) * Rescaled(base, *unit) ** power
    return None
