"""From a piece of a boundary to its entry, in stages that are each true."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import NORMAL, QUICK, SIGNS_ONLY
from symdyn.algebra.exact.lowest_terms import factored
from symdyn.algebra.exact.polynomials import Fraction, TooComplex, is_rational_function, total
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.matrices import tidy
from symdyn.algebra.prover.trial_points import is_equation
from symdyn.algebra.satisfiability import nonzero
from symdyn.algebra.solving.isolated_boxes import decimal
from symdyn.algebra.solving.loci import eliminated, factors_of_numerator, is_inhabited, ruled_out
from symdyn.algebra.solving.quotient_ring import Field
from symdyn.bifurcation.critical_eigenvalues import Critical, linearization_of
from symdyn.bifurcation.higher_derivatives import Jets
from symdyn.bifurcation.normal_forms import Centre
from symdyn.bifurcation.orbit_families import Dynamics, Family
from symdyn.bifurcation.results import Bifurcation, Type
from symdyn.model import FrozenDict, ranges_of
from symdyn.notation import compare, conjuncts, denominators, differentiate, substitute
from symdyn.notation.symbol_assumptions import admits
from symdyn.stability.linearization import has_higher_derivatives
from symdyn.stability.point_conditions import decide
from symdyn.stability.results import Equilibrium
from symdyn.stability.tied_parameters import constrained_parameters

ALSO_CRITICAL = "another eigenvalue is critical too"
RESONANT = "there is a strong resonance, 1:3 or 1:4"
VANISHING = "the coefficient vanishes"
NOT_CROSSING = "no parameter was shown to carry the system across"
UNSCALED = "the formulas divide by zero"
NOT_SMOOTH = "the higher derivatives were not found"
CONSTRAINED = "the assumptions tie the parameters that unfold it to one another"

_PARAMETERS_TO_TRY = 3
_LONGEST_TO_JOIN = 150
_LONGEST_TO_SHORTEN = 1200


class _Constrained(Exception):
    """Only parameters that cannot move freely tell a fold from a branch point."""


class Classifier:
    """Finds the type of bifurcation on one piece of a boundary. `doubts` says where, and why, it is undecided."""

    def __init__(self, dynamics: Dynamics, entry: Equilibrium, family: Family, piece: Critical) -> None:
        self.dynamics, self.entry, self.family, self.piece = dynamics, entry, family, piece
        self.model, self.context, self.pin = dynamics.model, piece.context, piece.locus.pin
        self._renamed = [name for name, meaning in family.meanings.items() if name != meaning]
        self.doubts: dict[str, Boolean] = {}
        self.constrained = constrained_parameters(self.model)

    def located(self) -> Bifurcation | None:
        """The boundary, with the type that its eigenvalue alone gives. None if it is too small, or not allowed."""
        piece, entry, locus, unknowns = self.piece, self.entry, self.piece.locus, self.family.unknowns
        given = conjuncts(*piece.ranges, *replace(locus, guards=()).conditions())
        rest = sp.And(piece.inside, *nonzero(locus.guards))
        if not self.pin:
            rest = sp.true if ruled_out(*given, ~rest) else decide(rest, given)
        self.context = conjuncts(*given, rest)
        solved = {name: value for name, value in locus.solved.items() if name not in unknowns}
        numbers = solved | ({self.pin.name: self.pin.number} if self.pin else {})
        if any(value.is_Rational and not admits(name, value) for name, value in numbers.items()):
            return None
        equations = [compare(name, "=", tidy(value)) for name, value in solved.items()]
        equations += [compare(tidy(relation), "=", 0) for relation in locus.relations[bool(self.pin) :]]
        boundary = self._boundary([*(name - value for name, value in solved.items()), *locus.relations])
        if self.pin:
            equations.append(pinned := compare(self.pin.name, "=", self.pin.number))
            boundary = boundary if self.pin.name in unknowns else pinned
        elif len(equations) == 1 and boundary is not None and not equations[0].has(*unknowns):
            is_plain = solved and length(equations[0]) <= 2 * length(boundary)
            equations = [boundary := equations[0] if is_plain else boundary]
        if sp.false in (rest, boundary) or (not self.pin and any(map(self._cuts_down, conjuncts(rest)))):
            return None
        point = {variable: piece.points[0][variable] for variable in entry.point}
        with suppress(TooComplex, ZeroDivisionError):
            field = Field(point.values(), self.context, locus.relations)
            if self._holds(sp.And(*nonzero(field.guards))):
                short = {variable: field.short(value) for variable, value in point.items()}
                point |= {variable: x for variable, x in short.items() if self._holds(self._is_defined(x))}
        kinds: dict[str, Type] = {"branch": "fold or branch", "flip": "flip"}
        kind = kinds.get(piece.kind, "hopf" if self.model.kind == "flow" else "neimark-sacker")
        shown = FrozenDict({variable: self._in_state(value) for variable, value in point.items()})
        decimals = {variable: x for variable, value in point.items() if (x := decimal(value, self.pin)) is not None}
        value = FrozenDict(decimals) if len(decimals) == len(point) else None
        when = self._in_state(sp.And(*equations, rest))
        return Bifurcation(kind, entry.point, shown, entry.period, boundary, when, value)

    def _cuts_down(self, condition: Boolean) -> bool:
        """Whether it is an equation on the parameters that the locus does not have already."""
        if not is_equation(condition) or condition.has(*self.family.unknowns):
            return False
        relations = self.piece.locus.relations
        factors = factors_of_numerator(condition.lhs - condition.rhs)
        is_known = any(factored(factor / relation).is_number for factor in factors for relation in relations)
        return is_rational_function(sp.Tuple(condition, *relations)) and not is_known

    def _boundary(self, zeros: Sequence[sp.Expr]) -> Boolean | None:
        unknowns, ranges = self.family.unknowns, ranges_of(self.model)
        plain, left = [zero for zero in zeros if not zero.has(*unknowns)], sp.Tuple(*zeros).free_symbols & {*unknowns}
        if not plain and len(zeros) == 2 and len(left) == 1 and is_rational_function(sp.Tuple(*zeros), left):
            candidates = eliminated(*zeros, *left)
            plain = [c for c in candidates if self._holds(compare(factored(self.piece.locus.at(c)), "=", 0))]
        if not plain:
            return None
        equation = compare(plain[0], "=", 0)
        if len(equation.free_symbols) == 1 and (name := min(equation.free_symbols)) in self.piece.locus.solved:
            return compare(name, "=", self.piece.locus.solved[name])
        return decide(equation, ranges, SIGNS_ONLY)

    def stages(self, found: Bifurcation) -> Iterator[Bifurcation]:
        """Better and better entries: whether it occurs, the other eigenvalues, the coefficient, and its sign."""
        piece, pin = self.piece, self.pin
        occurs = pin is not None and pin.is_filled and all(pin.truths(sp.And(*piece.ranges, piece.inside)))
        found = replace(found, occurs=occurs or is_inhabited(*self.context))
        yield found
        others = [[tidy(c, self.context) for c in factor] for factor in piece.others]
        linear = linearization_of(self.model.kind, others)
        self._doubt(ALSO_CRITICAL, linear.not_hyperbolic())
        self._doubt(NOT_SMOOTH, ~has_higher_derivatives(self.model, piece.places))
        if self.model.kind == "map" and piece.kind == "pair":
            self._doubt(RESONANT, compare(piece.factor[1], "=", 0) | compare(piece.factor[1], "=", 1))
        found = replace(found, others_stable=self._in_state(self._short(linear.stable())))
        found = self._with_doubts(found)
        yield found
        if self._clear() is sp.false:
            return
        try:
            found, inward = self._with_coefficient(found)
        except (TooComplex, ZeroDivisionError, _Constrained) as error:
            self.doubts[CONSTRAINED if isinstance(error, _Constrained) else NOT_SMOOTH] = sp.true
            yield self._with_doubts(found)
            return
        coefficient, clear = found.coefficient, self._clear()
        found = replace(found, coefficient=self._in_state(coefficient), coefficient_value=decimal(coefficient, pin))
        names = ("forward", "backward") if found.type == "transcritical" else ("supercritical", "subcritical")
        signs = {}
        if inward is not None:
            signs = {n: clear & inward & compare(coefficient, sign, 0) for n, sign in zip(names, "<>", strict=True)}
        self.doubts[VANISHING] = clear & compare(coefficient, "=", 0)
        yield self._with_signs(found, signs)
        self._doubt(VANISHING, self.doubts.pop(VANISHING))
        for name, condition in signs.items():
            signs[name] = self._short(condition)
            yield self._with_signs(found, signs)
        yield self._with_signs(found, signs)

    def _with_coefficient(self, found: Bifurcation) -> tuple[Bifurcation, Boolean | None]:
        """With its type and coefficient, and the condition for the coefficient's sign to have a name, if it has."""
        piece, variables = self.piece, self.model.variables
        place = piece.places[0]
        edges = [e for e in self.dynamics.edges if self._holds(compare(substitute(e, place), "=", 0))]
        edges = edges if piece.kind == "branch" else []
        normals = [{v: substitute(differentiate(edge, v), place) for v in variables} for edge in edges]
        jets = Jets(self.model, piece, [*piece.factor, *(x for normal in normals for x in normal.values())])
        self.field = jets.field
        preferred = [variable for variable in variables if variable in edges]
        centre = Centre(jets, self.model.kind == "map", piece.factor, preferred, self._never_zero)
        divisors = [*self.field.guards, self.field.expression(centre.scale)]
        inward: Boolean | None = sp.true
        kind = found.type
        if piece.kind != "branch":
            value, moves = centre.cubic() if piece.kind == "flip" else centre.first_lyapunov(), centre.crossing
        elif pushing := {p for p in self.model.parameters if not self._is_zero(centre.push(p))}:
            if pushing <= self.constrained:
                raise _Constrained
            value, moves, inward = centre.quadratic(), centre.push, None
            kind = "degenerate" if self._is_zero(value) else "fold"
        elif self._is_zero(value := centre.quadratic()):
            value, moves = centre.cubic(), centre.crossing
            kind, inward = ("degenerate", None) if self._is_zero(value) else ("pitchfork", sp.true)
        else:
            kind, moves, inward = "transcritical", centre.separation, None
            if speeds := self._speeds_off_edges(normals, centre):
                value, divisors = value * self.field.inverse(speeds[0]), [*divisors, self.field.expression(speeds[0])]
                inward = sp.And(*(compare(self.field.expression(speed * speeds[0]), ">=", 0) for speed in speeds[1:]))
        coefficient = self.field.expression(value)
        self._doubt(UNSCALED, self._clear() & ~sp.And(*nonzero(divisors), self._is_defined(coefficient)))
        self._doubt(NOT_CROSSING, self._clear() & self._stalls(moves, ">" if kind == "transcritical" else "!="))
        return replace(found, type=kind, coefficient=coefficient), inward

    def _speeds_off_edges(self, normals: Sequence[Mapping[sp.Symbol, sp.Expr]], centre: Centre) -> list[Fraction]:
        """How fast the critical direction leaves each edge of the domain on which the point lies."""
        speeds = (total(self.field.element(normal[v]) * x for v, x in centre.right.items()) for normal in normals)
        return sorted((s for s in speeds if not self._is_zero(s)), key=lambda speed: speed.as_number() is None)

    def _stalls(self, moves: Callable[[sp.Symbol], Fraction], operator: str) -> Boolean:
        """Where none of a few parameters is shown to move the system across the boundary."""
        locus = self.piece.locus
        near = sp.Tuple(*locus.solved.values(), *locus.relations).free_symbols
        free = (parameter for parameter in self.model.parameters if parameter not in self.constrained)
        parameters = sorted(free, key=lambda p: (p not in locus.solved, p not in near))
        stalls: Boolean = sp.true
        for speed in islice(filter(None, map(moves, parameters)), _PARAMETERS_TO_TRY):
            written = self.field.expression(speed)
            stalls &= ~(compare(written, operator, 0) & self._is_defined(written))
            if self._holds(~(self._clear() & stalls)):
                return sp.false
            if length(stalls) > _LONGEST_TO_JOIN:
                break
        return stalls

    def _is_defined(self, value: sp.Expr) -> Boolean:
        """Clearing a denominator by the locus's relations may bring in zeros that it did not have."""
        bases = (base for divisor in denominators(value) for base in factors_of_numerator(divisor))
        return sp.And(*nonzero(bases)) if self.piece.locus.relations else sp.true

    def _doubt(self, reason: str, condition: Boolean) -> None:
        if (condition := self._short(condition)) is not sp.false:
            self.doubts[reason] = condition

    def _clear(self) -> Boolean:
        return ~sp.Or(*self.doubts.values())

    def _with_doubts(self, found: Bifurcation) -> Bifurcation:
        return replace(found, undecided=FrozenDict({r: self._in_state(c) for r, c in self.doubts.items()}))

    def _with_signs(self, found: Bifurcation, signs: Mapping[str, Boolean]) -> Bifurcation:
        return replace(self._with_doubts(found), **{name: self._in_state(c) for name, c in signs.items()})

    def _short(self, condition: Boolean) -> Boolean:
        for truth, claim in ((sp.false, ~condition), (sp.true, condition)):
            if self._holds(claim):
                return truth
        is_long = length(condition) > _LONGEST_TO_SHORTEN
        return condition if is_long or self._is_pinned(condition) else decide(condition, self.context)

    def _holds(self, condition: Boolean, effort: int = QUICK) -> bool:
        if condition is sp.true or condition is sp.false:
            return bool(condition)
        if self.pin and self._is_pinned(condition):
            return bool(self.pin.truth(condition))
        return length(condition) <= _LONGEST_TO_SHORTEN and ruled_out(*self.context, ~condition, effort=effort)

    def _is_pinned(self, condition: Boolean) -> bool:
        return self.pin is not None and condition.free_symbols <= self.pin.boxes[0].keys()

    def _is_zero(self, value: Fraction) -> bool:
        return not value or self._holds(~self._clear() | compare(self.field.expression(value), "=", 0), effort=NORMAL)

    def _never_zero(self, value: Fraction) -> bool:
        return self._holds(~self._clear() | compare(self.field.expression(value), "!=", 0))

    def _in_state(self, value: sp.Basic) -> sp.Basic:
        return substitute(value, self.family.meanings) if value.has(*self._renamed) else value
