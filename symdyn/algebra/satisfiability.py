"""Whether a condition can hold: an example that is confirmed, a proof that there is none, or `Unknown`."""

from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache, partial

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.closed_integrals import without_integrals
from symdyn.algebra.calculus.integral_bounds import integral_facts, written_differences
from symdyn.algebra.effort import NORMAL, QUICK, THOROUGH
from symdyn.algebra.exact.polynomials import TooComplex, is_rational_function
from symdyn.algebra.exact.sign_formulas import FALSE, size_of
from symdyn.algebra.prover.calculus_lemmas import Analysis
from symdyn.algebra.prover.nlsat import Unknown
from symdyn.algebra.prover.relaxation import Example, Relaxation, truth_of
from symdyn.algebra.prover.substitutions import with_a_product_named
from symdyn.algebra.prover.trial_points import sample_on_equations, samples
from symdyn.algebra.prover.unspecified_functions import Choice, Laws, plain_functions, specified
from symdyn.notation import compare, conjuncts, denominators, is_real, substitute
from symdyn.notation.conditions import is_comparison, operator_of
from symdyn.notation.symbol_assumptions import admits

__all__ = ["Example", "find_example", "implies", "is_impossible", "nonzero", "solve_plain_equations", "truth_of"]

_SAMPLES = 60
_EARLY_SAMPLES = 3
_NEARBY = (0, 1, -1, 2, -2, 3, -3, 4)
_LARGEST_WITHOUT_FACTS = 200


def find_example(*conditions: Boolean, effort: int = THOROUGH) -> Example | None:
    """Real values of all the names at which the conditions hold, or None as a proof that there are none.

    Values at which a denominator in the conditions is zero are left out. Raises `Unknown` where neither is found;
    each unit of effort allows several times the work, and with none there is no calculus, only algebra.
    Where `unspecified.laws_of` is among the conditions, an example may also give each function a formula.
    """
    found = _example(conjuncts(*conditions), effort, needs_example=True)
    if found is None or (name := inadmissible(found)) is None:
        return found
    # The prover knows only real numbers, so a name that sympy holds to be whole is given the nearest whole values.
    nearest = sp.floor(found[name].evalf(30))
    for value in (nearest + step for step in _NEARBY if nearest.is_Integer and admits(name, nearest + step)):
        with suppress(Unknown):
            if (rest := find_example(*(substitute(c, {name: value}) for c in conditions), effort=effort)) is not None:
                return {other: rest.get(other, known) for other, known in found.items()} | rest | {name: value}
    raise Unknown


def inadmissible(values: Example) -> sp.Symbol | None:
    """A name whose value its own sympy assumptions, such as `integer=True`, do not allow."""
    return next((name for name, value in values.items() if name.is_Symbol and not admits(name, value)), None)


def _example(parts: list[Boolean], effort: int, needs_example: bool) -> Example | None:
    parts += nonzero(divisor for part in parts if not isinstance(part, Laws) for divisor in denominators(part))
    names = sorted(sp.Tuple(*parts).free_symbols, key=sp.default_sort_key)
    reduced, solved = solve_plain_equations(parts)
    if sp.false in reduced:
        return None
    try:
        values = _solved(reduced, [name for name in names if name not in solved], effort, needs_example)
    except TooComplex, ZeroDivisionError:
        raise Unknown from None
    if values is None:
        return None
    values = {name: sp.S.One for name in names if name not in solved} | values
    functions = {key: value for key, value in values.items() if not key.is_Symbol}
    choice = {key.func: sp.Lambda(key.args, value) for key, value in functions.items()}
    return {name: _plain(substitute(specified(solved.get(name, name), choice), values)) for name in names} | functions


def is_impossible(*conditions: Boolean, effort: int = NORMAL) -> bool:
    """Whether it is proved that the conditions hold nowhere. False means only that it is not proved."""
    try:
        return _example(conjuncts(*conditions), effort, needs_example=False) is None
    except Unknown:
        return False


def implies(assumptions: Iterable[Boolean], conclusion: Boolean, effort: int = NORMAL) -> bool:
    """Whether it is proved that the conclusion holds wherever the assumptions do."""
    return is_impossible(*assumptions, sp.Not(conclusion), effort=effort)


def nonzero(values: Iterable[sp.Expr]) -> list[Boolean]:
    """The conditions that these values, real or not, are not zero."""
    return conjuncts(*(sp.Not(compare(value, "=", 0)) for value in values))


def solve_plain_equations(parts: Iterable[Boolean], rearrange: bool = False) -> tuple[list[Boolean], Example]:
    """The conditions with each `name = expression` among them applied, and what those names equal.

    With `rearrange`, so is each equation that has a name only as a term with a rational weight, such as p + q = 1.
    """
    solvers = (_solved_for_name, _solved_for_term) if rearrange else (_solved_for_name,)
    parts = conjuncts(*parts)
    solved: Example = {}
    while step := next(filter(None, (solve(part) for solve in solvers for part in parts)), None):
        equation, name, value = step
        parts = conjuncts(*(substitute(part, {name: value}) for part in parts if part != equation), is_real(value))
        solved = {other: substitute(known, {name: value}) for other, known in solved.items()} | {name: value}
    return parts, solved


def _solved_for_name(part: Boolean) -> tuple[Boolean, sp.Symbol, sp.Expr] | None:
    if is_comparison(part) and operator_of(part) == "=" and not part.has(sp.Derivative):
        for name, value in ((part.lhs, part.rhs), (part.rhs, part.lhs)):
            if name.is_Symbol and name not in value.free_symbols:
                return part, name, value
    return None


def _solved_for_term(part: Boolean) -> tuple[Boolean, sp.Symbol, sp.Expr] | None:
    if is_comparison(part) and operator_of(part) == "=" and not part.has(AppliedUndef):
        gap = sp.expand_mul(part.lhs - part.rhs)
        for name in sp.ordered(gap.free_symbols):
            rest, term = gap.as_independent(name, as_Add=True)
            weight, factor = term.as_coeff_Mul(rational=True)
            if factor == name:
                return part, name, -rest / weight
    return None


def _solved(parts: list[Boolean], names: list[sp.Symbol], effort: int, needs_example: bool) -> Example | None:
    """An example, or None as a proof that there is none, by these strategies in order. Raises `Unknown`.

    1. Replace each integral by its proved closed form, and try sample points.
    2. If the conditions are algebraic, polynomial algebra decides them exactly.
    3. With closed forms put in, try points that solve the equations.
    4. Name a long product. If those more general conditions have no solution, neither have these.
    5. State proved facts about the integrals, and ask algebra, for which each other function is a new name.
    6. Try plain functions in place of the unspecified ones. This can only find an example.
    7. Add lemmas from calculus.
    """
    arctangents = any(part.has(sp.Integral) for part in parts) and any(part.has(sp.atan) for part in parts)
    close = partial(without_integrals, assume=parts, arctangents=arctangents)
    closed = conjuncts(*map(close, parts))
    if sp.false in closed:
        return None
    if (found := next(samples(closed, names, _SAMPLES), None)) is not None:
        return found
    relaxation = Relaxation(closed, names, integral_facts(closed))
    if not relaxation.encoder.theory.loose:
        return relaxation.solve(effort)
    if relaxation.stated == FALSE:
        return None
    if effort and closed != parts and (found := sample_on_equations(closed, names, _EARLY_SAMPLES)) is not None:
        return found
    # Whatever defeats the prover on the more general conditions does here, but their example says nothing of these.
    if general := with_a_product_named(parts):
        if not _has_example(sp.And(*general), effort):
            return None
        if not needs_example:
            raise Unknown
    facts: list[Boolean] = []
    # What is plain of an integral may be hard to see in its closed form.
    if closed != parts and (effort or size_of(relaxation.stated) > _LARGEST_WITHOUT_FACTS):
        facts += map(close, integral_facts(parts))
        relaxation = Relaxation(closed, names, [*facts, *integral_facts(closed)])
        signs = (compare(close(value), operator, 0) for value in written_differences(parts) for operator in "><")
        proved = [sign for sign in signs if relaxation.refutes(sp.Not(sign))]
        facts += proved
        relaxation.encoder.assume(*proved)
    with suppress(Unknown):
        return relaxation.solve(QUICK)
    if not effort:
        raise Unknown
    if any(isinstance(part, Laws) for part in parts) and (found := _with_some_functions(parts)) is not None:
        return found
    return Analysis(effort).solve(closed, names, facts)


@lru_cache(maxsize=64)
def _has_example(condition: Boolean, effort: int) -> bool:
    return find_example(condition, effort=effort) is not None


def _with_some_functions(parts: list[Boolean]) -> Example | None:
    """An example with plain functions, which obey the laws, in place of the unspecified ones."""
    laws = [law for part in parts if isinstance(part, Laws) for law in part.conditions]
    claims = [part for part in parts if not isinstance(part, Laws)]
    context = [part for part in claims if is_rational_function(part)]

    def obeys(choice: Choice) -> bool:
        decided = (specified(law, choice) for law in laws)
        return all(implies(context, law, QUICK) for law in decided if not law.has(AppliedUndef))

    for choice in plain_functions(sp.Tuple(*laws, *claims), obeys):
        with suppress(Unknown):
            if (found := find_example(*(specified(part, choice) for part in claims), effort=QUICK)) is not None:
                return found | {function(*form.variables): form.expr for function, form in choice.items()}
    return None


def _plain(value: sp.Expr) -> sp.Expr:
    value = without_integrals(value)
    return value if value.is_Rational or sp.count_ops(value) > 40 else min(value, sp.expand(value), key=sp.count_ops)
