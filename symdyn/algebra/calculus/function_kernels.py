"""An expression as a polynomial in its names and its kernels: the values of exp, log and other functions."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from math import comb, prod

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact import polynomials
from symdyn.algebra.exact.polynomials import Fraction, Polynomial, Ring, TooComplex, coefficients, is_rational_function
from symdyn.algebra.exact.short_forms import Writer, length
from symdyn.algebra.exact.sign_formulas import TRUE, Atom, negation
from symdyn.algebra.exact.sign_sets import ZERO
from symdyn.algebra.matrices import evaluated
from symdyn.algebra.prover.encoder import Encoder
from symdyn.algebra.prover.exponentials import common_units
from symdyn.algebra.prover.relaxation import bearing_on

_MOST_TERMS = 300


@dataclass(frozen=True)
class Factored:
    """A rational constant times powers of irreducible polynomials in names and kernels."""

    constant: sp.Expr
    powers: tuple[tuple[sp.Expr, int], ...]

    @property
    def numerator(self) -> list[sp.Expr]:
        """The factors with a positive power, each once."""
        return [factor for factor, power in self.powers if power > 0]

    def expression(self) -> sp.Expr:
        """The product, not multiplied out."""
        return sp.Mul(self.constant, *(factor**power for factor, power in self.powers))


def factored(value: sp.Expr, context: Iterable[Boolean] = ()) -> Factored:
    """The value wherever it is defined and the context holds, with the identities of exp and log applied."""
    return _factored(value, tuple(bearing_on(value, filter(is_rational_function, context))))


@lru_cache(maxsize=4096)
def _factored(value: sp.Expr, context: Sequence[Boolean]) -> Factored:
    with suppress(TooComplex):
        encoder = Encoder(value, assume=context)
        cases = encoder.real_cases([value])
        if len(cases) == 1 and (cases[0][0] == TRUE or encoder.theory.is_impossible(negation(cases[0][0]))):
            found = _written(cases[0][1][0])
            if not any(factor.has(sp.re, sp.im) for factor, _ in found.powers):
                return found
    return _written(Ring(value).convert(value))


def _written(value: Fraction) -> Factored:
    constant, factors = value.factorise()
    powers = ((evaluated(value.ring.expression(factor.polynomial)), power) for factor, power in factors)
    return Factored(polynomials.rational(constant), tuple(powers))


def kernels_of(value: sp.Basic, names: Iterable[sp.Symbol] | None = None) -> list[sp.Expr]:
    """The outermost parts that are not arithmetic, and that hold one of the names if those are given."""
    wanted, found, seen, stack = None if names is None else set(names), [], set(), [value]
    while stack:
        if (node := stack.pop()) in seen or (wanted is not None and not node.free_symbols & wanted):
            continue
        seen.add(node)
        if isinstance(node, sp.Expr) and not polynomials.is_arithmetic(node):
            found.append(node)
        else:
            stack += node.args
    return sorted(found, key=sp.default_sort_key)


def hidden_names(value: sp.Basic) -> set[sp.Symbol]:
    """The names that occur within kernels."""
    return set().union(*(kernel.free_symbols for kernel in kernels_of(value)))


class Kernels:
    """Some expressions' numerators as polynomials, in which the multiples of one exponential are its powers."""

    def __init__(self, *values: sp.Expr) -> None:
        found = kernels_of(sp.Tuple(*values))
        self._ring = ring = Ring(*values)
        known = {kernel: ring.generator(unit) ** power for kernel, (unit, power) in _units(found).items()}
        self._polynomials = [ring.convert(value, known).numerator for value in values]
        self._writer = Writer(ring)

    def generators(self) -> list[sp.Expr]:
        """The names and kernels of the first expression."""
        return [self._ring.meanings[i] for i, degree in enumerate(self._polynomials[0].degrees()) if degree > 0]

    def coefficients(self, generator: sp.Expr) -> list[sp.Expr]:
        """Those of the first expression, from the constant term up."""
        parts = coefficients(self._polynomials[0], self._ring.index(generator))
        return [self._writer.polynomial(part) for part in parts]

    def terms(self, generators: Sequence[sp.Expr]) -> dict[tuple[int, ...], sp.Expr]:
        """The first expression's coefficient at each product of powers of these generators."""
        parts: dict[tuple[int, ...], Polynomial] = {(): self._polynomials[0]}
        for index in map(self._ring.index, generators):
            parts = {(*key, k): c for key, p in parts.items() for k, c in enumerate(coefficients(p, index)) if c != 0}
        return {key: self._writer.polynomial(part) for key, part in parts.items()}

    def equation(self) -> Boolean:
        """That the first numerator is zero, with its terms shared out between the sides."""
        if not (factors := self._ring.factors(self._polynomials[0])):
            return sp.S(self._polynomials[0].is_zero())
        return self._writer.comparison(Atom(tuple(factors), ZERO))

    def remainder(self, generator: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """r and s, such that s times the second numerator is r wherever the first is zero."""
        divisor, dividend = self._polynomials
        rest, scale = polynomials.pseudo_remainder(dividend, divisor, self._ring.index(generator))
        return self._ring.expression(rest), self._ring.expression(scale)


def _units(kernels: Sequence[sp.Expr]) -> dict[sp.Expr, tuple[sp.Expr, int]]:
    """Each exponential or symbolic power as a whole power of the one that it shares with its multiples."""
    by_base: dict[sp.Expr, dict[sp.Expr, sp.Expr]] = {}
    for kernel in kernels:
        base, exponent = kernel.as_base_exp()
        if (kernel.is_Pow or isinstance(kernel, sp.exp)) and not exponent.is_Rational:
            by_base.setdefault(base, {})[exponent] = kernel
    return {
        members[exponent]: (base**unit, multiple)
        for base, members in by_base.items()
        for exponent, (unit, multiple) in common_units(members).items()
    }


def swells(value: sp.Expr, context: Iterable[Boolean]) -> bool:
    """Whether multiplying out makes a function far longer. Its terms then cancel, which balls do badly."""
    if is_rational_function(value):
        return False
    if _terms_multiplied_out(value) > _MOST_TERMS:
        return True
    return length(factored(value, context).expression()) > 3 * length(value) + 20


@lru_cache(maxsize=4096)
def _terms_multiplied_out(value: sp.Expr) -> int:
    """Roughly how many there would be, in the value or in a function's argument."""
    counts = [_terms_multiplied_out(part) for part in value.args if isinstance(part, sp.Expr)]
    if value.is_Add or value.is_Mul:
        return sum(counts) if value.is_Add else prod(counts)
    if value.is_Pow and value.exp.is_Integer:
        if counts[0] >= _MOST_TERMS:
            return counts[0]
        return comb(counts[0] + min(abs(int(value.exp)), _MOST_TERMS) - 1, counts[0] - 1)
    return 1 if max(counts, default=0) <= _MOST_TERMS else max(counts)
