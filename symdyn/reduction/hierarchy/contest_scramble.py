"""Contest and scramble for one resource, constant or in a chemostat (Jang and Cushing, 2003)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.regularity import regular
from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.algebra.matrices import tidy
from symdyn.errors import InputError
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT
from symdyn.model import FrozenDict, Model, Name, divisors_of
from symdyn.model.construction import built
from symdyn.model.model import model_lines
from symdyn.model.result_base import Line, Result, Status, indented
from symdyn.notation import compare, conjuncts, differentiate, substitute, to_text
from symdyn.notation.conditions import UNDEFINED
from symdyn.notation.typesetting.line_parts import Formula, Group, say
from symdyn.reduction.hierarchy.inputs import Ingredients, instances, integral, with_closed_forms
from symdyn.reduction.hierarchy.threshold_series import ThresholdSeries, known_values, series_at
from symdyn.reduction.inequalities import example_of, proves, sign_of
from symdyn.reduction.jobs import Hypothesis, derive, last_of

Form = Literal["contest", "scramble"]
_FORMS: tuple[Form, Form] = ("contest", "scramble")


@dataclass(frozen=True)
class _Setting:
    uptake: sp.Lambda
    share: sp.Lambda
    survival: sp.Expr
    fertility: sp.Expr
    # The constant resource, or the chemostat's supply.
    resource: sp.Expr
    washout: sp.Expr | None
    state: tuple[sp.Symbol, ...]
    assume: tuple[Boolean, ...]
    defaults: Mapping[sp.Symbol, sp.Expr] = FrozenDict()

    def model(self, form: str, name: str = "") -> Model:
        p, z = self.state[0], sp.Dummy("z")
        level = self.resource if self.washout is None else self.state[1]
        if form == "contest":
            eaten = integral(self.uptake(level * self.share(z)), z, 0, p)
        else:
            eaten = p * self.uptake(level * integral(self.share(z), z, 0, p) / p)
        equations = {p: self.survival * p + self.fertility * eaten}
        if self.washout is not None:
            equations[level] = (1 - self.washout) * (level - eaten) + self.washout * self.resource
        domain = [compare(variable, ">=", 0) for variable in self.state]
        return built("map", equations, [*self.assume, *domain], self.defaults, name)


@dataclass(frozen=True, repr=False)
class Hierarchy(Result):
    """Contest against scramble, where both divide the same resource. What is not proved is None.

    Attributes:
        net_reproductive_number: n. The population persists if it is above 1.
        hypotheses: those on the uptake u and the share c, by their statements. The comparisons rest on them.
        larger: the form whose positive equilibrium has the larger population, by Jensen's inequality, or "neither".
        series: for a constant resource, each form's equilibrium and multiplier near n = 1.
        resilience: the coefficient of (n - 1)^2 in scramble's multiplier less contest's. The lower powers cancel.
        more_resilient: the form whose equilibrium has the smaller multiplier, for n just above 1.
    """

    contest: Model
    scramble: Model
    net_reproductive_number: sp.Expr
    hypotheses: Mapping[str, Hypothesis] = FrozenDict()
    larger: Form | Literal["neither"] | None = None
    series: Mapping[str, ThresholdSeries] = FrozenDict()
    resilience: sp.Expr | None = None
    more_resilient: Form | None = None
    status: Status = "done"
    complete: bool = False

    def _outline(self) -> Iterator[Line]:
        for form in _FORMS:
            yield from model_lines(form.capitalize(), getattr(self, form))
            yield from indented(self.series[form]) if form in self.series else ()
        yield 0, "Net reproductive number ", Formula("n = "), self.net_reproductive_number
        for hypothesis in self.hypotheses.values():
            yield from indented(hypothesis)
        rule = "not settled; it is scramble's if u is concave, and contest's if u is convex"
        yield 0, f"Larger equilibrium: {self.larger or rule}"
        if self.resilience is not None:
            yield 0, "Scramble's multiplier less contest's: ", Group(self.resilience), Formula("*(n - 1)^2 + ...")
            yield 0, "More resilient near ", Formula("n = 1"), f": {self.more_resilient or 'not settled'}"
        if self.status == "out of time":
            yield 0, "Out of time: a longer timeout may settle more."


def hierarchical_model(
    form: Form, uptake: Any = None, share: Any = None, *, name: str = "", timeout: float = DEFAULT_TIMEOUT, **rates: Any
) -> Model:
    """One of the two models of `hierarchy`, which takes the same arguments, without the work of comparing them."""
    if form not in _FORMS:
        raise InputError(f"the form is {form!r}; give 'contest' or 'scramble'")
    model = _setting(uptake, share, **rates).model(form, name)
    return last_of(_closed, model, timeout=timeout)[0] or _off_poles(model)


def hierarchy(
    uptake: Any = None,
    share: Any = None,
    *,
    survival: Any = "sigma0",
    fertility: Any = "beta0",
    resource: Any = None,
    washout: Any = None,
    assume: Any = (),
    defaults: Mapping[Name, Any] | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Hierarchy:
    """Both forms of competition, with their threshold, and which has the larger and the more resilient equilibrium.

    Args:
        uptake: u, what an individual makes of an amount x of the resource, as an expression in x or a function.
        share: c, the part of the resource that is open to rank z, as an expression in z or a function.
            Either is left unspecified by default, and `assume` may then speak of `diff(diff(u(x), x), x)`.
        resource: its constant level, R by default; or with `washout`, its supply, R0 by default.
        washout: the chemostat's rate, such as "k0". The resource R is then a state variable.
    """
    setting = _setting(uptake, share, survival, fertility, resource, washout, assume, defaults)
    contest, scramble = (_off_poles(setting.model(form)) for form in _FORMS)
    taken = setting.uptake(setting.resource * substitute(setting.share(0), known_values(contest)))
    if taken.has(*UNDEFINED):
        raise InputError("the share has no value at rank 0, or the uptake none there; give that value with ifelse")
    result = Hierarchy(contest, scramble, setting.fertility * taken / (1 - setting.survival))
    return derive(_compared, setting, result, timeout=timeout, fallback=result)


def _setting(
    uptake: Any,
    share: Any,
    survival: Any = "sigma0",
    fertility: Any = "beta0",
    resource: Any = None,
    washout: Any = None,
    assume: Any = (),
    defaults: Mapping[Name, Any] | None = None,
) -> _Setting:
    uptake, share = (sp.Function(name) if f is None else f for name, f in (("u", uptake), ("c", share)))
    unspecified = [f.__name__ for f in (uptake, share) if isinstance(f, sp.core.function.UndefinedFunction)]
    read = Ingredients([uptake, share, survival, fertility, resource, washout, assume, defaults], unspecified)
    u, c = read.function("uptake", uptake, "x"), read.function("share", share, "z")
    level = read.expression("resource", ("R" if washout is None else "R0") if resource is None else resource)
    sigma, beta = read.expression("survival", survival), read.expression("fertility", fertility)
    k = None if washout is None else read.expression("washout", washout)
    state = tuple(map(read.symbol, "p" if k is None else "pR"))
    names = sp.Tuple(u, c, level, sigma, beta, k or 0).free_symbols
    if used := names & set(state):
        raise InputError(f"{min(map(str, used))} is a state variable here; give the parameter another name")
    ranges = {"survival": (sigma, 1), "fertility": (beta, None), "resource": (level, None), "washout": (k, 1)}
    standing = []
    for role, (value, most) in ((role, pair) for role, pair in ranges.items() if pair[0] is not None):
        standing += [compare(value, ">", 0), *([compare(value, "<", most)] if most else [])]
        if sp.false in standing:
            raise InputError(f"the {role} is {to_text(value)}; give one above 0{' and below 1' if most else ''}")
    for function, point, conditions in zip((u, c), map(read.symbol, "xz"), _standing(u, c), strict=True):
        if isinstance(function.expr, AppliedUndef):
            standing += [sp.Or(~where, holds) for where, holds in conditions(point).values()]
    values = read.defaults(defaults, {*names, *state})
    return _Setting(u, c, sigma, beta, level, k, state, tuple(conjuncts(*standing, *read.conditions(assume))), values)


def _standing(u: sp.Lambda, c: sp.Lambda) -> tuple[Any, Any]:
    """For each function, its hypotheses at a point: where each applies, and what it says."""

    def of_uptake(x: sp.Symbol) -> dict[str, tuple[Boolean, Boolean]]:
        rises = compare(differentiate(u(x), x), ">", 0)
        return {
            Formula("u(0) = 0"): (sp.true, compare(u(0), "=", 0)),
            say(Formula("u"), " rises"): (compare(x, ">", 0), rises),
        }

    def of_share(z: sp.Symbol) -> dict[str, tuple[Boolean, Boolean]]:
        falls = compare(differentiate(c(z), z), "<", 0) & compare(c(z), ">", 0)
        return {
            Formula("c(0) = 1"): (sp.true, compare(c(0), "=", 1)),
            say(Formula("c"), " falls and stays positive"): (compare(z, ">", 0), falls),
        }

    return of_uptake, of_share


def _closed(model: Model) -> Iterator[Model]:
    yield _off_poles(with_closed_forms(model))


def _off_poles(model: Model) -> Model:
    """Where the mean share is 0/0 at p = 0, the domain leaves that out. Simulation takes the limit all the same."""
    p = model.variables[0]
    if all(substitute(divisor, {p: 0}) != 0 for divisor in divisors_of(model)):
        return model
    assume = [compare(p, ">", 0) if condition == compare(p, ">=", 0) else condition for condition in model.assume]
    return built(model.kind, model.equations, assume, model.defaults, model.name)


def _compared(setting: _Setting, result: Hierarchy) -> Iterator[Hierarchy]:
    u, x = setting.uptake, sp.Dummy("x")
    facts = [fact for fact in instances(result.contest, x) if fact.free_symbols.isdisjoint(setting.state)]
    hypotheses = [
        _examined(statement, [*facts, where], holds, x)
        for conditions in _standing(u, setting.share)
        for statement, (where, holds) in conditions(x).items()
    ]
    smooth = sp.And(*regular([u(x), setting.share(x)], [x], "smooth"))
    # `regular` gives false for a function that it has no rule for, which is no counterexample.
    statement, positive = "u and c are smooth", [*facts, compare(x, ">", 0)]
    is_unknown = smooth is sp.false
    hypotheses.append(Hypothesis(statement, "assumed") if is_unknown else _examined(statement, positive, smooth, x))
    is_standard = all(hypothesis.verdict == "proved" for hypothesis in hypotheses)
    curvature = lowest_terms(differentiate(differentiate(u(x), x), x))
    bends = sign_of(curvature, [*facts, compare(x, ">", 0), compare(x, "<", setting.resource)])
    larger = "neither" if curvature == 0 else {"<": "scramble", ">": "contest"}.get(bends or "")
    result = replace(result, hypotheses=FrozenDict({hypothesis.statement: hypothesis for hypothesis in hypotheses}))
    result = replace(result, larger=larger if is_standard else None)  # type: ignore[arg-type]
    yield result
    if setting.washout is None and all(hypothesis.verdict != "violated" for hypothesis in hypotheses):
        result = _with_series(setting, result, is_standard)
        yield result
    closed = {form: _off_poles(with_closed_forms(setting.model(form))) for form in _FORMS}
    complete = all(hypothesis.verdict != "assumed" for hypothesis in hypotheses)
    yield replace(result, contest=closed["contest"], scramble=closed["scramble"], complete=complete)


def _with_series(setting: _Setting, result: Hierarchy, is_standard: bool) -> Hierarchy:
    # The fertility is what varies with n, and so it drops out, whatever it was given as.
    varied, series = sp.Dummy("fertility"), dict[str, ThresholdSeries]()
    number = result.net_reproductive_number * varied / setting.fertility
    for form in _FORMS:
        try:
            *_, found = series_at(replace(setting, fertility=varied).model(form), varied, lowest_terms(number), 2)
        except InputError:
            return result
        series[form] = replace(found, number=result.net_reproductive_number)
    level = setting.resource if setting.resource.is_Symbol else sp.Dummy()
    facts = instances(result.contest, level)
    gap = lowest_terms(series["scramble"].multiplier[2] - series["contest"].multiplier[2])
    gap = tidy(gap, [fact for fact in facts if not fact.has(AppliedUndef)])
    # A function that rises from 0 is positive, which the prover cannot know of an unspecified one.
    sign = sign_of(gap, [*facts, compare(setting.uptake(setting.resource), ">", 0)]) if is_standard else None
    winner: Form | None = "contest" if sign == ">" else "scramble" if sign == "<" else None
    return replace(result, series=FrozenDict(series), resilience=gap, more_resilient=winner)


def _examined(statement: str, facts: list[Boolean], holds: Boolean, point: sp.Symbol) -> Hypothesis:
    if proves(facts, holds):
        return Hypothesis(statement, "proved", "by assumption" if holds.has(AppliedUndef) else "")
    if not holds.has(AppliedUndef) and (example := example_of(*facts, ~holds)) is not None:
        values = {sp.Symbol("argument") if name == point else name: value for name, value in example.items()}
        return Hypothesis(statement, "violated", "", FrozenDict(values))
    return Hypothesis(statement, "assumed")
