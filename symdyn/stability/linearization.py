"""What the Jacobian says at one point or cycle, as conditions that are exact and not yet shortened."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.regularity import Level, regular
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.matrices import Block, Spectrum, spectra
from symdyn.algebra.satisfiability import nonzero
from symdyn.model import Model, Point, divisors_of, domain_of, image, jacobian, orbit, ranges_of
from symdyn.notation import compare, denominators, is_real, substitute
from symdyn.notation.conditions import always_real, weakened
from symdyn.stability import jury_routh_hurwitz
from symdyn.stability.jury_routh_hurwitz import Coefficients, has_critical_root, is_source, shifted, stability_tests


def is_defined(model: Model, points: Sequence[Point]) -> Boolean:
    """Neither the points nor the model at them divide by zero."""
    own = [divisor for value in points[0].values() for divisor in denominators(value)]
    return sp.And(*nonzero([*own, *(substitute(d, point) for point in points for d in divisors_of(model))]))


def in_domain(model: Model, points: Sequence[Point]) -> Boolean:
    """The points are real and lie in the domain."""
    inside = (substitute(condition, point) for point in points for condition in domain_of(model))
    return sp.And(*(is_real(*point.values()) for point in points), *inside)


def coincide(first: Point, second: Point) -> Boolean:
    """The condition that the two points are equal."""
    return sp.And(*(compare(first[variable] - second[variable], "=", 0) for variable in first))


def returns(model: Model, point: Point, period: int = 1) -> Boolean:
    """The point is an equilibrium, or the map comes back to it after this many steps."""
    if model.kind == "flow":
        return sp.And(*(compare(rate, "=", 0) for rate in image(model, point).values()))
    return coincide(orbit(model, point, period + 1)[-1], point)


def is_real_at(model: Model, points: Sequence[Point], context: Sequence[Boolean] = ()) -> Boolean:
    """Every part of the model is real at the points, even one that a zero factor wipes out."""
    return _regular_at(model, points, model.variables, "real", context)


def has_jacobian(model: Model, points: Sequence[Point], context: Sequence[Boolean] = ()) -> Boolean:
    """A condition under which the model is differentiable at the points, and `jacobian` gives its derivative there."""
    return _regular_at(model, points, model.variables, "differentiable", context) & has_finite_jacobian(model, points)


def has_higher_derivatives(model: Model, points: Sequence[Point]) -> Boolean:
    """A condition under which the model has derivatives of every order at the points, in the parameters too."""
    return _regular_at(model, points, (*model.variables, *model.parameters), "smooth", ())


def has_finite_jacobian(model: Model, points: Sequence[Point]) -> Boolean:
    """The formulas for the derivatives have real values at the points. That alone does not make them derivatives."""
    doubtful = [entry for entry in jacobian(model) if not always_real(entry)]
    return is_real(*(substitute(entry, point) for point in points for entry in doubtful))


def _regular_at(
    model: Model, points: Sequence[Point], names: Sequence[sp.Symbol], level: Level, context: Sequence[Boolean]
) -> Boolean:
    """The poles are left to `is_defined`."""
    rights = [right for right in model.equations.values() if not is_rational_function(right)]
    found: list[Boolean] = []
    for point in points if rights else ():
        poles = {compare(substitute(divisor, point), "!=", 0) for divisor in divisors_of(model)} - {sp.false}
        needs = regular(rights, names, level, [*ranges_of(model), *context], point)
        found += [need for need in needs if need not in poles]
    return sp.And(*found)


@dataclass(frozen=True)
class Linearization:
    """The Jacobian along an orbit. Its conditions mean something where the orbit is defined, real and smooth."""

    kind: str
    spectra: tuple[Spectrum, ...]

    def stable(self) -> Boolean:
        """That every eigenvalue is strictly inside the unit circle, or for an ODE the left half-plane."""
        return self._stable

    @cached_property
    def _stable(self) -> Boolean:
        return self._in_each_case(lambda spectrum: jury_routh_hurwitz.all_positive(self.tests(spectrum)))

    def tests(self, spectrum: Spectrum) -> list[sp.Expr]:
        """The Jury or Routh-Hurwitz values, block by block, which are all positive exactly when it is stable."""
        return list(dict.fromkeys(test for block in spectrum.blocks for test in self._block_tests(block)))

    def _block_tests(self, block: Block) -> list[sp.Expr]:
        # By Perron-Frobenius the leading eigenvalue is real, so it is enough that none is real and too large.
        if block.metzler if self.kind == "flow" else block.nonnegative:
            polynomials = [factor for factor, _ in block.factors]
            return [c for a in polynomials for c in (a if self.kind == "flow" else shifted(a))[1:]]
        return [test for factor, _ in block.factors for test in stability_tests(self.kind, factor)]

    def without_neutral_roots(self, count: int) -> Linearization | None:
        """With this many eigenvalues 0 of a flow, or 1 of a map, left out. None if there are not as many."""
        neutral, reduced = (1, 0 if self.kind == "flow" else -1), []
        for spectrum in self.spectra:
            factors = spectrum.factors
            if (surplus := factors.count(neutral) - count) < 0:
                return None
            kept = [factor for factor in factors if factor != neutral] + [tuple(map(sp.S, neutral))] * surplus
            blocks = tuple(Block(((factor, 1),), False, False) for factor in kept)
            reduced.append(replace(spectrum, blocks=blocks))
        return Linearization(self.kind, tuple(reduced))

    def saddle(self) -> Boolean:
        """That the point is hyperbolic, with both stable and unstable directions."""

        def planar(spectrum: Spectrum) -> Boolean:
            factors = spectrum.factors
            ends = [end for a in factors for end in ([a[-1]] if self.kind == "flow" else stability_tests("map", a)[:2])]
            return compare(sp.Mul(*ends), "<", 0)

        if all(spectrum.matrix.rows == 2 for spectrum in self.spectra):
            return self._in_each_case(planar)
        return ~(self.not_hyperbolic() | self.stable() | self.source())

    def source(self) -> Boolean:
        """That every eigenvalue is strictly unstable."""
        return self._over_factors(sp.And, lambda factor: is_source(self.kind, factor))

    def critical_root(self, sign: int = 1) -> Boolean:
        """That `sign` is an eigenvalue of a map, or for an ODE that 0 is."""
        return self._over_factors(sp.Or, lambda factor: has_critical_root(self.kind, factor, sign))

    def critical_pair(self) -> Boolean:
        """That a complex pair lies on the unit circle, or for an ODE on the imaginary axis."""
        return self._over_factors(sp.Or, lambda factor: jury_routh_hurwitz.has_critical_pair(self.kind, factor))

    def not_hyperbolic(self) -> Boolean:
        """That some eigenvalue lies on the border of stability."""
        return sp.Or(self.critical_root(1), self.critical_root(-1), self.critical_pair())

    def _over_factors(self, join: type[sp.And] | type[sp.Or], test: Callable[[Coefficients], Boolean]) -> Boolean:
        return self._in_each_case(lambda spectrum: join(*(test(f) for b in spectrum.blocks for f, _ in b.factors)))

    def _in_each_case(self, condition: Callable[[Spectrum], Boolean]) -> Boolean:
        return sp.Or(*(sp.And(spectrum.guard, condition(spectrum)) for spectrum in self.spectra))


def linearize(
    model: Model, points: Sequence[Point], assume: Sequence[Boolean], modulo: tuple[sp.Expr, sp.Symbol] | None = None
) -> Linearization:
    """The linearization along these consecutive points, valid wherever the assumptions hold."""
    general = jacobian(model)
    matrices = [general.applyfunc(partial(substitute, replacements=point)) for point in points]
    return Linearization(model.kind, tuple(spectra(matrices, assume, modulo)))


def closed_domain(model: Model) -> list[Boolean]:
    """The domain with its borders. Thresholds lie there, though people often write x > 0 for a population."""
    return [weakened(condition) for condition in domain_of(model)]
