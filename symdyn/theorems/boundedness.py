"""Bounded orbits, by comparison with W' <= C - e*W for weighted totals W."""

from collections.abc import Iterator
from itertools import combinations, islice

import sympy as sp

from symdyn.notation import compare, differentiate
from symdyn.notation.names import unused_name
from symdyn.notation.typesetting.line_parts import Formula, separated
from symdyn.theorems.candidates.weights import cancelling_rows, positive_weights
from symdyn.theorems.proof import Proof, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import closure, faces_of, is_linear, is_polynomial, orthant, terms_of

_MOST_GROUPS = 40


def prove_bounded(trapped: Setting, uniformly: bool = True) -> Proof | None:
    """That in this invariant set every orbit is bounded; `uniformly`, in the end by one bound for all."""
    closed, variables = closure(trapped), trapped.variables
    bounded = _confined(closed)
    steps = [step("the set itself bounds ", *separated(bounded))] if bounded else []
    if len(bounded) < len(variables) and not all(closed.has(variable, ">=") for variable in variables):
        return None
    while len(bounded) < len(variables):
        if (total := next(_damped_totals(closed, bounded), None)) is not None:
            taken = {symbol.name for symbol in (*variables, *trapped.model.parameters)}
            W, C, e = (unused_name(name, taken) for name in "WCe")
            law = Formula(f"{W}(t+1) <= {C} + (1 - {e})*{W}" if trapped.is_map else f"d{W}/dt <= {C} - {e}*{W}")
            constants = " for some ", Formula(C), " and ", Formula(f"{e} > 0")
            steps.append(step(Formula(f"{W} = "), total, " is bounded, since term by term ", law, *constants))
        else:
            sums = (total for total in (sp.Add(*variables), *variables) if not total.free_symbols <= set(bounded))
            total = None if uniformly else next((t for t in sums if trapped.has(trapped.change(t), "<=")), None)
            if total is None:
                return None
            change = "it changes by " if trapped.is_map else "its derivative is "
            steps.append(step(total, " is bounded, since ", change, trapped.shows_rate(trapped.change(total), "<=")))
        bounded = [variable for variable in variables if variable in bounded or total.has(variable)]
    return Proof("comparison with a linear equation", tuple(steps))


def is_bounded(setting: Setting) -> bool:
    """Whether the region itself is proved to be bounded."""
    return len(_confined(closure(setting))) == len(setting.variables)


def _confined(closed: Setting) -> list[sp.Symbol]:
    """The variables that the set bounds. An unbounded set has a direction in which each face's top terms are >= 0."""
    variables = closed.variables
    faces = [f for f in faces_of(closed.region) if is_polynomial(f.value, variables) and closed.varies(f.value)]

    def top(value: sp.Expr) -> sp.Expr:
        polynomial = sp.Poly(value, *variables)
        degree = polynomial.total_degree()
        return sp.Add(
            *(c * sp.prod(map(pow, variables, m, strict=True)) for m, c in polynomial.terms() if sum(m) == degree)
        )

    directions = closed.on(compare(top(face.value), face.operator, 0) for face in faces)
    if faces and all(directions.has(variable, "=") for variable in variables):
        return list(variables)
    rays = closed.on(compare(top(f.value), f.operator, 0) for f in faces if is_linear(f.value, variables))
    return [variable for variable in variables if rays.has(variable, "=")]


def _damped_totals(closed: Setting, bounded: list[sp.Symbol]) -> Iterator[sp.Expr]:
    variables = closed.variables
    groups = [group for size in (1, 2, 3) for group in islice(combinations(variables, size), _MOST_GROUPS)]
    for group in dict.fromkeys([*groups, variables]):
        if set(group) <= set(bounded):
            continue
        rates = [closed.change(variable) for variable in group]
        for weights in islice(positive_weights(closed, cancelling_rows(closed, rates), len(group)), 6):
            rate = sp.Add(*(weight * own for weight, own in zip(weights, rates, strict=True)))
            if _is_damped(closed, rate, [v for v in group if v not in bounded], bounded):
                yield sp.Add(*(weight * variable for weight, variable in zip(weights, group, strict=True)))


def _is_damped(closed: Setting, rate: sp.Expr, growing: list[sp.Symbol], bounded: list[sp.Symbol]) -> bool:
    """Whether each growing variable has a negative power that outweighs all the positive terms."""
    terms = {key: closed.short(value) for key, value in terms_of(rate, closed.variables).items()}
    degrees = {}
    for variable in growing:
        powers = [key.as_base_exp()[1] for key in terms if key.as_base_exp()[0] == variable]
        damping = [k for k in powers if k.is_Rational and k >= 1 and closed.on([]).has(terms[variable**k], "<")]
        if not damping:
            return False
        degrees[variable] = max(damping)
    return all(
        closed.has(coefficient * key, "<=") or _is_outweighed(closed, key, degrees, bounded)
        for key, coefficient in terms.items()
    )


def _is_outweighed(closed: Setting, term: sp.Expr, degrees: dict[sp.Symbol, sp.Expr], bounded: list[sp.Symbol]) -> bool:
    """Whether the term is at most a constant times one growing variable's power, lower than its damping."""
    free = [variable for variable in closed.variables if variable not in bounded]
    # A closed set's shadow need not be closed: 1/x is continuous where x*y >= 1 and x <= 1, and yet not bounded.
    on_bounded = (part for part in closed.region if part.free_symbols.isdisjoint(free))
    shadow = closed.on([*on_bounded, *orthant(closed, ">=")])
    powers, brakes = {}, []
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if factor.free_symbols.isdisjoint(free):
            if not shadow.is_regular("continuous", factor):
                return False
        elif base in free and exponent.is_Rational and exponent > 0:
            powers[base] = exponent
        elif (brake := _braking(closed, base, exponent)) is not None:
            brakes.append(brake)
        else:
            return False
    for brake in brakes:
        if variable := next((v for v in powers if powers[v] > 0 and v in brake), None):
            powers[variable] -= brake[variable]
    left = [variable for variable, power in powers.items() if power > 0]
    return not left or (len(left) == 1 and powers[left[0]] < degrees.get(left[0], 0))


def _braking(closed: Setting, base: sp.Expr, exponent: sp.Expr) -> dict[sp.Symbol, sp.Expr] | None:
    """For a bounded factor such as 1/(a + x) or exp(-x), the power of any one variable that it keeps bounded."""
    variables, parameters = closed.variables, closed.on([])
    if base is sp.E and is_linear(exponent, variables):
        gradient = {variable: differentiate(exponent, variable) for variable in variables}
        if all(parameters.has(slope, "<=") for slope in gradient.values()):
            return {variable: sp.oo for variable, slope in gradient.items() if parameters.has(slope, "<")}
    elif exponent.is_Rational and exponent < 0 and is_polynomial(base, variables):
        terms = sp.Poly(base, *variables).terms()
        positive = [monomial for monomial, coefficient in terms if parameters.has(coefficient, ">")]
        if (0,) * len(variables) in positive and all(parameters.has(c, ">=") for _, c in terms):
            pure = sorted(monomial for monomial in positive if 0 < max(monomial) == sum(monomial))
            return {variables[monomial.index(max(monomial))]: -exponent * max(monomial) for monomial in pure}
    return None
