"""Random right sides, built from the terms that modellers use. They shrink towards few and simple terms."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from symdyn.testing.space import Choose

_NUMBERS = [sp.S.One, sp.Integer(2), sp.Rational(1, 2), sp.Integer(3), sp.Rational(1, 3), sp.Rational(3, 2)]
_EXPONENTS = [sp.Rational(1, 2), sp.Rational(3, 2), sp.Rational(1, 3), sp.Rational(2, 3), sp.Rational(5, 2)]
_TIME = sp.Symbol("t")


@dataclass(frozen=True)
class Terms:
    """Makes the right side of the variable `own`."""

    choose: Choose
    kind: str
    own: sp.Symbol
    variables: Sequence[sp.Symbol]
    parameters: Sequence[sp.Symbol]

    def polynomial(self) -> sp.Expr:
        shape = self.choose(range(5))
        if shape < 3:
            return self.own * (self._constant() + self._term() + (self._term() if shape else 0))
        return self._constant() * (self._variable() if shape == 3 else 1) + self._term() + self._term()

    def rational(self) -> sp.Expr:
        c, v, own = self._constant, self._variable, self.own
        source = v() ** self.choose([1, 1, 2])
        gains = [
            lambda: c() * own / (1 + self._crowding()),
            lambda: c() * source / (c() + source),
            lambda: c() * own * v() / (c() + v()),
            lambda: c() / (1 + source),
            lambda: own * (c() + self._term()) / (c() + self._sign() * v()),
        ]
        return self._with_losses(self.choose(gains)())

    def exponential(self) -> sp.Expr:
        c, v, own = self._constant, self._variable, self.own
        gains = [
            lambda: own * sp.exp(c() - self._crowding()),
            lambda: c() * v() * sp.exp(-self._crowding()),
            lambda: c() * v() * (1 - sp.exp(-c() * v())),
            lambda: c() * sp.exp(self._sign() * c() * v()),
            lambda: c() * own**2 * sp.exp(-v()),
        ]
        return self._with_losses(self.choose(gains)())

    def kinked(self) -> sp.Expr:
        """Many of the kinks lie at 0 or at a parameter, where equilibria lie too. Some are in the parameters alone."""
        c, v, own = self._constant, self._variable, self.own
        gap = self.choose([lambda: v() - c(), v, lambda: own - v() + c(), lambda: self._parameter() - c()])()
        gains = [
            lambda: c() * sp.Abs(gap),
            lambda: sp.Min(c() * v(), c()),
            lambda: own * (c() - own) - c() * sp.Max(0, gap),
            lambda: c() - sp.Max(0, gap) * own**2,
            lambda: sp.Piecewise((c() * v(), gap < 0), (c() + self._term(), True)),
            lambda: c() * self.choose([own, sp.S.One]) * sp.Heaviside(gap),
            lambda: own * (sp.Min(c(), c() * v()) - own),
            lambda: own * (c() - sp.Abs(gap)),
        ]
        return self._with_losses(self.choose(gains)())

    def power(self) -> sp.Expr:
        c, v, own = self._constant, self._variable, self.own
        power = self.choose([*_EXPONENTS, *self.parameters, *self.parameters])
        gains = [
            lambda: c() * v() ** power,
            lambda: c() * own * (1 - own**power),
            lambda: c() * own / (1 + v() ** power),
            lambda: c() * own**power * v() ** self.choose([1 - power, power, 1]),
            lambda: (c() - v()) ** power,
            lambda: own * (c() - sp.sqrt(self._crowding())),
            lambda: self.choose([sp.sqrt, sp.log])(self._parameter()) * own * v(),
        ]
        return self._with_losses(self.choose(gains)())

    def pole(self) -> sp.Expr:
        """The poles lie within the domain, on its edge, or at a value of a parameter."""
        c, v, own = self._constant, self._variable, self.own
        divisors = [c() - v(), v(), own + v(), self._parameter() - c(), v() ** 2 - c(), own - v()]
        divisor = self.choose([divisor for divisor in divisors if divisor != 0])
        numerator = self.choose([c() * own, c(), c() * own * v(), own * (c() - own)])
        return self._with_losses(numerator / divisor)

    def forced(self) -> sp.Expr:
        """A rate that follows the seasons, or that acts only during a short part of each period."""
        c, own = self._constant, self.own
        if self.kind == "map":
            period = self.choose([2, 3, 7, 12])
            wave = 1 + sp.cos(2 * sp.pi * _TIME / period) / 2
            pulse = sp.Piecewise((2, sp.Mod(_TIME, period) < 1), (1, True))
            return c() * self.choose([wave, pulse]) * own / (1 + self._crowding())
        period, width = self.choose([1, 2, 5]), self.choose([sp.Rational(1, 10), sp.Rational(1, 25)])
        start, wave = self.choose([sp.Rational(1, 3), sp.S.Half, sp.S.Zero]), sp.sin(sp.pi * _TIME / period)
        phase, once = sp.Mod(_TIME, period) - start, _TIME - self.choose([7, 13, 18]) - start
        pulses = [
            (1 + sp.sin(2 * sp.pi * _TIME / period)) * width,
            sp.Piecewise((1, (phase > 0) & (phase < width)), (0, True)),
            sp.Piecewise((1, _TIME - sp.floor(_TIME) > 1 - width), (0, True)),
            sp.Piecewise((1, wave > 1 - width**2), (0, True)),
            sp.Piecewise((1, sp.Abs(once) < width), (0, True)),
            sp.Heaviside(once) - sp.Heaviside(once - width),
            sp.Max(0, 1 - sp.Abs(once) / width),
            sp.exp(-((once / width) ** 2)),
            sp.exp(-((wave / width) ** 2)),
            wave ** self.choose([200, 50]),
        ]
        effect = self.choose([-own, own, sp.S.One]) * self.choose(pulses) / width
        return own * (c() / 4 - self._crowding() / 4) + self.choose([sp.S.Half, 1]) * effect

    def _constant(self) -> sp.Expr:
        return self.choose([*self.parameters, *self.parameters, *_NUMBERS])

    def _parameter(self) -> sp.Expr:
        return self.choose(self.parameters or _NUMBERS)

    def _variable(self) -> sp.Symbol:
        return self.choose([self.own, *self.variables])

    def _sign(self) -> int:
        return self.choose([-1, -1, 1])

    def _crowding(self) -> sp.Expr:
        return sum(self._constant() * self._variable() for _ in range(self.choose([1, 2])))

    def _term(self) -> sp.Expr:
        return self._sign() * self._constant() * sp.Mul(*(self._variable() for _ in range(self.choose([1, 1, 2, 0]))))

    def _with_losses(self, gain: sp.Expr) -> sp.Expr:
        rest = self._term() if self.choose([False, False, True]) else 0
        if self.kind == "flow":
            return gain - self._constant() * self.own + rest
        return gain + self.choose([0, 0, self.own / 2]) + rest
