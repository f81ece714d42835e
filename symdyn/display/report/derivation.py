"""The worked derivation of each stability condition, in words."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.short_forms import length
from symdyn.display.report.document import Block, block, sentence, typesetter_of
from symdyn.display.report.findings import Worked
from symdyn.display.report.worked_conditions import Case, Factor, Working
from symdyn.model import Model
from symdyn.model.result_base import assignments, with_decimals
from symdyn.notation import compare, kinks
from symdyn.notation.names import in_latin
from symdyn.notation.typesetting.line_parts import Formula, Group, separated
from symdyn.notation.typesetting.paragraphs import fits
from symdyn.stability.jury_routh_hurwitz import stability_tests
from symdyn.stability.point_conditions import criterion_of
from symdyn.stability.results import Equilibrium

_LONGEST_IN_ONE_LINE = 50
_HIGHEST_TO_SPELL_OUT = {"map": 3, "flow": 4}


@dataclass(frozen=True)
class Letters:
    """The derivation's own symbols, none of which the model uses."""

    J: str
    p: str
    z: str
    a: str
    Delta: str
    n: str
    k: str


def letters_for(model: Model) -> Letters:
    """Letters for the Jacobian and its like that the model does not use."""
    calls = sp.Tuple(*model.equations.values()).atoms(AppliedUndef)
    names = [*map(str, model.variables + model.parameters), *model.definitions, *(c.func.__name__ for c in calls)]
    taken = {re.split(r"[\d_]", in_latin(name))[0] for name in names}

    def free(*wanted: str) -> str:
        name = next(name for name in chain(wanted, (wanted[0] * k for k in count(2))) if name not in taken)
        taken.add(name)
        return name

    options = ("J A M", "p P chi", "lambda z zeta", "a c b kappa", "Delta H D", "n m l", "k j i")
    return Letters(*(free(*wanted.split()) for wanted in options))


def method(model: Model, matrix: sp.ImmutableMatrix | None, worked: Sequence[Worked]) -> Iterator[Block]:
    """The Jacobian, and the criterion that is applied to it at each point."""
    s = letters_for(model)
    if matrix is None:
        yield block("notice", "Out of time: the Jacobian was not found.")
    else:
        has_kinks = any(list(kinks(right, set(model.variables))) for right in model.equations.values())
        yield block("text", "The Jacobian of the right side", ", away from its kinks," * has_kinks, " is")
        yield from _matrix(s, matrix, "=")
    z, n = sp.symbols([s.z, s.n])
    factors = [f for each in worked if each.working for case in each.working.cases for f in case.factors or ()]
    highest = max((len(f.coefficients) - 1 for f in factors if not f.is_perron), default=0)
    inside = "lies strictly inside the unit circle" if model.kind == "map" else "has a negative real part"
    yield block(
        "text",
        *(f"A point is linearly stable if every eigenvalue of its Jacobian {inside}. The {criterion_of(model)} ",),
        "conditions say exactly when, for each factor ",
        *(Formula(f"{s.p}({s.z}) = "), z**n, Formula(f" + {s.a}_1*"), z ** (n - 1), Formula(f" + ... + {s.a}_{s.n}")),
        " of the characteristic polynomial. ",
        *(_jury if model.kind == "map" else _routh_hurwitz)(s, highest),
        " Each condition below is reduced on the assumption that the point exists.",
    )


def _jury(s: Letters, degree: int) -> list[Any]:
    parts = ["They ask that ", Formula(f"{s.p}(1) > 0"), " and ", Formula(f"(-1)^{s.n}*{s.p}(-1) > 0")]
    if degree >= 2:
        parts += [", and for ", Formula(f"{s.n} = 2"), " that ", Formula(f"1 - {s.a}_2 > 0")]
    if degree >= 3:
        n = sp.Symbol(s.n)
        parts += [". For larger ", n, ", the inner determinants ", Formula(f"{s.Delta}_{s.k}^-"), " and "]
        parts += [Formula(f"{s.Delta}_{s.k}^+"), " of the orders ", Formula(f"{s.k} = {s.n} - 1, {s.n} - 3, ...")]
        parts += [" must be positive. These are the central minors of the difference and of the sum of two matrices "]
        parts += ["of order ", Formula(f"{s.n} - 1"), ": the upper triangular Toeplitz matrix whose first row begins "]
        parts += [Formula(f"1, {s.a}_1, {s.a}_2"), ", and the Hankel matrix with zeros above its antidiagonal whose "]
        parts += ["last row runs from ", Formula(f"{s.a}_{s.n}"), " down to ", Formula(f"{s.a}_2")]
    return [*parts, "."]


def _routh_hurwitz(s: Letters, degree: int) -> list[Any]:
    parts = ["In the form of Liénard and Chipart, they ask that every coefficient ", Formula(f"{s.a}_{s.k}")]
    parts += [" be positive"]
    if degree >= 3:
        parts += [", and with them the leading principal minors ", Formula(f"{s.Delta}_{s.k}")]
        parts += [" of the Hurwitz matrix for ", Formula(f"{s.k} = {s.n} - 1, {s.n} - 3, ..."), " down to order 2"]
    return [*parts, "."]


def steps(model: Model, worked: Worked) -> Iterator[Block]:
    """The blocks that derive one point's stability condition."""
    entry, working, s = worked.entry, worked.working, letters_for(model)
    yield sentence("text", "The point is " if entry.period == 1 else "One of its points is ", *place_of(entry))
    if working is not None:
        if working.smooth is not sp.true:
            yield sentence("text", "The Jacobian exists where ", working.smooth)
        for case in working.cases:
            yield from _case(model, s, entry, working, case)
    if not worked.in_time:
        missing = "some steps are missing, or longer than they need be" if working else "the steps were not worked out"
        yield block("notice", f"Out of time: {missing}.")
    elif working is None or any(factor.tests is None for case in working.cases for factor in case.factors or ()):
        yield sentence("notice", entry.note or "the steps at this point could not be worked out")
    yield from _conclusion(entry)


def place_of(entry: Equilibrium) -> list[Any]:
    """The point, as parts of a sentence."""
    shown = {variable: value for variable, value in entry.point.items() if variable != value}
    if entry.value and any(length(value) > 8 for value in shown.values()):
        return separated((variable, Formula(" ~ "), value) for variable, value in entry.value.items())
    parts = assignments(shown) or ["any ", *separated(entry.point)]
    parts += [", for any ", *separated(entry.free)] if entry.free and shown else []
    return parts + ([] if entry.where is None else [", where ", entry.where])


def _case(model: Model, s: Letters, entry: Equilibrium, working: Working, case: Case) -> Iterator[Block]:
    equals = "~" if working.is_rounded else "="
    opening = ["There"] if case.guard is sp.true else ["Where ", case.guard, ","]
    what = "the Jacobian" if entry.period == 1 else "the product of the Jacobians along the cycle"
    yield block("text", *opening, f" {what} is")
    yield from _matrix(s, case.matrix, equals)
    if case.factors is None:
        return
    single = len(case.factors) == 1 and case.factors[0].multiplicity == 1
    names = [s.p if single else f"{s.p}_{number}" for number in range(1, len(case.factors) + 1)]
    powers = ["" if factor.multiplicity == 1 else f"^{factor.multiplicity}" for factor in case.factors]
    product = "*".join(f"{name}({s.z}){power}" for name, power in zip(names, powers, strict=True))
    yield block("text", "Its characteristic polynomial is ", Formula(f"det({s.z}*Id - {s.J}) = {product}"), ", with")
    for name, factor in zip(names, case.factors, strict=True):
        yield from _polynomial(s, name, factor.coefficients, equals, "." if name == names[-1] else ",")
    for name, factor in zip(names, case.factors, strict=True):
        if factor.tests is not None:
            yield from _conditions(model, s, name, factor, entry, working)


def _matrix(s: Letters, matrix: sp.ImmutableMatrix, equals: str) -> Iterator[Block]:
    if len(matrix) == 1 or fits(matrix, typesetter_of([(0, matrix)])):
        yield block("display", Formula(f"{s.J} {equals} "), matrix[0] if len(matrix) == 1 else matrix, ".")
    else:
        gap = "_" * (matrix.rows > 9)
        entries = [(f"{i + 1}{gap}{j + 1}", matrix[i, j]) for i in range(matrix.rows) for j in range(matrix.cols)]
        nonzero = [(place, value) for place, value in entries if value != 0]
        for number, (place, value) in enumerate(nonzero, 1):
            yield block("display", Formula(f"{s.J}_{place} {equals} "), value, "," if number < len(entries) else ".")
        if len(nonzero) < len(entries):
            yield block("text", "and zero in every other entry.")


def _polynomial(s: Letters, name: str, coefficients: Sequence[sp.Expr], equals: str, end: str) -> Iterator[Block]:
    """In one line if it is short, and otherwise coefficient by coefficient."""
    z, degree = sp.Symbol(s.z), len(coefficients) - 1
    is_short = degree == 1 or sum(map(length, coefficients)) <= _LONGEST_IN_ONE_LINE
    shown = coefficients if is_short else [sp.Symbol(f"{s.a}_{k}") for k in range(degree + 1)]
    parts: list[Any] = [Formula(f"{name}({s.z}) {equals if is_short else '='} "), z**degree]
    for power, coefficient in zip(range(degree - 1, -1, -1), shown[1:], strict=True):
        if coefficient == 0:
            continue
        is_negative = all(term.could_extract_minus_sign() for term in sp.Add.make_args(coefficient))
        size = -coefficient if is_negative else coefficient
        factors = [] if size == 1 and power else [Group(size) if size.is_Add and (power or is_negative) else size]
        sign = Formula(" - " if is_negative else " + ")
        parts += [sign, *separated(factors + [z**power] * (power > 0), Formula("*"))]
    yield block("display", *parts, end if is_short else ",")
    for k, coefficient in enumerate([] if is_short else coefficients[1:], 1):
        yield block("display", Formula(f"{s.a}_{k} {equals} "), coefficient, "," if k < degree else end, depth=1)


def _conditions(
    model: Model, s: Letters, name: str, factor: Factor, entry: Equilibrium, working: Working
) -> Iterator[Block]:
    polynomial, reduced = Formula(name), dict(working.reduced)
    if factor.is_perron:
        entries = "off the diagonal " if model.kind == "flow" else ""
        shifted = polynomial if model.kind == "flow" else Formula(f"{name}(1 + {s.z})")
        reason = [f"No entry {entries}of the block of ", polynomial]
        reason += [" is negative, so by the Perron-Frobenius theorem "]
        reason += [f"the {criterion_of(model)} conditions ask only that the coefficients of ", shifted]
        yield block("lead", *reason, " be positive:")
    else:
        yield block("lead", f"The {criterion_of(model)} conditions on ", polynomial, " ask that these be positive:")
    for (title, formula), test in zip(_names(model.kind, s, name, factor), factor.tests or (), strict=True):
        if working.is_rounded:
            yield block("item", *title, ": ", *formula, Formula(" ~ "), test, ".", depth=1)
        else:
            outcome = _outcome(test, reduced.get(test), entry)
            yield block("item", *title, ": ", *formula, " = ", test, *outcome, ".", depth=1)


def _names(kind: str, s: Letters, name: str, factor: Factor) -> list[tuple[list[Any], list[Any]]]:
    """Each test's name in words and as a formula, in the order of `stability_tests`."""
    degree = len(factor.coefficients) - 1
    if kind == "map" and factor.is_perron:
        return [([f"Coefficient {k}"], [Formula(f"{s.a}_{k}'")]) for k in range(1, degree + 1)]
    if kind == "flow":
        names = [([f"Coefficient {k}"], f"{s.a}_{k}") for k in range(1, degree + 1)]
        orders = () if factor.is_perron else range(degree - 1, 1, -2)[::-1]
        minors = [([f"Hurwitz minor of order {k}"], f"{s.Delta}_{k}") for k in orders]
    else:
        names = [(["At ", Formula("1"), " (fold)"], f"{name}(1)")]
        names += [(["At ", Formula("-1"), " (flip)"], f"{'-' * (degree % 2)}{name}(-1)")]
        names += [(["Determinant (Neimark-Sacker)"], f"1 - {s.a}_2")] * (degree == 2)
        orders = range(degree - 1, 0, -2)[::-1] if degree > 2 else ()
        minors = [([f"Inner determinant of order {k}"], f"{s.Delta}_{k}^{sign}") for k in orders for sign in "-+"]
    found: list[tuple[list[Any], list[Any]]] = [(title, [Formula(text)]) for title, text in names + minors]
    if minors and degree <= _HIGHEST_TO_SPELL_OUT[kind]:
        general = stability_tests(kind, [sp.S.One, *sp.symbols(f"{s.a}_1:{degree + 1}")])
        for (_, formula), test in zip(found[len(names) :], general[len(names) :], strict=True):
            formula += [" = ", sp.expand(test)]
    return found


def _outcome(test: sp.Expr, reduced: Boolean | None, entry: Equilibrium) -> list[Any]:
    if reduced is sp.true or reduced is sp.false:
        if test.is_number:
            return [", which is positive" if reduced else ", which is not positive"]
        there = "" if entry.exists is sp.true and entry.where is None else " where the point exists"
        return [f", which is {'always' if reduced else 'never'} positive{there}"]
    if reduced is None or reduced == compare(test, ">", 0) or length(reduced) > 3 * length(test) + 20:
        return []
    return [", which is positive for ", *with_decimals(reduced)]


def _conclusion(entry: Equilibrium) -> Iterator[Block]:
    article = "the " if entry.where is None and not entry.free else "each such "
    subject = article + ("cycle" if entry.period > 1 else "point")
    if entry.stable is None:
        yield block("notice", f"It is not known when {subject} is linearly stable.")
    elif entry.stable is sp.true or entry.stable is sp.false:
        yield block("text", f"So {subject} is {'always' if entry.stable else 'never'} linearly stable.")
    else:
        so = f"So {subject} exists and is" if entry.where is None else f"So {subject} is"
        yield block("text", f"{so} linearly stable exactly when")
        yield block("display", *with_decimals(entry.stable), ".")
    if (within := entry.stable_within) is not None and within is not sp.false:
        when = [] if within is sp.true else [" exactly when ", *with_decimals(within)]
        yield sentence("text", "Without its neutral eigenvalues, it is linearly stable within its conserved set", *when)
    if entry.unchecked:
        yield sentence("notice", "This was not checked where ", *separated(entry.unchecked, ", or "))
