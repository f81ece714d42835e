"""Conserved quantities, as combinations of simple terms whose changes cancel identically."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, permutations, product
from math import comb

import sympy as sp

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.linear import dependencies
from symdyn.algebra.exact.lowest_terms import factored
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.satisfiability import implies
from symdyn.jobs.pool import run
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT, checked_timeout
from symdyn.model import Model, check_analysable, divisors_of, domain_of, ranges_of
from symdyn.model.result_base import Line, Listing, Status
from symdyn.notation import compare, differentiate, substitute
from symdyn.stability.tied_parameters import constrained_parameters, has_equality, with_equalities_applied

_MOST_TERMS = 130
_HIGHEST_DEGREE = {"flow": 4, "map": 2}
_Weights = dict[sp.Expr, sp.Expr]


@dataclass(frozen=True, repr=False)
class ConservedQuantities(Listing[sp.Expr]):
    """A sequence of independent expressions, each constant along an orbit for as long as it is real and finite.

    Attributes:
        linear: those of them that are linear in the state.
        complete: every linear conserved quantity is a combination of these, for parameters off a set of measure
            zero. There may always be others that are not linear.
    """

    entries: tuple[sp.Expr, ...]
    linear: tuple[sp.Expr, ...]
    status: Status
    complete: bool

    def _outline(self) -> Iterator[Line]:
        yield 0, "Conserved quantities"
        yield from ((1, quantity) for quantity in self.entries)
        if self.status == "out of time":
            yield 1, "Out of time: there may be others."
        elif not self.entries:
            yield 1, "None is linear, and no other was found." if self.complete else "None were found."


def conserved_quantities(model: Model, *, timeout: float = DEFAULT_TIMEOUT) -> ConservedQuantities:
    """Quantities that no orbit changes: linear ones, then those with logarithms and low powers of the state.

    Each is an exact identity, and none is a function of the others.
    """
    check_analysable(model)
    job = run(_derive, model, seconds=checked_timeout(timeout))
    linear, others, complete = job.latest or ((), (), False)
    return ConservedQuantities((*linear, *others), linear, "done" if job.state == "done" else "out of time", complete)


def _derive(model: Model) -> Iterator[tuple[tuple[sp.Expr, ...], tuple[sp.Expr, ...], bool]]:
    model = with_equalities_applied(model)
    linear, others = tuple(linear_quantities(model)), list[sp.Expr]()
    # An equation that is left among the assumptions may make a change vanish that is not zero identically.
    complete = is_rational_function(sp.Tuple(*model.equations.values())) and not has_equality(model.assume)
    complete = complete and not constrained_parameters(model)
    yield linear, (), complete
    for quantity in nonlinear_quantities(model, linear):
        others.append(quantity)
        yield linear, tuple(others), complete


def linear_quantities(model: Model) -> list[sp.Expr]:
    """A basis of the linear conserved quantities, with as few minus signs as exchanges reach. Call it in a job."""
    basis = list(_combinations(model, model.variables))
    while exchange := next(_exchanges(basis), None):
        basis[exchange[0]] = exchange[1]
    return [_written(model, weights) for weights in basis]


def nonlinear_quantities(model: Model, linear: Sequence[sp.Expr]) -> Iterator[sp.Expr]:
    """Further quantities, independent of the linear ones and of one another. Call it in a job."""
    known = list(linear)
    # Where orbits move continuously they are curves, which leaves room for one quantity fewer than the variables.
    most = len(model.variables) - (model.kind == "flow")
    for terms in _families_of_terms(model, linear):
        if len(known) >= most:
            return
        for weights in _combinations(model, terms):
            candidate = sp.Add(*(weight * term for term, weight in weights.items()))
            if len(known) < most and _are_independent(model, [*known, candidate]):
                known.append(candidate)
                yield _written(model, weights)


def _families_of_terms(model: Model, linear: Sequence[sp.Expr]) -> Iterator[list[sp.Expr]]:
    """Ever larger lists, simplest terms first, so that a quantity is written in the simplest terms that reach it."""
    variables, size = model.variables, len(model.variables)
    logarithms = [_logarithm(model, base) for base in _bases(model)]
    inner = sp.Tuple(*model.equations.values()).atoms(sp.sin, sp.cos, sp.exp)
    waves = {f(a.args[0]) for a in inner for f in ((sp.exp,) if isinstance(a, sp.exp) else (sp.sin, sp.cos))}
    smooth = [wave for wave in sp.ordered(waves) if wave.has(*variables) and model.kind == "flow"]
    terms = [*variables, *logarithms, *smooth]
    yield terms
    if linear:
        # Under standard incidence, the conserved total stands where a parameter would.
        yield [*terms, *(total * logarithm for total in linear for logarithm in logarithms)]
    for degree in range(2, _HIGHEST_DEGREE[model.kind] + 1):
        if comb(size + degree, degree) <= _MOST_TERMS:
            terms = [*terms, *(sp.Mul(*powers) for powers in combinations_with_replacement(variables, degree))]
            yield terms
    if size <= 3:
        quotients = (
            sp.Mul(*map(sp.Pow, variables, powers, strict=True)) for powers in product((0, 1, -1), repeat=size)
        )
        yield list(dict.fromkeys([*terms, *(quotient for quotient in quotients if quotient != 1)]))


def _bases(model: Model) -> list[sp.Expr]:
    """What to take logarithms of: the variables, and the linear factors of a flow's rates and divisors."""
    parts = [*model.equations.values(), *divisors_of(model)] if model.kind == "flow" else []
    factors = [factor.as_base_exp()[0] for part in parts for factor in sp.Mul.make_args(factored(part))]
    lone = [f for f in factors if len(f.free_symbols & set(model.variables)) == 1 and is_rational_function(f)]
    return list(dict.fromkeys([*model.variables, *(f for f in lone if sp.total_degree(f, *model.variables) == 1)]))


def _logarithm(model: Model, base: sp.Expr) -> sp.Expr:
    assume = [*ranges_of(model), *domain_of(model)]
    signed = (side for side in (base, -base) if implies(assume, compare(side, ">=", 0), effort=QUICK))
    return sp.log(next(signed, sp.Abs(base, evaluate=False)))


def _combinations(model: Model, terms: Sequence[sp.Expr]) -> Iterator[_Weights]:
    # Two factors may give one logarithm, and a term that came twice would keep only one of its weights.
    terms = list(dict.fromkeys(terms))
    for weights in dependencies([_change(model, term) for term in terms], model.variables):
        yield {terms[position]: weight for position, weight in weights.items()}


def _change(model: Model, term: sp.Expr) -> sp.Expr:
    """The term's rate of change, or its change in one step."""
    if model.kind == "flow":
        return sp.Add(*(_slope(term, variable) * rate for variable, rate in model.equations.items()))
    split = {log: _log_of_size(log.args[0]) for log in term.atoms(sp.log)}
    stepped = {log: _log_of_size(substitute(log.args[0], model.equations)) for log in split}
    return substitute(term, {**model.equations, **stepped}) - substitute(term, split)


def _slope(term: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    return differentiate(term.xreplace({size: size.args[0] for size in term.atoms(sp.Abs)}), variable)


def _log_of_size(value: sp.Expr) -> sp.Expr:
    """log|value| for a real value, as a sum over its factors."""
    if isinstance(value, sp.Abs):
        return _log_of_size(value.args[0])
    parts = []
    for factor in sp.Mul.make_args(factored(value)):
        base, exponent = factor.as_base_exp()
        size = sp.Abs(base, evaluate=bool(base.is_number))
        parts.append(exponent * (sp.log(size) if base != 0 else sp.Dummy()))
    return sp.Add(*parts)


def _are_independent(model: Model, quantities: Sequence[sp.Expr]) -> bool:
    """Whether the gradients have full rank at one point, with each part that is not rational given its own value."""
    source = random.Random(0)
    gradients = sp.Matrix([[_slope(quantity, variable) for variable in model.variables] for quantity in quantities])
    parts = {*gradients.free_symbols, *gradients.atoms(sp.Function)}
    values = gradients.xreplace({part: sp.Integer(source.randrange(2, 2**20)) for part in sp.ordered(parts)})
    return values.to_DM().rank() == len(quantities) if all(value.is_Rational for value in values) else False


def _exchanges(basis: list[_Weights]) -> Iterator[tuple[int, _Weights]]:
    """Simpler replacements for one member of a basis, made by cancelling one of its terms against another member."""

    def awkwardness(weights: _Weights) -> tuple[int, int]:
        minus = sum(weight.could_extract_minus_sign() for weight in weights.values())
        return min(minus, len(weights) - minus), len(weights)

    for (position, own), (_, other) in permutations(enumerate(basis), 2):
        for shared in (term for term in own if term in other):
            scale = own[shared] / other[shared]
            mixed = {term: factored(own.get(term, 0) - scale * other.get(term, 0)) for term in own | other}
            if awkwardness(mixed := {t: weight for t, weight in mixed.items() if weight != 0}) < awkwardness(own):
                yield position, mixed


def _written(model: Model, weights: _Weights) -> sp.Expr:
    """The sum, scaled so that its first variable has a positive weight and it divides by nothing that may be zero."""
    first = next((weights[variable] for variable in model.variables if variable in weights), None)
    scale = next(iter(weights.values())) if first is None else first
    weights = {term: factored(weight / scale) for term, weight in weights.items()}
    for term in weights:
        if (divisor := sp.denom(weights[term])) != 1 and (
            divisor.is_number or not implies(ranges_of(model), compare(divisor, "!=", 0), effort=QUICK)
        ):
            weights = {other: factored(weight * divisor) for other, weight in weights.items()}
    return sp.Add(*(weight * term for term, weight in weights.items()))
