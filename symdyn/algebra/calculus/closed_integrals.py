"""Closed forms of definite integrals. A few rules and sympy suggest an antiderivative, and the prover checks it."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.function_kernels import factored
from symdyn.algebra.calculus.regularity import between, integral_parts, is_continuous_in, is_smooth_in
from symdyn.algebra.prover.relaxation import bearing_on, plain_sign, plainly_implies
from symdyn.jobs.time_limit import check_time
from symdyn.notation import compare, conjuncts, denominators, differentiate, substitute
from symdyn.notation.conditions import UNDEFINED
from symdyn.notation.root_functions import bind

_LARGEST_FOR_SYMPY = 12
_MOST_PARTIAL_FRACTIONS = 12


def without_integrals[Value: sp.Basic](value: Value, assume: Iterable[Boolean] = (), arctangents: bool = True) -> Value:
    """The expression, matrix or condition with each integral that has a `closed_form` replaced by it.

    Less can be proved of an arctangent of radicals than of the integral, so the prover does without those.
    """
    if not value.has(sp.Integral):
        return value
    assume = list(assume)
    closed = {old: new for old in outer_integrals(value) if (new := closed_form(old, assume)) is not None}
    if not arctangents:
        closed = {old: new for old, new in closed.items() if not any(a.free_symbols for a in new.atoms(sp.atan))}
    if isinstance(value, sp.MatrixBase):
        return value.applyfunc(lambda entry: substitute(entry, closed))
    return substitute(value, closed)


def closed_form(integral: sp.Integral, assume: Iterable[Boolean] = ()) -> sp.Expr | None:
    """The integral without its sign, equal to it wherever the assumptions hold, or None where none is proved.

    The antiderivative is proved to be continuous from one end to the other, and to have the right slope in between.
    """
    if len(integral.limits[-1]) != 3 or any(end in UNDEFINED for end in integral.limits[-1][1:]):
        return None
    usable = [part for part in conjuncts(*assume) if not part.has(sp.Integral, AppliedUndef)]
    return _closed_form(integral, tuple(bearing_on(integral, usable)))


def standard_form(integral: sp.Integral) -> list[tuple[sp.Expr, sp.Integral]]:
    """The integral as a sum of multiples of plainer ones, so that equal integrals are more often written alike."""
    integrand, z, low, high = integral_parts(integral)
    sums = (node for node in sp.preorder_traversal(integrand) if node.is_Add)
    for shift in (node for node in sums if z in node.args or -z in node.args):
        w, slope = sp.Dummy(z.name), 1 if z in shift.args else -1
        if not (shift - slope * z).has(z) and not (moved := integrand.xreplace({shift: w})).has(z):
            ends = [substitute(shift, {z: end}) for end in (low, high)][::slope]
            integrand, z, (low, high) = moved, w, ends
            break
    terms = [term.as_independent(z, as_Add=False) for term in sp.Add.make_args(sp.expand_mul(integrand, deep=False))]
    # A term may diverge where the sum does not.
    if any(divisor.has(z) for divisor in denominators(integrand)):
        terms = [factored(integrand).expression().as_independent(z, as_Add=False)]
    functions = ((scale, bind(term, z)) for scale, term in terms)
    return [(scale, sp.Integral(f.expr, (f.variables[0], low, high))) for scale, f in functions]


def outer_integrals(value: sp.Basic) -> list[sp.Integral]:
    """The integrals that lie within no other binding of a variable."""
    if isinstance(value, sp.Integral):
        return [value]
    if isinstance(value, sp.Lambda | sp.Derivative | sp.Subs) or not value.has(sp.Integral):
        return []
    parts = value if isinstance(value, sp.MatrixBase) else value.args
    return list(dict.fromkeys(integral for part in parts for integral in outer_integrals(part)))


@lru_cache(maxsize=1024)
def _closed_form(integral: sp.Integral, assume: tuple[Boolean, ...]) -> sp.Expr | None:
    integrand, z, *ends = integral_parts(integral)
    low, high = (without_integrals(end, assume) for end in ends)
    inside, along = ([*assume, between(z, low, high, closed)] for closed in (False, True))
    integrand = without_integrals(integrand, along)
    if integrand.has(sp.Integral):
        return None
    if isinstance(kink := _only_kink(integrand, z), sp.Expr):
        return _across_kink(integrand, z, low, high, kink, assume)
    suggested = _antiderivative(integrand, z, along)
    if suggested is None:
        return None
    # The logarithm of a negative number differs from that of its size by a constant.
    negative = [node for node in suggested.atoms(sp.log) if node.has(z) and plain_sign(node.args[0], along) < 0]
    antiderivative = suggested.xreplace({node: sp.log(-node.args[0]) for node in negative})
    # Measured from the lower end, it may lose a division by a parameter that can be zero.
    if (start := substitute(antiderivative, {z: low})).has(*UNDEFINED):
        return None
    for form in (antiderivative, factored(antiderivative - start).expression()):
        if _is_antiderivative(form, integrand, z, inside, along):
            scale, varying = sp.factor_terms(form).as_independent(z, as_Add=False)
            result = scale * (substitute(varying, {z: high}) - substitute(varying, {z: low}))
            vanishing = [node for node in result.atoms(sp.Pow) if node.base == 0 and plain_sign(node.exp, assume) > 0]
            return None if result.has(*UNDEFINED) else result.xreplace(dict.fromkeys(vanishing, sp.S.Zero))
    names = (name for d in denominators(antiderivative) if not d.has(z) for name in factored(d).numerator)
    doubtful = [n for n in names if n.is_Symbol and not plainly_implies(assume, compare(n, "!=", 0))]
    return _by_whether_zero(integral, doubtful[0], assume) if doubtful else None


def _is_antiderivative(
    form: sp.Expr, integrand: sp.Expr, z: sp.Symbol, inside: Sequence[Boolean], along: Sequence[Boolean]
) -> bool:
    return (
        is_continuous_in(form, z, along)
        and is_smooth_in(form, z, inside)
        and is_continuous_in(integrand, z, inside)
        and plainly_implies(inside, compare(differentiate(form, z) - integrand, "=", 0))
    )


def _by_whether_zero(integral: sp.Integral, name: sp.Symbol, assume: Sequence[Boolean]) -> sp.Expr | None:
    if (general := closed_form(integral, [*assume, compare(name, "!=", 0)])) is None:
        return None
    special = without_integrals(substitute(integral, {name: 0}), [substitute(part, {name: 0}) for part in assume])
    return None if special.has(sp.Integral, *UNDEFINED) else sp.Piecewise((special, sp.Eq(name, 0)), (general, True))


def _only_kink(integrand: sp.Expr, z: sp.Symbol) -> sp.Expr | None:
    """The integrand's one `abs`, `min` or `max` of two, if what it switches on is linear."""
    nodes = [node for node in integrand.atoms(sp.Abs, sp.Min, sp.Max) if node.has(z)]
    if len(nodes) == 1 and len(nodes[0].args) <= 2 and not differentiate(_switch(nodes[0]), z).has(z):
        return nodes[0]
    return None


def _switch(kink: sp.Expr) -> sp.Expr:
    return kink.args[0] - sp.Add(*kink.args[1:])


def _across_kink(
    integrand: sp.Expr, z: sp.Symbol, low: sp.Expr, high: sp.Expr, kink: sp.Expr, assume: Sequence[Boolean]
) -> sp.Expr | None:
    switch = _switch(kink)
    if not (direction := plain_sign(slope := differentiate(switch, z), assume)):
        return None
    corner = -substitute(switch, {z: 0}) / slope
    pieces = [-switch, switch] if isinstance(kink, sp.Abs) else kink.args[:: -1 if isinstance(kink, sp.Max) else 1]
    total = sp.S.Zero
    for piece, clip in zip(pieces[::direction], (sp.Min, sp.Max), strict=True):
        side = sp.Integral(integrand.xreplace({kink: piece}), (z, clip(low, corner), clip(high, corner)))
        if (value := closed_form(side, assume)) is None:
            return None
        total += value
    return total


def _antiderivative(f: sp.Expr, z: sp.Symbol, context: Sequence[Boolean]) -> sp.Expr | None:
    """A suggestion, and no more."""
    check_time()
    scale, f = f.as_independent(z, as_Add=False)
    if not f.has(z):
        return scale * f * z
    if any(node.has(z) for node in f.atoms(AppliedUndef)):
        return None
    if f.is_rational_function(z):
        found = _of_rational(f, z, context)
    elif f.is_Add:
        terms = [_antiderivative(term, z, context) for term in f.args]
        found = None if None in terms else sp.Add(*terms)
    elif f.is_Pow and not f.exp.has(z) and not (slope := differentiate(f.base, z)).has(z):
        found = f.base ** (f.exp + 1) / (slope * (f.exp + 1))
    else:
        found = _of_exponentials(f, z, context) or _by_sympy(f, z)
    return None if found is None else scale * found


def _of_rational(f: sp.Expr, z: sp.Symbol, context: Sequence[Boolean]) -> sp.Expr | None:
    """Partial fractions over linear and simple quadratic factors."""
    constants = {node: sp.Dummy() for node in f.atoms(sp.Function, sp.Pow) if _is_transcendental(node, z)}
    plain = sp.together(f.xreplace(constants))
    if sp.degree(sp.denom(plain), z) > _MOST_PARTIAL_FRACTIONS:
        return None
    try:
        terms = sp.Add.make_args(sp.apart(plain, z))
    except sp.PolynomialError, NotImplementedError:
        return None
    total = sp.S.Zero
    for term in terms:
        scale, term = term.xreplace({new: old for old, new in constants.items()}).as_independent(z, as_Add=False)
        top, bottom = term.as_numer_denom()
        base, power = bottom.as_base_exp()
        if not bottom.has(z):
            total += scale * sp.Poly(term, z).integrate().as_expr()
        elif sp.degree(base, z) == 1 and not top.has(z):
            primitive = sp.log(base) if power == 1 else base ** (1 - power) / (1 - power)
            total += scale * top * primitive / base.diff(z)
        elif sp.degree(bottom, z) == 2 and sp.degree(top, z) <= 1:
            total += scale * _over_quadratic(top, bottom, z, context)
        else:
            return None
    return total


def _is_transcendental(node: sp.Expr, z: sp.Symbol) -> bool:
    return not node.has(z) and not (node.is_Pow and node.exp.is_Integer)


def _over_quadratic(top: sp.Expr, bottom: sp.Expr, z: sp.Symbol, context: Sequence[Boolean]) -> sp.Expr:
    a, b, c = sp.Poly(bottom, z).all_coeffs()
    share = top.diff(z) / (2 * a)
    rest, discriminant = sp.cancel(top - share * bottom.diff(z)), sp.factor(b**2 - 4 * a * c)
    if plain_sign(discriminant, context) > 0:
        width = sp.sqrt(discriminant)
        inverse = (sp.log(2 * a * z + b - width) - sp.log(2 * a * z + b + width)) / width
    else:
        width = sp.sqrt(-discriminant)
        inverse = 2 * sp.atan(sp.factor((2 * a * z + b) / width)) / width
    return share * sp.log(bottom) + rest * inverse


def _of_exponentials(f: sp.Expr, z: sp.Symbol, context: Sequence[Boolean]) -> sp.Expr | None:
    """A rational function of one exponential, or a sum of polynomials times exponentials."""
    rates = {node: differentiate(node.args[0], z) for node in f.atoms(sp.exp) if node.has(z)}
    if not rates or any(rate.has(z) or rate == 0 for rate in rates.values()):
        return None
    first, w = min(rates.values(), key=sp.default_sort_key), sp.Dummy("w")
    ratios = {node: sp.cancel(rate / first) for node, rate in rates.items()}
    if all(ratio.is_Rational and max(abs(ratio.p), ratio.q) <= 50 for ratio in ratios.values()):
        unit = sp.gcd(list(ratios.values())) if len(ratios) > 1 else sp.S.One
        inner = f.xreplace({node: substitute(node, {z: 0}) * w ** (ratios[node] / unit) for node in rates})
        if not inner.has(z) and inner.is_rational_function(w):
            rate, found = first * unit, _of_rational(inner / w, w, context)
            if found is None:
                return None
            return found.xreplace({sp.log(w): rate * z}).xreplace({w: sp.exp(rate * z)}) / rate
    total = sp.S.Zero
    for term in sp.Add.make_args(sp.expand_mul(sp.expand_multinomial(f))):
        growth = sp.Mul(*(part for part in sp.Mul.make_args(term) if isinstance(part, sp.exp) and part.has(z)))
        factor, rate = term / growth, sp.cancel(differentiate(growth, z) / growth)
        if not factor.is_polynomial(z):
            return None
        if rate == 0:
            total += growth * sp.Poly(factor, z).integrate().as_expr()
            continue
        orders = range(sp.degree(factor, z) + 1)
        total += growth * sp.Add(*((-1) ** k * factor.diff(z, k) / rate ** (k + 1) for k in orders))
    return total


def _by_sympy(f: sp.Expr, z: sp.Symbol) -> sp.Expr | None:
    """sympy's table of textbook rules, on small integrands only, since its running time has no bound."""
    from sympy.integrals.manualintegrate import manualintegrate

    if sp.count_ops(f) > _LARGEST_FOR_SYMPY or f.has(sp.Abs, sp.Min, sp.Max, sp.Piecewise):
        return None
    try:
        found = manualintegrate(f, z)
    except ArithmeticError, ValueError, TypeError, NotImplementedError, RecursionError, sp.PolynomialError:
        return None
    # The general case of a rule is the first that is no equation.
    found = found.replace(
        lambda node: isinstance(node, sp.Piecewise),
        lambda node: next((value for value, case in node.args if not isinstance(case, sp.Eq)), sp.nan),
    )
    return None if found.has(sp.Integral, sp.I, sp.erf, sp.erfc, *UNDEFINED) else found


def has_no_pole(integral: sp.Integral, context: Iterable[Boolean]) -> bool:
    """Whether it is proved that no divisor of the integrand vanishes on the way, where the integral could diverge."""
    integrand, z, low, high = integral_parts(integral)
    along = [*(part for part in context if not part.has(sp.Integral)), between(z, low, high)]
    divisors = (compare(divisor, "!=", 0) for divisor in denominators(integrand) if divisor.has(z))
    return plainly_implies(along, *divisors) and all(has_no_pole(inner, along) for inner in outer_integrals(integrand))
