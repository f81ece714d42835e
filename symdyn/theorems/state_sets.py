"""Sets of states: their faces, closures, interiors and convex hulls."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.regularity import regular
from symdyn.algebra.matrices import determinant
from symdyn.notation import compare, conjuncts, differentiate
from symdyn.notation.conditions import is_comparison, map_parts, operator_of, sharpened, weakened
from symdyn.theorems.proof_context import Setting


@dataclass(frozen=True)
class Face:
    """A comparison as `value > 0`, `value >= 0`, `value = 0` or `value != 0`."""

    value: sp.Expr
    operator: str

    @property
    def condition(self) -> Boolean:
        return compare(self.value, self.operator, 0)

    @property
    def edge(self) -> Boolean:
        return compare(self.value, "=", 0)


def face_of(condition: Boolean) -> Face | None:
    """A comparison as a face, or None for any other condition."""
    if not is_comparison(condition):
        return None
    operator, gap = operator_of(condition), condition.lhs - condition.rhs
    return Face(-gap, operator.replace("<", ">")) if "<" in operator else Face(gap, operator)


def faces_of(conditions: Iterable[Boolean]) -> list[Face]:
    """Those of the conditions that are comparisons, as faces."""
    return [face for face in map(face_of, conditions) if face]


def is_polynomial(value: sp.Expr, variables: Iterable[sp.Symbol]) -> bool:
    """Whether its form shows it to be a polynomial in these variables."""
    return bool(value.is_polynomial(*variables))


def is_linear(value: sp.Expr, variables: tuple[sp.Symbol, ...]) -> bool:
    """Whether its form shows it to be affine in these variables."""
    gradient = (differentiate(value, variable) for variable in variables)
    return is_polynomial(value, variables) and all(slope.free_symbols.isdisjoint(variables) for slope in gradient)


def is_flat(condition: Boolean, variables: tuple[sp.Symbol, ...]) -> bool:
    """Whether it is a half-space or a hyperplane."""
    face = face_of(condition)
    return face is not None and face.operator != "!=" and is_linear(face.value, variables)


def is_polyhedron(setting: Setting) -> bool:
    """Whether every face of the region is flat."""
    return all(is_flat(part, setting.variables) for part in setting.region)


def closure(setting: Setting) -> Setting:
    """A closed set that holds the region."""

    def closed(condition: Boolean) -> Boolean:
        if not setting.varies(condition):
            return condition
        face = face_of(condition)
        if face is None or face.operator == "!=" or not setting.on([]).is_regular("continuous", face.value):
            return sp.true
        return weakened(condition)

    return setting.on(map_parts(part, closed) for part in setting.region)


def interior(condition: Boolean, names: Iterable[sp.Symbol]) -> Boolean:
    """A condition under which this one holds for all nearby values of the names."""
    names = set(names)
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*(interior(part, names) for part in condition.args))
    if not condition.free_symbols & names:
        return condition
    if isinstance(condition, sp.Not) and (face := face_of(condition.args[0])):
        opposite = Face(face.value, "!=") if face.operator == "=" else Face(-face.value, ">")
        return sp.false if face.operator == "!=" else interior(opposite.condition, names)
    if (face := face_of(condition)) is None or face.operator == "=":
        return sp.false
    return sp.And(sharpened(condition), smooth_in(face.value, names))


def smooth_in(value: sp.Expr, names: set[sp.Symbol]) -> Boolean:
    """A condition under which the value is smooth in the names."""
    return sp.And(*regular([value], names, "smooth"))


def convex_hull(setting: Setting) -> Setting:
    """A convex set that holds the region: its convex conditions, and the signs that the others imply."""
    kept = [part for part in setting.region if _is_convex(setting, part)]
    if len(kept) == len(setting.region):
        return setting
    hull = setting.on(kept)
    return hull.where(*(sign for sign in signs_of(setting) if not hull.always(sign)))


def is_convex(setting: Setting) -> bool:
    """Whether the region is proved to be convex."""
    return convex_hull(setting).always(*setting.region)


def signs_of(setting: Setting) -> Iterator[Boolean]:
    """For each variable, the strongest of `x > 0` and `x >= 0` that holds in the region."""
    for variable in setting.variables:
        if operator := next((operator for operator in (">", ">=") if setting.has(variable, operator)), None):
            yield compare(variable, operator, 0)


def _is_convex(setting: Setting, condition: Boolean) -> bool:
    """A concave function is positive on a convex set, and is concave if its Hessian's principal minors alternate."""
    variables = setting.variables
    if is_flat(condition, variables):
        return True
    face = face_of(condition)
    if face is None or ">" not in face.operator or not is_polynomial(face.value, variables) or len(variables) > 4:
        return False
    subsets = (subset for size in range(len(variables)) for subset in combinations(variables, size + 1))
    minors = (determinant([[-face.value.diff(a, b) for a in subset] for b in subset]) for subset in subsets)
    return all(setting.on([]).has(minor, ">=") for minor in minors)


def orthant(setting: Setting, operator: str = ">") -> list[Boolean]:
    """The conditions that every variable compares so with zero."""
    return conjuncts(*(compare(variable, operator, 0) for variable in setting.variables))


def terms_of(value: sp.Expr, variables: Iterable[sp.Symbol]) -> dict[sp.Expr, sp.Expr]:
    """The value multiplied out, as factors that hold the variables and their coefficients. Denominators stay whole."""
    variables = tuple(variables)

    def spread(node: sp.Expr) -> list[sp.Expr]:
        if node.free_symbols.isdisjoint(variables):
            return [node]
        if node.is_Add:
            return [term for part in node.args for term in spread(part)]
        is_power = node.is_Pow and node.base.is_Add and node.exp.is_Integer and 1 < node.exp <= 4
        if not (node.is_Mul or is_power):
            return [node]
        products = [sp.S.One]
        for factor in [node.base] * int(node.exp) if is_power else node.args:
            products = [product * term for product in products for term in spread(factor)]
        return products

    terms: dict[sp.Expr, sp.Expr] = {}
    for term in spread(value):
        coefficient, factor = term.as_independent(*variables, as_Add=False)
        terms[factor] = terms.get(factor, 0) + coefficient
    return {factor: coefficient for factor, coefficient in terms.items() if coefficient != 0}
