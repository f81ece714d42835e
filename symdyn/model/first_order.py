"""From equations of any order, perhaps not solved for their highest terms, to a first-order system."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.errors import InputError
from symdyn.notation import Scope, conjuncts, differentiate
from symdyn.notation import size_limits as limits
from symdyn.notation.input.lagged_variables import Samples

_MAX_COUPLED = 4
_MAX_VARIABLES = 10_000


class FirstOrder:
    """Collects the two sides of each variable's equation, in the names that `samples` gave."""

    def __init__(self, samples: Samples, scope: Scope) -> None:
        self._samples, self._scope = samples, scope
        # x(t) = f(x(t-1)) is read one step later, as x(t+1) = f(x(t)).
        self._looks_back = 0 in samples.orders.values()
        self._unknowns = {self._symbol(variable, order or 1): variable for variable, order in samples.orders.items()}
        self._sides: dict[sp.Symbol, tuple[sp.Expr, sp.Expr]] = {}
        self._solved: dict[sp.Symbol, sp.Expr] = {}
        self.divisors: list[sp.Expr] = []

    def _symbol(self, variable: str, offset: int) -> sp.Symbol:
        return self._scope.symbol(self._samples.name(variable, offset))

    def _offsets(self) -> dict[sp.Symbol, tuple[str, int]]:
        places = [*self._samples.names, *((variable, 0) for variable in self._samples.orders)]
        return {self._symbol(*place): place for place in places}

    def add(self, variable: str, left: sp.Expr, right: sp.Expr, divisors: Iterable[sp.Expr]) -> None:
        parts = [left, right, *divisors]
        if self._looks_back:
            offsets = self._offsets()
            later = {old: self._symbol(name, offset + 1) for old, (name, offset) in offsets.items() if offset < 1}
            later[self._scope.symbol("t")] = self._scope.symbol("t") + 1
            parts = [limits.substituted(part, later) for part in parts]
        self._sides[self._symbol(variable, self._samples.orders[variable] or 1)] = parts[0], parts[1]
        self.divisors += parts[2:]

    def solve(self) -> None:
        """Solve for the highest terms: one at a time where each needs only earlier ones, or else together."""
        needs = {
            unknown: (right.free_symbols | (left.free_symbols if left != unknown else set())) & self._unknowns.keys()
            for unknown, (left, right) in self._sides.items()
        }
        try:
            order = list(TopologicalSorter({key: others - {key} for key, others in needs.items()}).static_order())
        except CycleError:
            self._solve_together([unknown for unknown in needs if needs[unknown]], needs)
            return
        for unknown in order:
            left, right = self._sides[unknown]
            if left == unknown and unknown not in needs[unknown]:
                self._solved[unknown] = self.explicit(right) if needs[unknown] else right
            else:
                self._solve_linear([unknown])

    def _solve_together(self, coupled: list[sp.Symbol], needs: Mapping[sp.Symbol, set[sp.Symbol]]) -> None:
        if len(coupled) > _MAX_COUPLED:
            raise InputError(f"more than {_MAX_COUPLED} equations depend on each other's left sides; solve them first")
        self._solved |= {unknown: self._sides[unknown][1] for unknown in needs if not needs[unknown]}
        self._solve_linear(coupled)

    def _solve_linear(self, unknowns: list[sp.Symbol]) -> None:
        """Cramer's rule, which divides by the determinant alone."""
        gaps = [self.explicit(self._sides[unknown][1] - self._sides[unknown][0]) for unknown in unknowns]
        matrix = sp.Matrix([[-limits.applied(differentiate, gap, u) for u in unknowns] for gap in gaps])
        constants = sp.Matrix([limits.substituted(gap, dict.fromkeys(unknowns, sp.S.Zero)) for gap in gaps])
        determinant = limits.applied(_determinant, matrix.tolist())
        is_linear = all(gap.is_polynomial(*unknowns) for gap in gaps) and not matrix.has(*unknowns)
        if not is_linear or determinant in (0, sp.nan):
            names = ", ".join(self._unknowns[unknown] for unknown in unknowns)
            fix = "put that alone on the left"
            raise InputError(f"the equation for {names} cannot be solved for its highest term; {fix}")
        if determinant.free_symbols:
            self.divisors.append(determinant)
        for index, unknown in enumerate(unknowns):
            replaced = matrix.copy()
            replaced[:, index] = constants
            self._solved[unknown] = limits.checked(limits.applied(_determinant, replaced.tolist()) / determinant)

    def explicit(self, value: sp.Basic) -> sp.Basic:
        """The value with each highest term replaced by what its equation gives."""
        used = {symbol: self._solved[symbol] for symbol in value.free_symbols if symbol in self._solved}
        return limits.substituted(value, used) if used else value

    def equations(self, others: Iterable[sp.Basic]) -> dict[sp.Symbol, sp.Expr]:
        """Each variable, then its derivatives or later steps, then the earlier steps that anything uses."""
        deepest = dict.fromkeys(self._samples.orders, 0)
        if lags := {symbol: place for symbol, place in self._offsets().items() if place[1] < 0}:
            for symbol in sp.Tuple(*self._solved.values(), *others).free_symbols & lags.keys():
                deepest[lags[symbol][0]] = max(deepest[lags[symbol][0]], -lags[symbol][1])
        if sum(deepest.values()) + sum(self._samples.orders.values()) > _MAX_VARIABLES:
            raise InputError(f"the model is past the limit of {_MAX_VARIABLES} state variables; make it smaller")
        equations = {}
        for variable, order in self._samples.orders.items():
            for offset in [*range(order or 1), *range(-1, -deepest[variable] - 1, -1)]:
                following = self._symbol(variable, offset + 1)
                equations[self._symbol(variable, offset)] = self._solved.get(following, following)
        return equations

    def at_other_steps(self, conditions: Iterable[Boolean], state: Iterable[sp.Symbol]) -> list[Boolean]:
        """What is assumed of a map's variable holds for its earlier and later values too."""
        offsets = self._offsets()
        steps = {offsets[symbol] for symbol in state if offsets[symbol][1]} if self._samples.kind == "map" else set()
        copies = []
        for condition in conjuncts(*conditions) if steps else ():
            places = [offsets[symbol] for symbol in condition.free_symbols if symbol in offsets]
            for step in sorted({offset for _, offset in steps}, key=abs):
                if places and all(offset == 0 and (name, step) in steps for name, offset in places):
                    copies.append(condition.xreplace({self._symbol(n, 0): self._symbol(n, step) for n, _ in places}))
        return copies


def _determinant(rows: list[list[sp.Expr]]) -> sp.Expr:
    """By minors. sympy's own expands the entries."""
    if len(rows) == 1:
        return rows[0][0]
    minors = ([row[:column] + row[column + 1 :] for row in rows[1:]] for column in range(len(rows)))
    return sp.Add(*((-1) ** column * rows[0][column] * _determinant(minor) for column, minor in enumerate(minors)))
