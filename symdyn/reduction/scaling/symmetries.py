"""Scaling symmetries: the dimensions that the names can have if every sum and every equation is to balance."""

from collections.abc import Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.algebra.exact.linear import null_space
from symdyn.model import Model, Point, domain_of
from symdyn.notation import BracketedRoot, Root
from symdyn.notation.conditions import comparisons

# A dimension is linear in the names' own dimensions. None is that of 0, which goes with any.
type Dimension = dict[sp.Symbol, sp.Expr] | None


def symmetries(model: Model, equations: Point, names: Sequence[sp.Symbol]) -> list[list[sp.Expr]]:
    """A basis of the powers of a positive factor by which the names can be multiplied at no change to the model."""
    balance = _Balance({*model.variables, model.time})
    for variable, right in equations.items():
        per_time = {model.time: sp.S.NegativeOne} if model.kind == "flow" else {}
        balance.alike([{variable: sp.S.One, **per_time}, balance.dimension(right)])
    if model.kind == "map":
        balance.pure(model.time)
    for condition in domain_of(model):
        balance.condition(condition)
    bound = list(sp.ordered({name for row in balance.rows for name in row} - set(names)))
    # An integral's variable comes first, so that it is solved for and drops out.
    rows = [[row.get(name, sp.S.Zero) for name in (*bound, *names)] for row in balance.rows]
    found = (vector[len(bound) :] for vector in null_space(rows, len(bound) + len(names)))
    return [vector for vector in found if any(power != 0 for power in vector)]


class _Balance:
    def __init__(self, moving: set[sp.Symbol]) -> None:
        self._moving = moving
        self.rows: list[dict[sp.Symbol, sp.Expr]] = []
        self._known: dict[sp.Expr, Dimension] = {}

    def alike(self, dimensions: Sequence[Dimension]) -> Dimension:
        first, *others = [dimension for dimension in dimensions if dimension is not None] or dimensions[:1]
        self.rows += [_combined([(first, 1), (other, -1)]) for other in others if other != first]
        return first

    def pure(self, *values: sp.Expr) -> Dimension:
        return self.alike([{}, *map(self.dimension, values)])

    def condition(self, condition: sp.Basic) -> None:
        for comparison in comparisons(condition):
            self.alike([self.dimension(comparison.lhs), self.dimension(comparison.rhs)])

    def dimension(self, node: sp.Expr) -> Dimension:
        if node not in self._known:
            self._known[node] = self._dimension(node)
        return self._known[node]

    def _dimension(self, node: sp.Expr) -> Dimension:
        if not node.free_symbols:
            return None if node == 0 else {}
        if node.is_Symbol:
            return {node: sp.S.One}
        if node.is_Add or isinstance(node, sp.Max | sp.Min | sp.Abs | sp.Mod):
            return self.alike([self.dimension(part) for part in node.args])
        if node.is_Mul:
            return _combined([(self.dimension(factor), 1) for factor in node.args])
        if node.is_Pow:
            self.pure(node.exp)
            return self._power(node)
        if isinstance(node, sp.Piecewise):
            for _, condition in node.args:
                self.condition(condition)
            return self.alike([self.dimension(branch) for branch, _ in node.args])
        if isinstance(node, sp.sign | sp.atan2):
            self.alike([self.dimension(part) for part in node.args])
            return {}
        if isinstance(node, sp.Integral) and len(node.limits) == 1:
            return self._bound(node.function, *node.limits[0], is_integral=True)
        if isinstance(node, Root | BracketedRoot):
            return self._bound(node.body, node.variable, *(node.args[1:] if isinstance(node, BracketedRoot) else ()))
        return self.pure(*(node.args if isinstance(node, sp.Function | AppliedUndef) else node.free_symbols))

    def _power(self, node: sp.Pow) -> Dimension:
        # The exponent becomes a part of the dimension, so it must be a constant that the scaling leaves alone.
        is_constant = all(name not in self._moving and not name.is_Dummy for name in node.exp.free_symbols)
        if is_constant and self.dimension(node.base):
            self.pure(*node.exp.free_symbols)
            return _combined([(self.dimension(node.base), node.exp)])
        return self.pure(node.base)

    def _bound(self, body: sp.Expr, variable: sp.Symbol, *ends: sp.Expr, is_integral: bool = False) -> Dimension:
        own = sp.Dummy()
        inside = self.dimension(body.xreplace({variable: own}))
        self.alike([{own: sp.S.One}, *map(self.dimension, ends)])
        return _combined([({own: sp.S.One}, 1), (inside, int(is_integral))])


def _combined(terms: Sequence[tuple[Dimension, sp.Expr | int]]) -> dict[sp.Symbol, sp.Expr]:
    total: dict[sp.Symbol, sp.Expr] = {}
    for dimension, multiple in terms:
        for name, power in (dimension or {}).items():
            total[name] = total.get(name, sp.S.Zero) + multiple * power
    return {name: power for name, power in total.items() if power != 0}
