"""A model on a set of states, and the questions about it that theorems put to the prover."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.closed_integrals import outer_integrals
from symdyn.algebra.calculus.regularity import Level, between, integral_parts, is_continuous_in, regular
from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.polynomials import TooComplex, is_rational_function
from symdyn.algebra.matrices import tidy
from symdyn.algebra.prover.nlsat import Unknown
from symdyn.algebra.prover.relaxation import bearing_on
from symdyn.algebra.satisfiability import Example, find_example, nonzero
from symdyn.model import Model, Point, change_in, divisors_of, domain_of, jacobian, ranges_of
from symdyn.model.model import Written, assembled
from symdyn.notation import compare, conjuncts, denominators, substitute
from symdyn.notation.conditions import UNDEFINED, always_real
from symdyn.notation.typesetting.line_parts import Formula, say, separated
from symdyn.theorems.proof import Fact

_jacobian = lru_cache(maxsize=32)(jacobian)


@dataclass(frozen=True)
class Setting:
    """Whatever it shows holds for all parameters that meet `facts`, at all states that meet `region`.

    The prover leaves out the zeros of denominators. A theorem may not, so here each must be proved not to vanish.
    """

    model: Model
    facts: tuple[Boolean, ...]
    region: tuple[Boolean, ...]
    effort: int = 0
    # conditions -> an example, None where there is none, or the effort that did not tell
    _answers: dict[frozenset[Boolean], Example | int | None] = field(default_factory=dict, compare=False, repr=False)

    @classmethod
    def of(cls, model: Model, *conditions: Boolean) -> Self:
        """The model on the part of its domain that meets the conditions, which may narrow the parameters too.

        Signs set on the state's symbols become conditions, since theorems also look at the edge and past it.
        """
        names = {variable: sp.Symbol(variable.name) for variable in model.variables}
        parts = conjuncts(*(substitute(part, names) for part in (*ranges_of(model), *domain_of(model), *conditions)))
        model, variables = _rewritten(model, names), set(names.values())
        fixed_divisors = [divisor for divisor in divisors_of(model) if not divisor.free_symbols & variables]
        parts = conjuncts(*parts, *nonzero([*fixed_divisors, *(d for part in parts for d in denominators(part))]))
        parts = conjuncts(*map(_unfolded, parts))
        facts = tuple(part for part in parts if not part.free_symbols & variables)
        return cls(model, facts, tuple(part for part in parts if part not in facts))

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return self.model.variables

    @property
    def is_map(self) -> bool:
        return self.model.kind == "map"

    @property
    def state(self) -> dict[sp.Symbol, sp.Expr]:
        return {variable: variable for variable in self.variables}

    @cached_property
    def jacobian(self) -> sp.ImmutableMatrix:
        return _jacobian(self.model)

    @cached_property
    def poles(self) -> list[sp.Expr]:
        """The divisors that depend on the state."""
        return [divisor for divisor in divisors_of(self.model) if self.varies(divisor)]

    @property
    def place(self) -> str:
        """The region, to end a sentence."""
        return say("where ", self.outline) if self.region else "everywhere"

    def called(self, noun: str) -> str:
        """The region after a noun such as "the interval". With no region, it is the whole line, plane or space."""
        whole = {1: "line", 2: "plane"}.get(len(self.variables), "space")
        return say(noun, " ", self.place) if self.region else f"the whole {whole}"

    @property
    def outline(self) -> Boolean:
        """The region, without the `x >= 0` beside an `x > 0`."""
        strict = [part.canonical for part in self.region if isinstance(part, sp.Lt | sp.Gt)]
        weak = (part for part in self.region if isinstance(part, sp.Le | sp.Ge))
        repeated = [part for part in weak if sp.Gt(part.gts, part.lts, evaluate=False).canonical in strict]
        return sp.And(*(part for part in self.region if part not in repeated))

    def varies(self, value: sp.Basic) -> bool:
        """Whether it depends on the state."""
        return not value.free_symbols.isdisjoint(self.variables)

    def on(self, region: Iterable[Boolean]) -> Self:
        """The same model and facts, on another region."""
        return replace(self, region=tuple(conjuncts(*region)))

    def where(self, *conditions: Boolean) -> Self:
        """On the part of the region where these hold too."""
        return self.on([*self.region, *conditions])

    def given(self, *facts: Boolean) -> Self:
        """With more facts about the parameters."""
        return replace(self, facts=tuple(conjuncts(*self.facts, *facts)))

    def with_effort(self, effort: int) -> Self:
        return replace(self, effort=effort)

    def is_finite_at(self, values: Example) -> bool:
        """Whether the equations keep a value at these parameters, as log(a) does not at a = 0."""
        fixed = {name: value for name, value in values.items() if name not in self.variables}
        return not any(substitute(right, fixed).has(*UNDEFINED) for right in self.model.equations.values())

    def at(self, values: Example) -> Self:
        """With numbers for the parameters, which must meet the facts."""
        fixed = {name: value for name, value in values.items() if name not in self.variables}
        region = [substitute(part, fixed) for part in self.region]
        return replace(self, model=_rewritten(self.model, fixed), facts=()).on(region)

    def part(self, variables: Iterable[sp.Symbol]) -> Self:
        """The equations of these variables, which must depend on no others, on a set that holds the region's shadow."""
        rights = {variable: self.model.equations[variable] for variable in variables}
        others = set(self.variables) - rights.keys()
        written = Written(divisors=tuple(pole for pole in self.poles if others.isdisjoint(pole.free_symbols)))
        inner = replace(self, model=assembled(self.model.kind, rights, written=written))
        return inner.on(part for part in self.region if others.isdisjoint(part.free_symbols))

    @property
    def drivers(self) -> list[sp.Symbol]:
        """The variables that are left once those that no other depends on are taken away, one after another."""
        left, rights = list(self.variables), self.model.equations
        while len(left) > 1 and (idle := [v for v in left if not any(rights[w].has(v) for w in left if w != v)]):
            left.remove(idle[-1])
        return left

    def own(self, value: Any) -> Any:
        """An expression, condition or point of the original model, in this setting's symbols."""
        if isinstance(value, Mapping):
            return {self.own(name): self.own(part) for name, part in value.items()}
        names = {variable.name: variable for variable in self.variables}
        return substitute(value, {s: names[s.name] for s in value.free_symbols if s.name in names and not s.is_Dummy})

    def after(self, value: sp.Basic) -> sp.Basic:
        """An expression or a condition, one step of a map later."""
        return substitute(value, self.model.equations)

    def change(self, value: sp.Expr) -> sp.Expr:
        """The derivative along a flow, or the difference that one step of a map makes."""
        return change_in(self.model, value)

    def short(self, value: sp.Expr) -> sp.Expr:
        return tidy(value, [fact for fact in self.facts if is_rational_function(fact)])

    def at_equilibrium(self) -> Boolean:
        """That the state is an equilibrium."""
        return sp.And(*(compare(self.change(variable), "=", 0) for variable in self.variables))

    def apart_from(self, point: Point) -> Boolean:
        """That the state is not this point."""
        return sp.Or(*(compare(variable, "!=", value) for variable, value in point.items()))

    def example(self, *conditions: Boolean) -> Example | None:
        """Confirmed values in the region at which the conditions hold, if some are found."""
        answer = self._ask(conjuncts(*self.facts, *self.region, *nonzero(self.poles), *conditions))
        return answer if isinstance(answer, dict) else None

    def is_empty(self) -> bool:
        """Whether it is proved that no parameters meet the facts, or that the region is empty for all that do."""
        return self._ask(list(self.facts), effort=QUICK) is None or self.never()

    def never(self, *conditions: Boolean) -> bool:
        """Whether it is proved that the conditions hold nowhere in the region."""
        parts = conjuncts(*self.region, *conditions)
        return self._is_impossible(parts) and self._divides_safely(parts)

    def always(self, *conclusions: Boolean) -> bool:
        """Whether it is proved that each conclusion holds throughout the region."""
        known = {*self.facts, *self.region}
        return all(self.never(sp.Not(part)) for part in conjuncts(*conclusions) if part not in known)

    def has(self, value: sp.Expr, operator: str) -> bool:
        """Whether the value is proved to compare so with zero throughout the region."""
        return self.always(compare(value, operator, 0))

    def shows(self, *conclusions: Boolean) -> Fact | None:
        """As `always`, with the fact that a proof can then state."""
        if not self.always(*conclusions):
            return None
        conclusion = sp.And(*conclusions)
        return Fact((*self.facts, *self.region), conclusion, say(conclusion))

    def shows_sign(self, value: sp.Expr, operator: str) -> Fact | None:
        """As `has`, with the fact."""
        fact = self.shows(compare(value, operator, 0))
        return fact and fact.as_words(value, "" if value == 0 else Formula(f" {operator} 0"))

    def shows_rate(self, value: sp.Expr, operator: str) -> Fact | None:
        """As `shows_sign`, for a long formula. It is stated in its short form where that is proved too."""
        fact = self.shows_sign(value, operator)
        return fact and (self.shows_sign(self.short(value), operator) or fact)

    def shows_none(self, *conditions: Boolean) -> Fact | None:
        """As `never`, with the fact."""
        if not self.never(*conditions):
            return None
        wording = say("no point has ", sp.And(*conditions)) if conditions else "there is no such point"
        return Fact((*self.facts, *self.region), ~sp.And(*conditions), wording)

    def shows_regular(self, level: Level, *values: sp.Expr) -> Fact | None:
        """As `is_regular`, with the fact."""
        fact = self.shows(*self.needs(level, *values))
        subject = separated(values, " and ") if values else ["the map" if self.is_map else "the vector field"]
        adjective = "locally Lipschitz" if level == "Lipschitz" else level
        return fact and fact.as_words(*subject, " are " if values[1:] else " is ", adjective)

    def is_regular(self, level: Level, *values: sp.Expr) -> bool:
        """Whether the values, or else the model, are proved to be real and that regular throughout the region."""
        return self.always(*self.needs(level, *values))

    def needs(self, level: Level, *values: sp.Expr) -> list[Boolean]:
        """The conditions under which the values, or else the model, are that regular."""
        poles = [] if values else nonzero(self.poles)
        values = values or tuple(self.model.equations.values())
        # The theorems are not told what the assumptions say of a function that is left unspecified.
        if sp.Tuple(*values).has(AppliedUndef):
            return [sp.false]
        return [*poles, *regular(values, self.variables, level, [*self.facts, *self.region])]

    def _divides_safely(self, parts: list[Boolean]) -> bool:
        """Inner denominators go first, and each is judged without the conditions that divide by an open one."""
        divisors = {part: set(denominators(part)) for part in parts}
        pending = set().union(*divisors.values()) - {d for fact in self.facts for d in denominators(fact)}
        for divisor in sorted(pending, key=lambda d: (len(set(denominators(d))), sp.default_sort_key(d))):
            context = [part for part in parts if not divisors[part] & pending]
            vanishes = compare(divisor, "=", 0)
            plain = [part for part in context if part in self.region and is_rational_function(part)]
            if not (self._is_impossible([*plain, vanishes]) or self._is_impossible([*context, vanishes])):
                return False
            pending.remove(divisor)
        return True

    def _is_impossible(self, parts: list[Boolean]) -> bool:
        facts = bearing_on(sp.Tuple(*parts), self.facts)
        # A transcendental fact, such as the equation of an implicit point, is mostly a burden.
        plain = [fact for fact in facts if is_rational_function(fact)]
        if (means := self._by_mean_values(parts)) and self._ask([*plain, *means]) is None:
            return True
        if len(plain) < len(facts) and self._ask([*plain, *parts], effort=QUICK) is None:
            return True
        return self._ask([*facts, *parts]) is None

    def _by_mean_values(self, parts: list[Boolean]) -> list[Boolean] | None:
        """Each integral as its length times its integrand somewhere along it, which is all that most bounds need."""
        values, places = {}, []
        context = [part for part in (*self.facts, *parts) if is_rational_function(part)]
        for integral in dict.fromkeys(outer_integrals(sp.Tuple(*parts))):
            integrand, bound, low, high = integral_parts(integral)
            places.append(between(bound, low, high))
            if not is_continuous_in(integrand, bound, [*context, places[-1]]):
                return None
            values[integral] = (high - low) * integrand
        return [*(substitute(part, values) for part in parts), *places] if values else None

    def _ask(self, parts: list[Boolean], effort: int | None = None) -> Example | int | None:
        effort, key = self.effort if effort is None else effort, frozenset(parts)
        known = self._answers.get(key, -1)
        if isinstance(known, int) and known < effort:
            try:
                self._answers[key] = None if sp.false in parts else find_example(*parts, effort=effort)
            except Unknown, TooComplex:
                self._answers[key] = effort
        return self._answers[key]


def _unfolded(condition: Boolean) -> Boolean:
    """`abs(x) <= 1` and `max(x, y) < 1` as the flat faces that they are made of."""
    if not isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge):
        return condition
    low, high, operator = condition.lts, condition.gts, condition.rel_op.replace(">", "<")
    for term in sp.Add.make_args(low - high):
        weight, kinked = term.as_coeff_Mul()
        if isinstance(kinked, sp.Abs | sp.Max if weight > 0 else sp.Min):
            cases = (kinked.args[0], -kinked.args[0]) if isinstance(kinked, sp.Abs) else kinked.args
            faces = (_unfolded(compare(low - high - term + weight * case, operator, 0)) for case in cases)
            return sp.And(*faces) if all(map(always_real, cases)) else condition
    return condition


def _rewritten(model: Model, values: Mapping[sp.Symbol, sp.Expr]) -> Model:
    """The equations and what they divide by, with these replacements and no assumptions."""
    rights = {values.get(variable, variable): substitute(right, values) for variable, right in model.equations.items()}
    divisors = (substitute(divisor, values) for divisor in divisors_of(model))
    return assembled(model.kind, rights, written=Written(divisors=tuple(d for d in divisors if d.free_symbols)))
