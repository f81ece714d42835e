"""Starts from which the fast dynamics certainly do not converge."""

import random
from collections.abc import Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.linear import null_space
from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.algebra.satisfiability import Example, truth_of
from symdyn.model import orbit
from symdyn.notation import compare, substitute
from symdyn.reduction.aggregation.fast_blocks import Block
from symdyn.reduction.aggregation.fast_limit import FastLimit
from symdyn.reduction.aggregation.global_variables import residuals
from symdyn.reduction.inequalities import example_of
from symdyn.stability.jury_routh_hurwitz import stability_tests
from symdyn.stability.linearization import is_defined, returns

_TRIALS = 12
_MOST_VARIABLES_FOR_CYCLES = 6


def escapes(limit: FastLimit) -> Iterator[tuple[Boolean, str]]:
    """Conditions on the initial state and the parameters, each with what goes wrong where it holds."""
    fast = limit.coordinates.fast
    for block in limit.blocks:
        if block.is_affine and not block.drivers and (found := _unsettled_orbit(limit, block)):
            initial, polynomial = found
            yield _at(initial), _fault(fast.kind, polynomial)
    if fast.kind == "map" and len(fast.variables) <= _MOST_VARIABLES_FOR_CYCLES:
        state = {variable: variable for variable in fast.variables}
        cycle = sp.And(is_defined(fast, orbit(fast, state, 2)), returns(fast, state, 2), ~returns(fast, state))
        for initial in _two_cycles(limit):
            yield cycle & _at(initial), "the fast map is periodic: it swaps two states for ever"


def _at(initial: Example) -> Boolean:
    return sp.And(*(compare(name, "=", value) for name, value in initial.items()))


def _two_cycles(limit: FastLimit) -> Iterator[Example]:
    """Sought with the totals as parameters, first set to 1, which is far quicker than in all the variables."""
    coordinates, step = limit.coordinates, limit.coordinates.equations
    back = [compare(lowest_terms(substitute(right, step) - z), "=", 0) for z, right in step.items()]
    moves = sp.Or(*(compare(lowest_terms(right - z), "!=", 0) for z, right in step.items()))
    allowed = [coordinates.inward(condition) for condition in limit.region.initial]
    for totals in (dict.fromkeys(coordinates.conserved, sp.S.One), {}):
        if (found := example_of(*allowed, *back, moves, _at(totals))) is not None:
            found = dict.fromkeys([*coordinates.conserved, *step], sp.S.One) | found
            parameters = {name: value for name, value in found.items() if name not in coordinates.conserved}
            yield parameters | {variable: substitute(value, found) for variable, value in coordinates.state.items()}


def _unsettled_orbit(limit: FastLimit, block: Block) -> tuple[Example, list[sp.Expr]] | None:
    """The steps of an affine block are d, A*d, A^2*d, ..., which die out only if d's minimal polynomial is stable."""
    coordinates, region = limit.coordinates, limit.region
    steps = [coordinates.outward(change) for change in residuals(block.kind, block.equations).values()]
    unstable = coordinates.outward(~block.attracts({}, region.constant))
    initial = example_of(*region.initial, *coordinates.valid, unstable, sp.Or(*(compare(s, "!=", 0) for s in steps)))
    if initial is None:
        return None
    initial = dict.fromkeys(sp.Tuple(*coordinates.fast.variables, *coordinates.fast.parameters), sp.S.One) | initial
    totals = {name: substitute(quantity, initial) for name, quantity in coordinates.conserved.items()}
    source, trial = random.Random(0), initial
    for _ in range(_TRIALS):
        matrix = block.jacobian.applyfunc(lambda entry: substitute(entry, initial | totals))
        vectors = [sp.Matrix([substitute(step, trial) for step in steps])]
        if not all(entry.is_Rational for entry in (*matrix, *vectors[0])):
            return None
        for _ in steps:
            vectors.append(matrix * vectors[-1])
        relation = null_space(sp.Matrix.hstack(*vectors).tolist(), len(vectors))[0]
        polynomial = sp.Poly(relation[::-1], sp.Dummy()).all_coeffs()
        if _is_unstable(block.kind, polynomial) and truth_of(sp.And(*region.initial, *coordinates.valid), trial):
            return trial, polynomial
        moved = {z: initial[z] + sp.Rational(source.randint(-3, 9), 100) for z in block.variables}
        trial = initial | {v: substitute(value, initial | totals | moved) for v, value in coordinates.state.items()}
    return None


def _is_unstable(kind: str, polynomial: list[sp.Expr]) -> bool:
    factors = sorted((f for f, _ in sp.Poly(polynomial, sp.Dummy()).factor_list()[1]), key=sp.Poly.degree)
    return any(test <= 0 for factor in factors for test in stability_tests(kind, factor.monic().all_coeffs()))


def _fault(kind: str, polynomial: list[sp.Expr]) -> str:
    factors = [factor.monic() for factor, _ in sp.Poly(polynomial, sp.Dummy()).factor_list()[1]]
    if kind == "flow":
        return "the fast flow does not settle: it has an eigenvalue whose real part is not negative"
    if any(f.eval(1) != 0 and all(c.is_Integer for c in f.all_coeffs()) and f.retract().is_cyclotomic for f in factors):
        return "the fast matrix is periodic, so its powers do not converge"
    return "the fast map does not settle: it has an eigenvalue on or outside the unit circle"
