"""One equation solved for one name in closed form, by undoing one function after another."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.function_kernels import Kernels, factored
from symdyn.algebra.prover.relaxation import plain_sign, plainly_implies
from symdyn.notation import compare, differentiate, is_real, substitute

_DEEPEST = 5
# function -> its inverse, and what its values are above and below
_INVERSES = {
    sp.log: (sp.exp, None, None),
    sp.atan: (sp.tan, -sp.pi / 2, sp.pi / 2),
    sp.asinh: (sp.sinh, None, None),
    sp.atanh: (sp.tanh, None, None),
}


@dataclass(frozen=True)
class Inverse:
    """Every solution at which the equation is real, with the condition for it to be one, if no divisor is zero."""

    solutions: tuple[tuple[sp.Expr, Boolean], ...]
    divisors: tuple[sp.Expr, ...] = ()


@dataclass(frozen=True)
class InLogarithms:
    """An equation holds exactly if `zero` is zero and `valid` holds, unless the divisor is zero."""

    zero: sp.Expr
    valid: Boolean
    divisor: sp.Expr


@dataclass(frozen=True)
class Lambert:
    """The equation `w*exp(w) = argument`, where w is `slope*u + offset`, and u is the name or its logarithm."""

    slope: sp.Expr
    offset: sp.Expr
    argument: sp.Expr
    logarithmic: bool

    def w(self, name: sp.Expr) -> sp.Expr:
        """The value of w at this value of the name."""
        return self.slope * (sp.log(name) if self.logarithmic else name) + self.offset

    def name_at(self, w: sp.Expr) -> sp.Expr:
        """The inverse of `w`."""
        u = (w - self.offset) / self.slope
        return sp.exp(u) if self.logarithmic else u

    def solution(self, branch: int) -> sp.Expr:
        """The solution with w >= -1 on the branch 0, and with w <= -1 on the branch -1."""
        w = sp.LambertW(self.argument, branch)
        if self.logarithmic and (power := 1 / self.slope).is_Integer and abs(power) == 1:
            return sp.exp(-self.offset * power) * (self.argument / w) ** power
        return self.name_at(w)


def invert(zero: sp.Expr, name: sp.Symbol, context: Sequence[Boolean], depth: int = 0) -> Inverse | None:
    """The solutions of `zero = 0` within the context, or None where no rule applies."""
    if depth > _DEEPEST:
        return None
    form = Kernels(zero)
    holders = [generator for generator in form.generators() if name in generator.free_symbols]
    if not holders:
        return None
    if len(holders) > 1:
        step = logarithm_of_binomial(form, holders, context)
        return None if step is None else _continued([(step.zero, step.valid)], [step.divisor], name, context, depth)
    [holder] = holders
    if (roots := _polynomial_roots(form.coefficients(holder), holder, context)) is None or holder == name:
        return roots
    steps = [_undone(holder, value, name, context) for value, _ in roots.solutions]
    if None in steps:
        return None
    inner = [(step[0], step[1] & valid) for step, (_, valid) in zip(steps, roots.solutions, strict=True) if step]
    divisors = [holder.exp] if holder.is_Pow and name not in holder.exp.free_symbols else []
    return _continued(inner, [*roots.divisors, *divisors], name, context, depth)


def _continued(
    steps: Sequence[tuple[sp.Expr, Boolean]],
    divisors: Sequence[sp.Expr],
    name: sp.Symbol,
    context: Sequence[Boolean],
    depth: int,
) -> Inverse | None:
    solutions, divisors = [], list(divisors)
    for zero, valid in steps:
        if valid is sp.false:
            continue
        if (inner := invert(zero, name, context, depth + 1)) is None:
            return None
        solutions += [(value, substitute(valid, {name: value}) & more) for value, more in inner.solutions]
        divisors += inner.divisors
    return Inverse(tuple(solutions), tuple(divisors))


def _polynomial_roots(a: Sequence[sp.Expr], holder: sp.Expr, context: Sequence[Boolean]) -> Inverse | None:
    degree = len(a) - 1
    if degree == 1:
        return Inverse(((-a[0] / a[1], sp.true),), (a[1],))
    if all(c == 0 for c in a[1:-1]) and plain_sign(holder, context) > 0:
        return Inverse((((-a[0] / a[-1]) ** sp.Rational(1, degree), compare(-a[0] / a[-1], ">", 0)),), (a[-1],))
    if degree != 2:
        return None
    middle, square = -a[1] / (2 * a[2]), factored(a[1] ** 2 - 4 * a[0] * a[2]).expression()
    outside = sp.Mul(*(factor ** (power // 2) for factor, power in factored(square).powers))
    spread = outside * sp.sqrt(factored(square / outside**2).expression()) / (2 * a[2])
    if square == 0:
        return Inverse(((middle, sp.true),), (a[2],))
    return Inverse(((middle - spread, compare(square, ">=", 0)), (middle + spread, compare(square, ">", 0))), (a[2],))


def _undone(
    kernel: sp.Expr, value: sp.Expr, name: sp.Symbol, context: Sequence[Boolean]
) -> tuple[sp.Expr, Boolean] | None:
    """What is zero where the kernel has this value, and the condition for it to have that value anywhere."""
    if isinstance(kernel, sp.exp):
        # log(R) reads better than -log(1/R), so the side with the name is made to rise.
        turn = -1 if plain_sign(differentiate(kernel.args[0], name), context) < 0 else 1
        return turn * kernel.args[0] - logarithm(value**turn, context), compare(value, ">", 0)
    if kernel.is_Pow and plain_sign(kernel.base, context) > 0:
        if name in kernel.exp.free_symbols:
            return kernel.exp * sp.log(kernel.base) - logarithm(value, context), compare(value, ">", 0)
        turn = -1 if kernel.exp.could_extract_minus_sign() else 1
        return kernel.base - (value**turn) ** (turn / kernel.exp), compare(value, ">", 0)
    if kernel.is_Pow and kernel.exp.is_Rational and kernel.exp.p == 1:
        return kernel.base - value**kernel.exp.q, compare(value, ">=", 0)
    if isinstance(kernel, sp.LambertW) and kernel.args[1:] in ((), (-1,)):
        return kernel.args[0] - value * sp.exp(value), compare(value, "<=" if kernel.args[1:] else ">=", -1)
    if kernel.func in _INVERSES:
        inverse, low, high = _INVERSES[kernel.func]
        inside = sp.true if low is None else compare(low, "<", value) & compare(value, "<", high)
        return kernel.args[0] - inverse(value), inside & is_real(value)
    return None


def logarithm(value: sp.Expr, context: Sequence[Boolean]) -> sp.Expr:
    """The logarithm of a value that is taken to be positive, with exponentials and powers taken out."""
    taken, kept = sp.S.Zero, sp.S.One
    for part in sp.Mul.make_args(value):
        base, exponent = part.as_base_exp()
        if isinstance(part, sp.exp) or (not exponent.is_Rational and plain_sign(base, context) > 0):
            taken += exponent * sp.log(base)
        else:
            kept *= part
    top, bottom = sp.fraction(kept)
    return taken + (-sp.log(bottom) if top == 1 else sp.log(kept))


def logarithm_of_binomial(form: Kernels, holders: Sequence[sp.Expr], context: Sequence[Boolean]) -> InLogarithms | None:
    """That a sum of two positive products' multiples is zero, in logarithms."""
    if len(terms := form.terms(holders)) != 2 or any(plain_sign(holder, context) <= 0 for holder in holders):
        return None
    (first, a), (second, b) = terms.items()
    total = sp.Add(*((j - k) * logarithm(holder, context) for j, k, holder in zip(first, second, holders, strict=True)))
    turn = -1 if plainly_implies(context, compare(total, "<=", 0)) else 1
    return InLogarithms(turn * total - logarithm((-b / a) ** turn, context), compare(-b / a, ">", 0), a)


def lambert_form(zero: sp.Expr, name: sp.Symbol, context: Sequence[Boolean]) -> Lambert | None:
    """For `p + q*exp(r) = 0`, linear in the name or in its logarithm. Whatever it divides by is proved not zero."""
    form = Kernels(zero)
    holders = [generator for generator in form.generators() if name in generator.free_symbols]
    if len(holders) != 2 or name not in holders:
        return None
    [kernel] = [holder for holder in holders if holder != name]
    terms = form.terms([name, kernel])
    if not terms.keys() <= {(0, 0), (1, 0), (0, 1), (1, 1)} or len(terms) > 3:
        return None
    if logarithmic := kernel == sp.log(name):
        terms, rate, shift = {key[::-1]: c for key, c in terms.items()}, sp.S.One, sp.S.Zero
    elif isinstance(kernel, sp.exp) and not (rate := differentiate(kernel.args[0], name)).has(name):
        shift = substitute(kernel.args[0], {name: 0})
    else:
        return None
    if (1, 0) in terms and (1, 1) in terms:
        return None
    if (1, 0) in terms:
        terms, rate, shift = {(j, 1 - k): c for (j, k), c in terms.items()}, -rate, -shift
    # (a*u + b)*exp(rate*u + shift) + c = 0
    a, b, c = (terms.get(key, sp.S.Zero) for key in ((1, 1), (0, 1), (0, 0)))
    if not (plain_sign(a, context) and plain_sign(rate, context)):
        return None
    offset, growth = factored(rate * b / a).expression(), factored(rate * b / a - shift).expression()
    return Lambert(rate, offset, factored(-c * rate / a).expression() * sp.exp(growth), logarithmic)
