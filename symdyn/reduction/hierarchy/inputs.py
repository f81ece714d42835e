"""The rates and functions from which a hierarchical model is built, as a caller gives them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.closed_integrals import without_integrals
from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.algebra.matrices import tidy
from symdyn.errors import InputError, located
from symdyn.model import Model, Name
from symdyn.model.construction import built
from symdyn.model.model import symbol_named
from symdyn.model.python_input import as_condition, as_expression
from symdyn.notation import Reader, Scope, conjuncts, substitute
from symdyn.notation.symbol_assumptions import sign_assumptions


class Ingredients:
    """Reads texts and sympy expressions alike, with one symbol for each name."""

    def __init__(self, given: Any, functions: Iterable[str] = ()) -> None:
        found = _expressions_in(given)
        self._symbols = {symbol.name: symbol for symbol in sp.ordered(found.free_symbols)}
        functions = [functions] if isinstance(functions, str) else functions
        names = frozenset([*functions, *(call.func.__name__ for call in found.atoms(AppliedUndef))])
        self._reader = Reader(Scope(self._symbols, functions=names))

    def symbol(self, name: str) -> sp.Symbol:
        return self._reader.scope.symbol(name)

    def expression(self, role: str, value: Any) -> sp.Expr:
        with located(role):
            return as_expression(value, self._reader)

    def function(self, role: str, value: Any, argument: str) -> sp.Lambda:
        """From a callable, or from an expression in the argument."""
        own = sp.Dummy(argument)
        if callable(value) and (isinstance(value, sp.Lambda) or not isinstance(value, sp.Basic)):
            return sp.Lambda(own, self.expression(role, value(own)))
        if (name := self.symbol(argument)) not in (body := self.expression(role, value)).free_symbols:
            raise InputError(f"{role}: it does not depend on {argument}; write it in {argument}, or as a sympy Lambda")
        return sp.Lambda(own, substitute(body, {name: own}))

    def conditions(self, assume: Any) -> list[Boolean]:
        with located("assume"):
            items = list(assume) if isinstance(assume, Iterable) and not isinstance(assume, str) else [assume]
            signs = (fact for symbol in self._symbols.values() for fact in sign_assumptions(symbol))
            return conjuncts(*(as_condition(item, self._reader) for item in items), *signs)

    def defaults(self, values: Mapping[Name, Any] | None, names: Iterable[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
        names = list(sp.ordered(names))
        with located("defaults"):
            return {symbol_named(k, names, "name"): self.expression(str(k), v) for k, v in (values or {}).items()}


def integral(integrand: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The integral, term by term, with what is constant outside it."""
    total = sp.S.Zero
    for term in sp.Add.make_args(integrand):
        constant, varying = term.as_independent(variable, as_Add=False)
        whole = high - low if varying == 1 else as_expression(sp.Integral(varying, (variable, low, high)), Reader())
        total += constant * whole
    return total


def with_closed_forms(model: Model) -> Model:
    """The model with each integral that has a proved closed form, free of cases, replaced by it."""
    facts = [condition for condition in model.assume if not condition.has(AppliedUndef)]

    def closed(node: sp.Expr) -> sp.Expr:
        """Tidied only around the integrals, so that the model keeps its shape."""
        if not node.has(sp.Integral):
            return node
        if isinstance(node, sp.Integral):
            found = without_integrals(node, facts)
            # In floating point a form in cases is worse than quadrature, and exp(a)*exp(-b) overflows.
            if found.has(sp.Piecewise) and not node.has(sp.Piecewise):
                return node
            terms = sp.Add.make_args(sp.powsimp(sp.expand_mul(found), combine="exp"))
            return sp.Add(*map(lowest_terms, terms)) if found.has(sp.exp) else found
        rebuilt = node.func(*map(closed, node.args))
        return tidy(rebuilt, facts) if node.is_Mul and not rebuilt.has(sp.Integral, AppliedUndef) else rebuilt

    equations = {variable: closed(right) for variable, right in model.equations.items()}
    return built(model.kind, equations, model.assume, model.defaults, model.name)


def instances(model: Model, point: sp.Symbol) -> Sequence[Boolean]:
    """The assumptions, with those on unspecified functions, which hold for every argument, taken at the point."""
    found = []
    for condition in model.assume:
        arguments = {a for call in condition.atoms(AppliedUndef) for a in call.args if a.is_Symbol}
        found.append(substitute(condition, dict.fromkeys(arguments - {*model.parameters, *model.variables}, point)))
    return found


def _expressions_in(value: Any) -> sp.Tuple:
    if isinstance(value, sp.Basic | sp.MatrixBase):
        return sp.Tuple(*value) if isinstance(value, sp.MatrixBase) else sp.Tuple(value)
    parts = [*value, *value.values()] if isinstance(value, Mapping) else value
    items = parts if isinstance(parts, list | tuple) else ()
    return sp.Tuple(*(expression for item in items for expression in _expressions_in(item)))
