"""From a model that is not rational to its branches and finished entries."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.function_kernels import Kernels
from symdyn.algebra.enclosures.cycle_bounds import recurrence_bounds
from symdyn.algebra.exact.polynomials import TooComplex, is_rational_function
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.matrices import tidy
from symdyn.algebra.prover.relaxation import plainly_implies
from symdyn.algebra.solving.elimination import Case, Eliminator
from symdyn.algebra.solving.polynomial_systems import NO_SYMMETRY, Solution, Symmetry
from symdyn.jobs.time_limit import OutOfTime, check_time, seconds_left, time_limit
from symdyn.model import FrozenDict, Model, Point, domain_of, ranges_of
from symdyn.notation import compare, substitute
from symdyn.notation.conditions import is_comparison, operator_of
from symdyn.stability.branches import Branch, Coverage
from symdyn.stability.completeness import coverage, is_whole
from symdyn.stability.rational_branches import constraints_of
from symdyn.stability.results import Equilibrium
from symdyn.stability.transcendental.certified import Certified
from symdyn.stability.transcendental.one_equation import Scalar
from symdyn.stability.transcendental.radicals import Algebraic
from symdyn.stability.transcendental.smooth_pieces import Itinerary, itineraries, pieces_of

# Of the time that is left, for the work on one equation. The rest keeps its result from being lost.
_SHARE = 0.8
_LONGEST_TO_TIDY = 400


def transcendental_branches(model: Model, period: int) -> Iterator[Branch | Equilibrium | Coverage]:
    """Closed forms first, then the points that take an argument each, and last what is known of completeness."""
    return _Solver(model, period).run()


class _Solver:
    def __init__(self, model: Model, period: int) -> None:
        self.model, self.period, self.ranges = model, period, ranges_of(model)
        self.is_numerical = not model.parameters and not sp.Tuple(*model.equations.values()).has(AppliedUndef)
        self.eliminator = Eliminator(self.ranges, guessing=not self.is_numerical)
        self.exceptional: list[Boolean] = []
        self.scalar: list[Case] = []
        self.complete, self.late = True, False
        self.by_formula: dict[Point, Branch] = {}
        self.joined: dict[Branch, Branch] = {}

    def run(self) -> Iterator[Branch | Equilibrium | Coverage]:
        for itinerary in itineraries(self.model, pieces_of(self.model), self.period):
            yield from self._certified(itinerary) if self.is_numerical else map(self._joined, self._symbolic(itinerary))
        while self.scalar:
            yield from self._on_one_equation(self.scalar.pop(0))
        self.exceptional += [compare(value, "=", 0) for value in self.eliminator.exceptional]
        self.exceptional += map(is_whole, self.eliminator.whole_exponents)
        found = coverage(self.model, list(dict.fromkeys(self.exceptional)))
        yield found if self.complete else Coverage(False)
        if self.late:
            raise OutOfTime

    def _joined(self, branch: Branch) -> Branch:
        """A formula that serves several pieces is one point, which is valid wherever it is in one of them."""
        replaces = tuple(self.joined.get(old, old) for old in branch.replaces)
        joined = replace(branch, replaces=replaces)
        if branch.implicit is None and branch.where is None:
            if earlier := self.by_formula.get(branch.point):
                joined = replace(joined, valid=earlier.valid | branch.valid, replaces=(earlier, *replaces))
            self.by_formula[branch.point] = joined
        # A continuum covers only the part of a point that lies in its own piece.
        if joined.valid == branch.valid:
            self.joined[branch] = joined
        return joined

    @cached_property
    def _bounds(self) -> list[Boolean]:
        return recurrence_bounds(self.model.equations, domain_of(self.model))

    def _case(self, itinerary: Itinerary) -> Case:
        first, end = itinerary.points[0], itinerary.points[-1]
        residuals = [end[v] - (v if self.model.kind == "map" else 0) for v in self.model.variables]
        return Case(first, self.model.variables, (*residuals, *constraints_of(self.model)), itinerary.conditions)

    def _certified(self, itinerary: Itinerary) -> Iterator[Branch | Equilibrium]:
        """With no parameters: eliminate, solve what is algebraic exactly, and enclose the rest."""
        points = Certified(self.model, self.period, itinerary.repeat)
        for case in map(self._bounded, self.eliminator.cases(self._case(itinerary))):
            system = Algebraic(case, ()) if _is_exact_system(case) else None
            for solved, solution in system.solutions() if system else [(case, None)]:
                if solution and solution.where is not None:
                    yield self._unsolved(case)
                elif len(solved.equations) < len(solved.unknowns):
                    yield self._unsolved(solved.given(_first_is_least(itinerary, solved.values)))
                else:
                    points.add(solved)
            # A constant such as sqrt(2) counts as a name there, and may be just the value that was left out.
            self.exceptional += system.exceptional() if system else []
        yield from points.entries()
        self.complete &= points.complete
        self.late |= points.late

    def _bounded(self, case: Case) -> Case:
        """A search in boxes needs bounds. These hold on every cycle of the map, so they lose no solution."""
        if len(case.unknowns) > 1 and self.model.kind == "map" and not case.is_algebraic():
            return case.given(*(bound for bound in self._bounds if bound.free_symbols <= set(case.unknowns)))
        return case

    def _symbolic(self, itinerary: Itinerary) -> Iterator[Branch]:
        """With parameters: rational equations are solved whole, and others by elimination. Each cycle comes once."""
        whole = self._case(itinerary)
        if is_rational_function(sp.Tuple(*whole.equations), whole.unknowns):
            # The steps after which the itinerary repeats take each solution to another point of its cycle.
            images = list(itinerary.points[itinerary.repeat].values())
            return self._algebraic(whole, Symmetry(images, order=self.period // itinerary.repeat))
        return self._eliminated(whole.given(_first_is_least(itinerary, whole.values)))

    def _eliminated(self, whole: Case) -> Iterator[Branch]:
        """Each case with no equation left is a closed form. A continuum replaces those proved to lie on it."""
        closed: list[Branch] = []
        for case in self.eliminator.cases(whole):
            if case.equations:
                yield from self._finished(case)
            else:
                branch = self._unsolved(_without_exclusions(case, whole))
                covered = tuple(other for other in closed if branch.free and self._lies_on(other, branch))
                closed.append(replace(branch, replaces=covered))
                yield closed[-1]

    def _lies_on(self, inner: Branch, outer: Branch) -> bool:
        there = {name: inner.point[name] for name in outer.free}
        same = (compare(substitute(value, there), "=", inner.point[name]) for name, value in outer.point.items())
        inside = (substitute(condition, inner.point) for condition in domain_of(self.model))
        return plainly_implies([*self.ranges, inner.valid, *inside], substitute(outer.valid, there), *same)

    def _finished(self, case: Case) -> Iterator[Branch]:
        """Algebraic equations are solved at once, one other equation waits its turn, and the rest stay unsolved."""
        if case.equations and case.is_algebraic():
            yield from self._algebraic(case, NO_SYMMETRY)
        elif len(case.equations) == len(case.unknowns) == 1:
            self.scalar.append(case)
        else:
            yield self._unsolved(case)

    def _algebraic(self, case: Case, symmetry: Symmetry) -> Iterator[Branch]:
        """With an unknown for each radical the system is polynomial, and is solved exactly for generic parameters."""
        system, earlier = Algebraic(case, self.ranges, symmetry), list[tuple[Solution, Branch]]()
        for solved, solution in system.solutions():
            replaces = tuple(old for known, old in earlier if known in solution.replaces)
            branch = replace(self._in_state(case, solved, solution, system.radicals), replaces=replaces)
            earlier.append((solution, branch))
            yield branch
        self.exceptional += system.exceptional()

    def _in_state(self, case: Case, solved: Case, solution: Solution, radicals: Point) -> Branch:
        """The solution with its radicals written out. A continuum that cannot be keeps the case's own equations."""
        if solution.where is not None or set(solution.free) & radicals.keys():
            return self._unsolved(case)
        if solution.implicit is None:
            return self._unsolved(solved)
        implicit = replace(solution.implicit, selector=substitute(solution.implicit.selector, radicals))
        return Branch(FrozenDict(solved.values), self.period, sp.And(*solved.conditions), implicit)

    def _unsolved(self, case: Case) -> Branch:
        """A closed form, a continuum, or points of which only the equations are known."""
        valid = sp.And(*(c for c in case.conditions if c not in domain_of(self.model)))
        assume = [*self.ranges, *filter(is_rational_function, case.conditions)]
        point = FrozenDict({v: tidy(x, assume) if length(x) < _LONGEST_TO_TIDY else x for v, x in case.values.items()})
        where = sp.And(*(Kernels(equation).equation() for equation in case.equations)) if case.equations else None
        idle = sorted(case.unknowns, key=lambda name: sp.Tuple(*case.equations).has(name))
        free = tuple(idle[: max(0, len(case.unknowns) - len(case.equations))])
        return Branch(point, self.period, valid, where=where, free=free)

    @contextmanager
    def _turn(self, waiting: int) -> Iterator[None]:
        """One of this many shares of the time. Work that runs out of it, or is too complex, ends where it is."""
        try:
            with time_limit(seconds_left() * _SHARE / waiting):
                yield
        except OutOfTime:
            self.late = True
        except TooComplex:
            pass

    def _on_one_equation(self, case: Case) -> Iterator[Branch | Equilibrium]:
        """Each root inside the interval, within a share of the time. Its ends go back to elimination."""
        parts = None
        with self._turn(1 + len(self.scalar)):
            whole = Scalar(self.model, self.period, case)
            parts, turns = whole.parted()
        if parts is None:
            yield self._unsolved(case)
            return
        for end in (*whole.at_the_ends(), *turns):
            for solved in self.eliminator.cases(end):
                yield from self._finished(solved)
        for k, part in enumerate(parts):
            entry: Branch | Equilibrium | None = self._unsolved(part.case)
            with self._turn(len(parts) - k + len(self.scalar)):
                for entry in part.stages():  # noqa: B007 (the last one counts)
                    check_time()
            if entry is not None:
                yield entry
            if not isinstance(entry, Equilibrium) or entry.exists is None:
                self.eliminator.exceptional += [substitute(case.equations[0], {whole.name: t}) for t in part.touching]


def _is_exact_system(case: Case) -> bool:
    """Whether it is algebraic in several unknowns. Polynomial algebra would take a constant such as e for a name."""
    if len(case.unknowns) < 2 or not case.equations or not case.is_algebraic():
        return False
    return not any(part.is_number for part in sp.Tuple(*case.equations).atoms(sp.Function, sp.NumberSymbol))


def _without_exclusions(case: Case, whole: Case) -> Case:
    """What only keeps the cases apart would cut a point out of a continuum, or a value out of a condition."""
    needed = [c for c in case.conditions if not (is_comparison(c) and operator_of(c) == "!=")]
    own = (substitute(condition, case.values) for condition in whole.conditions)
    return replace(case, conditions=tuple(needed)).given(*own)


def _first_is_least(itinerary: Itinerary, first: Point) -> Boolean:
    """This point comes before the others of its cycle with the same itinerary, so that one stands for them all."""
    conditions = []
    for other in itinerary.points[itinerary.repeat : -1 : itinerary.repeat]:
        before = sp.false
        for variable in reversed(list(first)):
            mine, theirs = first[variable], substitute(other[variable], first)
            before = compare(mine, "<", theirs) | (compare(mine, "=", theirs) & before)
        conditions.append(before)
    return sp.And(*conditions)
