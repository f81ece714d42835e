"""What the time t may mean in a claim."""

from collections.abc import Collection
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.prover.relaxation import bearing_on
from symdyn.errors import InputError
from symdyn.model import Model, divisors_of, rebuilt
from symdyn.notation import compare, conjuncts, substitute
from symdyn.notation.conditions import comparisons, operator_of
from symdyn.notation.names import unused_name

# The kinds of claim in which t has a meaning. Those about equilibria and cycles have none for it.
KINDS_WITH_TIME = ("holds", "equivalent", "jacobian", "transform", "invariant")


def check_held_constant(model: Model, held: Collection[sp.Symbol], given: Boolean) -> None:
    """A new name is a constant in a derivative or a later step, so `given` may not equate it with what moves."""
    moving = {*model.variables, model.time}
    known = set(model.parameters)
    # A parameter links nothing, since it is a constant whatever `given` says.
    equations = [c.xreplace({p: sp.Dummy() for p in known}) for c in comparisons(given) if operator_of(c) == "="]
    for name in sp.ordered(set(held) - moving - known):
        if not moving.isdisjoint(sp.Tuple(*bearing_on(name, equations)).free_symbols):
            raise InputError(
                f"given ties {name} to the state, but {name} is a new name, which does not change with the time t; "
                f"name it with define, or write it out"
            )


def with_clock(model: Model, given: Boolean) -> tuple[Model, sp.Symbol, Boolean]:
    """The model with time as one more variable, that variable, and `given` with the condition that it starts at 0.

    A proof then covers every initial time from 0 on, and a counterexample starts at 0. A condition on t without the
    state says instead when the trajectories start.
    """
    taken = {symbol.name for symbol in (*model.variables, *model.parameters, *given.free_symbols)}
    clock = sp.Symbol(unused_name("time", taken))
    renamed = {model.time: clock}
    equations = {variable: substitute(right, renamed) for variable, right in model.equations.items()}
    equations[clock] = clock + 1 if model.kind == "map" else sp.S.One
    assume = [substitute(condition, renamed) for condition in model.assume]
    written = replace(model._written, divisors=tuple(substitute(d, renamed) for d in divisors_of(model)))
    on_time = (c for c in conjuncts(given, *model.assume) if model.time in c.free_symbols)
    if all(c.has(*model.variables) for c in on_time):
        assume.append(compare(clock, ">=", 0))
        given &= compare(clock, "=", 0)
    return rebuilt(model, equations=equations, assume=assume, written=written), clock, substitute(given, renamed)
