"""The slow and the fast part of a model, from the several ways in which a caller may give them."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from symdyn.algebra.calculus.regularity import regular
from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.errors import InputError, located, warn
from symdyn.model import Model, Name, Point
from symdyn.model.construction import built, completed, in_common_symbols, new_symbol
from symdyn.model.dispersal_matrix import ROUNDING
from symdyn.model.further_equations import read_equations_like
from symdyn.model.model import symbol_named
from symdyn.notation import differentiate, substitute, to_text
from symdyn.notation.conditions import UNDEFINED, weakened
from symdyn.reduction.aggregation.result import Aggregation
from symdyn.stability.tied_parameters import has_equality

_TINY = sp.Rational(1, 10**30)
_BOUNDED = (sp.sin, sp.cos, sp.tanh, sp.atan, sp.erf, sp.sign, sp.Mod)


def parts_of(model: Any, fast: Any, epsilon: Name | None) -> Aggregation:
    """A result that holds only the two parts, each with an equation for every variable."""
    [model] = in_common_symbols([model])
    if fast is None:
        if epsilon is None:
            raise InputError("nothing is marked as fast; give the fast equations, the fast variables, or epsilon")
        return _split_by_size(model, symbol_named(epsilon, model.parameters, "parameter"))
    small = None if epsilon is None else new_symbol(epsilon, model)
    slow = dict(model.equations)
    if not isinstance(fast, Model):
        items = list(fast) if isinstance(fast, Iterable) and not isinstance(fast, str) else [fast]
        if not items or not all(isinstance(item, str | sp.Symbol) for item in items):
            raise InputError("fast must be a model, its equations as text, or the names of the fast variables")
        if any("=" in str(item) for item in items):
            with located("fast"):
                found = read_equations_like(model, list(map(str, items)))
            equations, divisors = found.rights, found.divisors
        elif small and model.kind == "map":
            raise InputError("with epsilon, the slow part of a map is an increment; give the fast equations apart")
        else:
            names = [symbol_named(name, model.variables, "state variable") for name in dict.fromkeys(items)]
            equations, divisors = {name: slow.pop(name) for name in names}, []
        fast = built(model.kind, equations, divisors=divisors)
    model, fast = in_common_symbols([model, fast])
    if model.kind != fast.kind:
        raise InputError(f"the slow part is a {model.kind} and the fast part a {fast.kind}; make them alike")
    rights = sp.Tuple(*slow.values(), *fast.equations.values())
    if small in (*model.variables, *fast.variables) or (small and rights.has(small)):
        raise InputError(f"{small} is in the equations already; leave it out of both parts, or give one whole model")
    if small is not None:
        moved = (v for v, right in fast.equations.items() if right != (v if fast.kind == "map" else 0))
        _check_bounded(model, small, [slow[variable] for variable in moved if variable in slow])
    return _completed(model, slow, _without_rounding(fast), small)


def _without_rounding(fast: Model) -> Model:
    """A matrix of floats whose columns miss their sums only in the last digits, made to lose nobody."""
    rows = {variable: right.as_coefficients_dict() for variable, right in fast.equations.items()}
    if not all(term in rows or number == 0 for row in rows.values() for term, number in row.items()):
        return fast
    misses = {v: int(fast.kind == "map") - sp.Add(*(row.get(v, 0) for row in rows.values())) for v in rows}
    if not any(misses.values()) or max(map(abs, misses.values())) > ROUNDING:
        return fast
    warn("the fast matrix conserves the total only to within rounding; its diagonal is adjusted to do so exactly")
    equations = {variable: right + misses[variable] * variable for variable, right in fast.equations.items()}
    return built(fast.kind, equations, fast.assume, fast.defaults, fast.name)


def _completed(model: Model, slow: dict[sp.Symbol, sp.Expr], fast: Model, small: sp.Symbol | None) -> Aggregation:
    variables, is_map = list(dict.fromkeys([*model.variables, *fast.variables])), model.kind == "map"
    if any(fast.time in right.free_symbols for right in fast.equations.values()):
        raise InputError("the fast part depends on the time t, so it has no limit; move that to the slow part")
    parts = [
        built(m.kind, completed(equations, variables, still), m.assume, m.defaults, m.name, m._written.divisors)
        for m, equations, still in ((model, slow, is_map and small is None), (fast, fast.equations, is_map))
    ]
    return Aggregation(parts[0], parts[1], small)


def _split_by_size(model: Model, small: sp.Symbol) -> Aggregation:
    """F + epsilon*S, or for a flow F/epsilon + S, to first order."""
    _check_may_be_small(model, small)
    for factor in (1, small) if model.kind == "flow" else (1,):
        scaled = {v: sp.Add(*(factor * term for term in sp.Add.make_args(f))) for v, f in model.equations.items()}
        fast = {variable: _at_zero(right, small) for variable, right in scaled.items()}
        slow = {variable: _at_zero(differentiate(right, small), small) for variable, right in scaled.items()}
        if not sp.Tuple(*fast.values(), *slow.values()).has(*UNDEFINED):
            _check_forcing(model, small, fast if factor == 1 else None)
            for right in scaled.values():
                form = lowest_terms(right) if substitute(right, {small: 0}).has(*UNDEFINED) else right
                if sp.false in regular([form], [small], "differentiable", at={small: sp.S.Zero}):
                    raise InputError(f"the model may have no derivative in {small} at 0; give the two parts")
            assume = [condition for condition in model.assume if small not in condition.free_symbols]
            both = (built(model.kind, equations, assume, model.defaults, model.name) for equations in (slow, fast))
            parts = _completed(next(both), slow, next(both), small)
            return Aggregation(parts.slow, parts.fast, small if factor == 1 else None, _whole=(model, small))
    raise InputError(f"the model is not of the form F + {small}*S, or F/{small} + S for a flow; give the two parts")


def _check_may_be_small(model: Model, small: sp.Symbol) -> None:
    """The assumptions on epsilon are dropped with it, so they must let it fall to 0 while the rest stays as it is."""
    for condition in (condition for condition in model.assume if small in condition.free_symbols):
        if condition.free_symbols == {small}:
            is_allowed = substitute(condition, {small: _TINY}) is not sp.false
        else:
            at_zero = substitute(weakened(condition), {small: 0})
            is_allowed = at_zero is not sp.false and not has_equality([condition])
        if not is_allowed:
            problem = f"the assumption {to_text(condition)} does not let {small} fall to 0 on its own"
            raise InputError(f"{problem}; remove it, or put it into the equations")


def _check_forcing(model: Model, small: sp.Symbol, fast: Point | None) -> None:
    """A series in epsilon holds for fixed t, but the slow dynamics take a time of order 1/epsilon.

    `fast` holds the fast equations if t is the fast time.
    """
    rights = sp.Tuple(*model.equations.values())
    inner = [*rights.atoms(sp.Function, sp.Max, sp.Min, sp.Integral, sp.Rel)]
    inner += [power for power in rights.atoms(sp.Pow) if not power.exp.is_Integer]
    for part in sp.ordered(inner):
        if not isinstance(part, sp.Piecewise) and {small, model.time} <= part.free_symbols:
            raise InputError(f"{to_text(part)} holds both {small} and the time t; {_advice(model, small)}")
    if fast is None:
        return
    for variable, right in model.equations.items():
        is_slow = fast[variable] == (variable if model.kind == "map" else 0)
        # A slow variable keeps its terms of first order, and the rest is dropped.
        dropped = differentiate(differentiate(right, small), small) if is_slow else right
        _check_bounded(model, small, [dropped])


def _check_bounded(model: Model, small: sp.Symbol, dropped: Iterable[sp.Expr]) -> None:
    """Terms of order epsilon are negligible only if they do not grow with t."""
    positive = {c.gts: sp.Dummy(positive=True) for c in model.assume if isinstance(c, sp.Gt | sp.Lt) and c.lts == 0}

    def may_grow(node: sp.Basic) -> bool:
        if model.time not in node.free_symbols or isinstance(node, _BOUNDED):
            return False
        if isinstance(node, sp.Piecewise):
            return any(may_grow(branch) for branch, _ in node.args)
        if isinstance(node, sp.exp) and differentiate(node.args[0], model.time).xreplace(positive).is_negative:
            return False
        return node == model.time or any(map(may_grow, node.args))

    if any(map(may_grow, dropped)):
        problem = f"a term of order {small} may grow with the time t, so it is not small for long"
        raise InputError(f"{problem}; {_advice(model, small)}")


def _advice(model: Model, small: sp.Symbol) -> str:
    equation = f"s(t+1) = s + {small}" if model.kind == "map" else f"ds/dt = {small}"
    return f"for slow forcing, add a variable with {equation}, and write s for {small}*t"


def _at_zero(value: sp.Expr, small: sp.Symbol) -> sp.Expr:
    direct = substitute(value, {small: 0})
    return substitute(lowest_terms(value), {small: 0}) if direct.has(*UNDEFINED) else direct
