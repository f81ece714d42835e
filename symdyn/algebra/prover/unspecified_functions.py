"""Functions that are left unspecified, and what assumptions about them say at the points where they are used."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice, product
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.notation import compare, conjuncts, denominators, differentiate, substitute
from symdyn.notation.conditions import always_real, is_comparison, operator_of

_MOST_MEAN_VALUES = 6
_MOST_INSTANCES = 60
_MOST_CHOICES = 30
# A formula for each function.
type Choice = dict[Any, sp.Lambda]


class Laws(Boolean):
    """All that is known of the unspecified functions: conditions, and the names for whose every value they hold."""

    @property
    def conditions(self) -> Sequence[Boolean]:
        """What holds for all values of the bound symbols."""
        return self.args[0].args

    @property
    def bound_symbols(self) -> Sequence[sp.Symbol]:
        """The names over which the laws range."""
        return self.args[1].args

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """The parameters, without the bound symbols."""
        return self.args[0].free_symbols - set(self.bound_symbols)


def laws_of(assume: Iterable[Boolean], parameters: Iterable[sp.Symbol]) -> Boolean:
    """One condition to pass to the prover, from all of a model's assumptions.

    An assumption about a function holds for every value of its names, parameters aside, that the others allow.
    """
    parts, fixed = conjuncts(*assume), set(parameters)
    stated = [part for part in parts if part.has(AppliedUndef)]
    laws = []
    for law in stated:
        limits = (part for part in parts if part not in stated and part.free_symbols & law.free_symbols - fixed)
        # As a claim does, a law such as f(z)/z > 0 leaves out the values at which it divides by zero.
        poles = (compare(divisor, "=", 0) for divisor in denominators(law))
        laws.append(sp.Or(sp.Not(sp.And(*limits)), *poles, law))
    names = sorted(sp.Tuple(*laws).free_symbols - fixed, key=sp.default_sort_key)
    private = {name: sp.Dummy(name.name) for name in names}
    return Laws(sp.Tuple(*(law.xreplace(private) for law in laws)), sp.Tuple(*private.values()))


@dataclass(frozen=True)
class Application:
    """A function, or one of its derivatives, at a point."""

    function: Any
    orders: tuple[int, ...]
    point: tuple[sp.Expr, ...]

    def expression(self) -> sp.Expr:
        """In sympy's form, with a derivative taken before the point is put in."""
        if not any(self.orders):
            return self.function(*self.point)
        slots = [sp.Dummy("xi", dummy_index=64 * (k + 1)) for k in range(len(self.point))]
        slope = sp.Derivative(self.function(*slots), *zip(slots, self.orders, strict=True))
        return slope.subs(dict(zip(slots, self.point, strict=True)), simultaneous=True)


def application(node: sp.Basic) -> Application | None:
    """The node as a value of an unspecified function or of its derivative, or None if it is neither."""
    if isinstance(node, AppliedUndef):
        return Application(node.func, (0,) * len(node.args), node.args)
    if isinstance(node, sp.Subs) and (inner := application(node.expr)):
        values = dict(zip(node.variables, node.point, strict=True))
        return Application(inner.function, inner.orders, tuple(part.xreplace(values) for part in inner.point))
    if isinstance(node, sp.Derivative) and isinstance(node.expr, AppliedUndef):
        counts, point = dict(node.variable_count), node.expr.args
        if all(sum(part.has(name) for part in point) == 1 and name in point for name in counts):
            return Application(node.expr.func, tuple(int(counts.get(part, 0)) for part in point), point)
    return None


def applications(value: sp.Basic) -> Iterator[Application]:
    """Those outside integrands."""
    if found := application(value):
        yield found
    parts = found.point if found else value.limits[-1][1:] if isinstance(value, sp.Integral) else value.args
    for part in parts if not isinstance(value, Laws | sp.Lambda) else ():
        if isinstance(part, sp.Basic) and part.has(AppliedUndef):
            yield from applications(part)


def instances(laws: Laws, values: Sequence[sp.Basic]) -> list[Boolean]:
    """The laws at each point that the values use, and at those that the mean value theorem puts between them."""
    bound = set(laws.bound_symbols)
    found = [law for law in laws.conditions if not law.free_symbols & bound]
    used = list(dict.fromkeys(use for value in (*values, *found) for use in applications(value)))
    mentioned = [use for law in laws.conditions if law not in found for use in applications(law)]
    for function in dict.fromkeys(use.function for use in mentioned if len(use.point) == 1):
        highest = max(use.orders[0] for use in mentioned if use.function == function)
        for order in range(min(highest, 2)):
            points = dict.fromkeys(use.point[0] for use in used if use.function == function and use.orders == (order,))
            for first, second in list(combinations(points, 2))[:_MOST_MEAN_VALUES]:
                used.append(slope := Application(function, (order + 1,), (sp.Dummy("xi"),)))
                found.append(_mean_value(slope, first, second))
    for law in (law for law in laws.conditions if law.free_symbols & bound):
        found += [substitute(law, choice) for choice in _matches(law, bound, used)]
    return found[:_MOST_INSTANCES]


def _mean_value(slope: Application, first: sp.Expr, second: sp.Expr) -> Boolean:
    [middle], [order] = slope.point, slope.orders
    low, high = (Application(slope.function, (order - 1,), (end,)).expression() for end in (first, second))
    inside = compare((middle - first) * (middle - second), "<", 0)
    is_chord = compare(high - low, "=", slope.expression() * (second - first))
    # It says nothing where an end is not real.
    return (inside & is_chord) | ~compare(first, "!=", second)


def _matches(law: Boolean, bound: set[sp.Symbol], used: Sequence[Application]) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    options: dict[sp.Symbol, dict[sp.Expr, None]] = {name: {} for name in law.free_symbols & bound}
    for pattern, use in product(applications(law), used):
        for name, value in zip(pattern.point, use.point, strict=False) if pattern.function == use.function else ():
            if name in options and always_real(value):
                options[name][value] = None
    for choice in product(*options.values()):
        yield dict(zip(options, choice, strict=True))


def plain_functions(value: sp.Basic, allowed: Callable[[Choice], bool]) -> Iterator[Choice]:
    """Some textbook shapes for the functions in the value."""
    arities = {call.func: len(call.args) for call in sorted(value.atoms(AppliedUndef), key=sp.default_sort_key)}
    options = []
    for function, arity in arities.items():
        slots = sp.symbols(f"z1:{arity + 1}") if arity > 1 else (sp.Symbol("z"),)
        z = sp.Add(*slots)
        shapes = [z, sp.exp(-z), z / (1 + z), z**2, 1 / (1 + z), sp.exp(z), 1 - sp.exp(-z), -z, 2 * z, 1 - z, z + z**3]
        forms = (sp.Lambda(slots, shape) for shape in (*shapes, sp.S.One, sp.S.Half, z * (1 - z), z * sp.exp(-z)))
        options.append([form for form in forms if allowed({function: form})])
    choices = (dict(zip(arities, forms, strict=True)) for forms in islice(product(*options), _MOST_CHOICES))
    return filter(allowed, choices)


def specified(value: sp.Basic, choice: Choice) -> sp.Basic:
    """The expression or condition with these formulas for its functions."""
    if not choice or not value.has(AppliedUndef):
        return value
    if (use := application(value)) and use.function in choice:
        formula, slots = choice[use.function].expr, choice[use.function].variables
        for slot, order in zip(slots, use.orders, strict=True):
            for _ in range(order):
                formula = differentiate(formula, slot)
        return substitute(formula, {slot: specified(part, choice) for slot, part in zip(slots, use.point, strict=True)})
    parts = [specified(part, choice) for part in value.args]
    return compare(parts[0], operator_of(value), parts[-1]) if is_comparison(value) else value.func(*parts)
