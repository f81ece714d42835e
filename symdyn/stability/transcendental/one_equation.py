"""Points that one equation in one state variable selects, where that has parameters and no closed form."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import Inconclusive
from symdyn.algebra.calculus.function_kernels import Kernels, kernels_of
from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.matrices import evaluated, spectra, tidy
from symdyn.algebra.prover.relaxation import plain_sign, plainly_impossible
from symdyn.algebra.satisfiability import is_impossible
from symdyn.algebra.simplify_conditions import shorten
from symdyn.algebra.solving.elimination import Case
from symdyn.algebra.solving.scalar_roots import Crossing, interval_of
from symdyn.algebra.solving.transcendental_conditions import simplest
from symdyn.model import FrozenDict, Model, Point, jacobian, orbit, ranges_of
from symdyn.notation import compare, substitute
from symdyn.notation.conditions import comparisons, operator_of
from symdyn.notation.typesetting.line_parts import say
from symdyn.stability.linearization import Linearization, has_jacobian, in_domain, is_defined, is_real_at
from symdyn.stability.point_conditions import NO_JACOBIAN, criterion_of, with_working
from symdyn.stability.results import Equilibrium

_MOST_TURNS = 2
_LONGEST_TURN = 40
_LONGEST_THRESHOLD = 160


class Scalar:
    """The roots of a case's one equation, within the tightest interval that its conditions give."""

    def __init__(self, model: Model, period: int, case: Case, borders: Sequence[Boolean] = ()) -> None:
        self.model, self.period, self.case, self.borders = model, period, case, tuple(borders)
        self.ranges = [*ranges_of(model), *map(sp.Not, borders)]
        [self.name], [function] = case.unknowns, case.equations
        # Turning points at the ends of the interval, each with the condition for it to be a root as well.
        self.touching: dict[sp.Expr, Boolean] = {}
        self.fixed = [c for c in case.conditions if self.name not in c.free_symbols]
        low, high = interval_of(self.name, function, [*self.ranges, *case.conditions])
        self.crossing = Crossing(function, self.name, low, high, (*self.ranges, *self.fixed))

    def at_the_ends(self) -> list[Case]:
        """The interval is open, so its ends are cases of their own."""
        return [self.case.replaced({self.name: end}) for _, end in self.crossing.ends]

    def is_empty(self) -> bool:
        """Whether it is proved that no root meets the case's conditions."""
        conditions = sp.And(*self.case.conditions)
        if True in self.crossing.seen(conditions):
            return False
        return is_impossible(*self.crossing.at_zeros, conditions)

    def parted(self, turns: int = _MOST_TURNS) -> tuple[list[Scalar], list[Case]]:
        """Split at turning points into intervals that hold one root at most, if that can be done.

        A turning point that ends none of those intervals may be a root all the same, and is a case of its own.
        """
        if self.is_empty():
            return [], []
        if self.crossing.direction or not turns:
            return [self], []
        # With a parameter at the end of its range, as a rate of 0, the function may be constant.
        names = self.crossing.function.free_symbols
        closed = [c for c in self.ranges if isinstance(c, sp.Ge | sp.Le) and c.free_symbols <= names]
        if closed and not self.borders:
            generic = Scalar(self.model, self.period, self.case, [compare(c.lhs, "=", c.rhs) for c in closed])
            if generic.crossing.direction:
                return [generic], []
        for point, valid in self.crossing.turning_points():
            sides = [compare(self.name, operator, point) for operator in "<>"]
            if length(point) > _LONGEST_TURN or any(plainly_impossible(*self.crossing.inside, valid, s) for s in sides):
                continue
            cases = [*(self.case.given(valid, side) for side in sides), self.case.given(~valid)]
            split = [Scalar(self.model, self.period, case, self.borders).parted(turns - 1) for case in cases]
            parts, points = [part for own, _ in split for part in own], [case for _, own in split for case in own]
            if all(part.crossing.direction for part in parts):
                is_root = compare(self.crossing.function, "=", 0)
                there = (substitute(c, {self.name: point}) for c in (*self.case.conditions, is_root))
                touches = sp.And(valid, *there)
                beside = [part for part in parts if point in (part.crossing.low, part.crossing.high)]
                for part in beside:
                    part.touching[point] = touches
                return parts, points if beside else [*points, self.case.given(valid).replaced({self.name: point})]
        return [self], []

    def stages(self) -> Iterator[Equilibrium | None]:
        """Better and better entries, or None once it is proved that there is no such point."""
        model, crossing = self.model, self.crossing
        points = orbit(model, self.case.values, self.period)
        equation = self._equation()
        real = is_real_at(model, points, crossing.inside)
        rest = sp.And(*(c for c in self.case.conditions if c not in self.fixed), is_defined(model, points), real)
        entry = Equilibrium(FrozenDict(self.case.values), period=self.period, _criterion=criterion_of(model))
        entry = replace(entry, where=sp.And(equation, *crossing.bounds, *self.fixed, rest), unchecked=self.borders)
        yield entry

        if (rest := crossing.decided(rest)) is sp.false:
            yield None
            return
        points = [{v: self._short(value) for v, value in point.items()} for point in points]
        fixed = evaluated(shorten(sp.And(*self.fixed), self.ranges))
        where = sp.And(equation, *crossing.bounds, fixed, rest)
        entry = replace(entry, point=FrozenDict(points[0]), where=where, _single=bool(crossing.direction))
        yield entry

        if (exists := self._exists(rest)) is sp.false and not self.touching:
            yield None
            return
        if exists is not None:
            entry = replace(entry, exists=exists)
            if self.touching:
                bounds = (compare(self.name, o + "=" * (end in self.touching), end) for o, end in crossing.ends)
                either = simplest(sp.Or(exists, *self.touching.values()), self.ranges)
                entry = replace(entry, where=sp.And(equation, *bounds, fixed, rest), exists=either)
            crossing = crossing.given(exists)
        yield entry
        if (smooth := crossing.decided(has_jacobian(model, points, crossing.inside))) is sp.false:
            yield replace(entry, note=NO_JACOBIAN)
            return
        matrices = [self._jacobian(at, points[(k + 1) % self.period]) for k, at in enumerate(points)]
        linear = Linearization(model.kind, tuple(spectra(matrices, [*crossing.inside, smooth])))
        granted = sp.true if exists is None else exists
        entry = replace(with_working(entry, linear), stable=granted & smooth & linear.stable())
        yield entry

        stable = crossing.decided(smooth & linear.stable())
        entry = replace(entry, stable=granted & stable)
        yield entry
        if stable.has(self.name):
            entry = replace(entry, stable=granted & evaluated(shorten(stable, crossing.inside, QUICK)))
            yield entry
        if exists is not None and (plain := self._on_parameters(crossing, stable, exists)) is not None:
            entry = replace(entry, stable=plain, some_stable=plain)
            yield entry
        if exists is not None and (solution := crossing.closed_form()) is not None:
            yield self._in_closed_form(entry, solution)

    def _in_closed_form(self, entry: Equilibrium, solution: sp.Expr) -> Equilibrium:
        """The formula is this root where it exists. Elsewhere it may be another, of which `exists` says nothing."""
        assert entry.exists is not None
        if any(tidy(substitute(self.crossing.function, {self.name: end})) == 0 for _, end in self.crossing.ends):
            return replace(entry, note=say("where it exists, ", self.name, " = ", solution))
        point = FrozenDict({v: substitute(value, {self.name: solution}) for v, value in entry.point.items()})
        stable = None if entry.stable is None else substitute(entry.stable, {self.name: solution})
        inside = [*self.ranges, is_defined(self.model, [point]), in_domain(self.model, [point])]
        borders = (compare(c.lhs, "=", c.rhs) for c in comparisons(entry.exists) if operator_of(c) in ("<", ">", "!="))
        possible = (border for border in borders if not is_impossible(*inside, border, effort=QUICK))
        unchecked = (*entry.unchecked, *possible)
        entry = replace(entry, point=point, where=None, stable=stable, unchecked=tuple(dict.fromkeys(unchecked)))
        return replace(entry, some_stable=None, jacobian=None, tests=None)

    def _on_parameters(self, crossing: Crossing, stable: Boolean, exists: Boolean) -> Boolean | None:
        """The condition at the one root without the state, unless that is too long to be of use."""
        if (plain := crossing.without_unknown(stable)) is None:
            return None
        if len(plain.free_symbols) > 2 and length(plain) > 3 * _LONGEST_THRESHOLD:
            return None
        plain = simplest(plain, crossing.assume)
        if len(plain.free_symbols) > 1 and length(plain) > _LONGEST_THRESHOLD and stable.has(self.name):
            return None
        return simplest(exists & plain, self.ranges)

    def _equation(self) -> Boolean:
        """A huge exponential times a nearly zero factor cannot be checked in floating point, so it is divided out."""
        function, inside = self.crossing.function, self.crossing.inside
        form = Kernels(function)
        for kernel in (generator for generator in form.generators() if isinstance(generator, sp.exp)):
            parts = form.coefficients(kernel)
            if plain_sign(kernel.args[0], inside) > 0 and not plain_sign(parts[-1], inside):
                function = sp.Add(*(part * kernel**-k for k, part in enumerate(reversed(parts))))
                break
        return Kernels(function).equation()

    def _short(self, value: sp.Expr) -> sp.Expr:
        reduced = tidy(self.crossing.reduced(value), self.crossing.inside)
        return min(reduced, tidy(value, self.crossing.inside), key=lambda v: (not is_rational_function(v), length(v)))

    def _jacobian(self, point: Point, image: Point) -> sp.ImmutableMatrix:
        """The Jacobian, in the shorter of two forms that use the point's equations to be rid of functions."""
        model, crossing, known = self.model, self.crossing, {}
        for variable, right in model.equations.items():
            level = sp.Dummy()
            form = Kernels(right - level)
            for kernel in (k for k in kernels_of(right, model.variables) if k in form.generators() and k not in known):
                if len(parts := form.coefficients(kernel)) == 2 and not kernels_of(sp.Tuple(*parts), model.variables):
                    there = {**point, level: image[variable] if model.kind == "map" else 0}
                    offset, slope = (substitute(part, there) for part in parts)
                    if plainly_impossible(*crossing.at_zeros, compare(slope, "=", 0)):
                        known[kernel] = -offset / slope
        matrix = jacobian(model)
        forms = [
            matrix.applyfunc(lambda entry: tidy(crossing.reduced(substitute(entry, point)), crossing.inside)),
            matrix.applyfunc(lambda entry: tidy(substitute(entry, {**point, **known}), crossing.inside)),
        ]
        return min(forms, key=lambda form: sum(map(length, form)) * (1 + len(kernels_of(sp.Tuple(*form), [self.name]))))

    def _exists(self, rest: Boolean) -> Boolean | None:
        if self.crossing.direction:
            with suppress(Inconclusive):
                found = self.crossing.exists()
                if (further := self.crossing.given(found).without_unknown(rest)) is not None:
                    return simplest(sp.And(*self.fixed, found, further), self.ranges)
        return None
