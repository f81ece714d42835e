"""The next-generation matrix at an equilibrium, and the hypotheses that make its spectral radius a threshold.

They are those of van den Driessche and Watmough (2002) for flows, and of Allen and van den Driessche (2008) for maps.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.linear import solve_linear
from symdyn.algebra.matrices import determinant, spectra, tidy
from symdyn.algebra.satisfiability import is_impossible
from symdyn.errors import InputError, located
from symdyn.model import FrozenDict, Model, Name, Point, ranges_of, scope_of
from symdyn.model.model import symbol_named
from symdyn.model.python_input import as_expression
from symdyn.model.result_base import Line, Result, Status, assignments, separated, with_decimals
from symdyn.notation import Reader, compare, differentiate, substitute
from symdyn.notation.typesetting.line_parts import Formula
from symdyn.reproduction.f_v_split import Split, Terms
from symdyn.reproduction.perron_frobenius import classes, leading_eigenvalues, spectral_radius
from symdyn.reproduction.transfer_rates import is_zero
from symdyn.stability.linearization import Linearization
from symdyn.stability.point_conditions import decide

_LARGEST_TO_SHOW = 6


@dataclass(frozen=True, repr=False)
class ReproductionNumber(Result):
    """The spectral radius of a next-generation matrix. Whatever time did not allow is None.

    Attributes:
        value: the number, wherever `condition` holds.
        variables: the infected, invading or counted classes, in the order of the matrices' rows.
        point: the equilibrium from which they are absent.
        where: for a point with no closed form, the condition on the state variables left in it.
        new: the terms of each class's equation that count as new infections or births.
        transitions: the rest of each equation.
        F: the Jacobian of `new` at the point.
        V: minus that of `transitions` for a flow, and the identity minus it for a map.
        matrix: the next-generation matrix, F*V^-1.
        parts: the number of each strain, by the first class that it infects. `value` is the largest.
        hypotheses: the condition for each to hold, wherever the assumptions do.
        condition: all of them. There the classes decline when rare if `value` is below 1, and grow if it is above.
        note: what was chosen by convention, in the split or the point.
        complete: the value is known, and it is proved that no other equilibrium could have been meant.
    """

    value: sp.Expr | None = None
    variables: tuple[sp.Symbol, ...] = ()
    point: Point | None = None
    where: Boolean | None = None
    new: Terms | None = None
    transitions: Terms | None = None
    F: sp.ImmutableMatrix | None = None
    V: sp.ImmutableMatrix | None = None
    matrix: sp.ImmutableMatrix | None = None
    parts: Mapping[sp.Symbol, sp.Expr] | None = None
    hypotheses: Mapping[str, Boolean] | None = None
    condition: Boolean | None = None
    note: str | None = None
    status: Status = "done"
    complete: bool = True
    _model: Model | None = field(default=None, compare=False)

    def _outline(self) -> Iterator[Line]:
        if self.value is not None and self.point is not None:
            yield 0, Formula("R0 = "), *with_value(self.value)
            yield 1, "at ", *place(self.point, self.where)
            yield from self._working("new infections")
        if self.status == "out of time":
            missing = "no number was found." if self.value is None else "it may not be in short form."
            yield 0, f"Out of time: {missing}"

    def _working(self, newcomers: str) -> Iterator[Line]:
        if self.parts and len(self.parts) > 1:
            yield from ((1, "for the strain of ", first, ": ", part) for first, part in self.parts.items())
        for title, terms in ((newcomers, self.new), ("transitions", self.transitions)):
            if lines := [(2, variable, ": ", term) for variable, term in (terms or {}).items() if term != 0]:
                yield from ((1, title), *lines)
        if 1 < len(self.variables) <= _LARGEST_TO_SHOW:
            matrices = {"F": self.F, "V": self.V, "F V^-1": self.matrix}
            yield from ((1, Formula(f"{name} = "), matrix) for name, matrix in matrices.items())
        if self.condition is sp.true:
            yield 1, "1 is its threshold: every hypothesis is proved"
        for statement, condition in (self.hypotheses or {}).items():
            if condition is sp.false:
                yield 1, f"1 is NOT a threshold of stability: it is never true that {statement}"
            elif condition is not sp.true:
                yield 1, f"1 is its threshold only if {statement}: ", *with_decimals(condition)
        if self.note:
            yield 1, self.note


def with_value(value: sp.Expr) -> list[Any]:
    """The value as parts of a line, with its decimals if it is a number."""
    if value.free_symbols or value.is_Integer or not (decimal := value.evalf(15)).is_Float:
        return [value]
    return [value, "  (about ", float(decimal), ")"]


def place(point: Point, where: Boolean | None) -> list[Any]:
    """The words that say at which equilibrium a number is taken."""
    shown = {variable: value for variable, value in point.items() if variable != value}
    if where is not None:
        return [*assignments(shown), ", where ", where]
    free = [variable for variable in point if variable not in shown]
    return [*assignments(shown), *([", for any ", *separated(free)] if free else [])]


def given_split(model: Model, rare: Sequence[sp.Symbol], terms: Any, keyword: str) -> Split | None:
    """The user's own terms, read."""
    if terms is None:
        return None
    if not isinstance(terms, Mapping) or not terms:
        raise InputError(f'{keyword} is a table from variable to terms of its equation, such as {{"{rare[0]}": "..."}}')
    split, reader = dict.fromkeys(rare, sp.S.Zero), Reader(scope_of(model))
    for key, value in terms.items():
        if (variable := variable_named(model, key)) not in rare:
            raise InputError(f"{keyword} names {variable}, which is not listed as infected; list it, or leave it out")
        with located(f"{keyword} of {variable}"):
            split[variable] = as_expression(value, reader)
            for name in sorted(split[variable].free_symbols, key=str):
                own = symbol_named(name, (*model.variables, *model.parameters), "name")
                split[variable] = substitute(split[variable], {name: own})
            if not is_zero(substitute(split[variable], dict.fromkeys(rare, 0))):
                raise InputError(f"the terms are not zero where {', '.join(map(str, rare))} = 0; leave out any inflow")
    return Split(split)


def variable_named(model: Model, name: Name) -> sp.Symbol:
    """The state variable of this name, or an error that suggests one."""
    return symbol_named(name, model.variables, "state variable")


@dataclass(frozen=True)
class Site:
    """An equilibrium at which the `rare` variables are zero. `exists` may speak of the state left in the point."""

    model: Model
    rare: tuple[sp.Symbol, ...]
    point: Point
    exists: Boolean = sp.true
    where: Boolean | None = None

    @cached_property
    def context(self) -> list[Boolean]:
        return [*ranges_of(self.model), self.exists]

    def jacobian(self, rights: Mapping[sp.Symbol, sp.Expr], variables: Sequence[sp.Symbol]) -> sp.ImmutableMatrix:
        rows = [[substitute(differentiate(rights[i], j), self.point) for j in variables] for i in variables]
        return sp.ImmutableMatrix([[tidy(entry, self.context) for entry in row] for row in rows])

    def linearization(self, variables: Sequence[sp.Symbol]) -> Linearization:
        """Of these variables' equations, with the others held still."""
        matrix = self.jacobian(self.model.equations, variables)
        return Linearization(self.model.kind, tuple(spectra([matrix], self.context)))


class Generations:
    """One split of the equations at one site. `keyword` is the argument by which a user can give another."""

    def __init__(self, site: Site, split: Split, keyword: str | None = None) -> None:
        model, new = site.model, split.new
        self.site, self.new, self.choices, self.keyword = site, FrozenDict(new), split.choices, keyword
        self.transitions = FrozenDict({v: _remainder(model.equations[v], new[v]) for v in site.rare})
        self.F, moves = site.jacobian(new, site.rare), site.jacobian(self.transitions, site.rare)
        size, is_map = len(site.rare), model.kind == "map"
        self.V = sp.ImmutableMatrix(int(is_map) * sp.eye(size) - moves).applyfunc(lambda x: tidy(x, site.context))
        transfers = [moves[i, j] for i in range(size) for j in range(size) if is_map or i != j]
        # With no positive entry off its diagonal, V is a regular M-matrix exactly if its leading minors are positive.
        leading = [members[:k] for members in classes(self.V) for k in range(1, len(members) + 1)]
        minors = [determinant(self.V.extract(indices, indices).tolist()) for indices in leading]
        self.hypotheses = {
            "nothing new is negative": sp.And(*(compare(entry, ">=", 0) for entry in self.F)),
            "no transition is negative": sp.And(*(compare(entry, ">=", 0) for entry in transfers)),
            "transitions alone empty these classes": sp.And(*(compare(minor, ">", 0) for minor in minors)),
        }
        self._all = sp.And(*self.hypotheses.values())

    def failure(self) -> str | None:
        """What is proved to hold for no parameters."""
        for statement, condition in [*self.hypotheses.items(), ("the hypotheses hold together", self._all)]:
            if is_impossible(*self.site.context, condition, effort=QUICK):
                return f"it is never true that {statement}"
        return None

    def number(self, further: Mapping[str, Boolean] = FrozenDict()) -> ReproductionNumber:
        """The number, with its hypotheses and any further ones not yet shortened."""
        site = self.site
        assume = [*site.context, self._all]
        transposed = solve_linear(self.V.T, self.F.T)
        assert transposed is not None, "a singular V is a failure"
        matrix = transposed.T.applyfunc(lambda entry: tidy(entry, site.context))
        radii = leading_eigenvalues(matrix, assume)
        parts = {site.rare[members[0]]: radius for members, radius in radii.items() if radius != 0}
        hypotheses = {**self.hypotheses, **further}
        return ReproductionNumber(
            spectral_radius(list(radii.values()), assume),
            *(site.rare, FrozenDict(site.point), site.where, self.new, self.transitions, self.F, self.V, matrix),
            *(FrozenDict(parts), FrozenDict(hypotheses), sp.And(*hypotheses.values())),
            note=self._choice_note(matrix, list(radii)),
        )

    def _choice_note(self, matrix: sp.MatrixBase, strains: Sequence[Sequence[int]]) -> str | None:
        choices = list(self.choices)
        for members in strains:
            if len(members) > 1 and all(matrix[i, i] == 0 for i in members):
                names = ", ".join(self.site.rare[i].name for i in members)
                choices.append(f"each step of the cycle through {names} counts as one generation")
        if not choices:
            return None
        advice = f"; the argument {self.keyword} gives your own" if self.keyword else ""
        remark = f"others give other numbers with the same threshold{advice}"
        return f"the split is a choice: {'; '.join(choices)} ({remark})"


def shortened(number: ReproductionNumber, assume: Sequence[Boolean]) -> ReproductionNumber:
    """The same result, with its conditions shortened."""
    hypotheses = {statement: decide(condition, assume) for statement, condition in (number.hypotheses or {}).items()}
    return replace(number, hypotheses=FrozenDict(hypotheses), condition=decide(sp.And(*hypotheses.values()), assume))


def _remainder(right: sp.Expr, new: sp.Expr) -> sp.Expr:
    """The right side without the new terms, as it was written if they stand in it as they are."""
    rest = right - new
    return rest if set(sp.Add.make_args(rest)) <= {0, *sp.Add.make_args(right)} else tidy(rest)
