"""An equilibrium or cycle in the one form that the search for its boundaries takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.lowest_terms import factored
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.prover.trial_points import is_equation
from symdyn.model import FrozenDict, Model, Point, domain_of, orbit, ranges_of
from symdyn.notation import BracketedRoot, compare, conjuncts, differentiate, substitute
from symdyn.notation.conditions import is_comparison, operator_of, weakened
from symdyn.stability.branches import Branch
from symdyn.stability.conserved_quantities import linear_quantities
from symdyn.stability.linearization import has_jacobian
from symdyn.stability.point_conditions import existence
from symdyn.stability.results import Equilibrium


@dataclass(frozen=True)
class Dynamics:
    """A model with one variable fewer for each linear conserved quantity, whose total has become a parameter.

    Attributes:
        totals: each such parameter, in the whole state.
        edges: what the domain keeps from being negative, in the variables that are left.
    """

    model: Model
    totals: Mapping[sp.Symbol, sp.Expr]
    edges: tuple[sp.Expr, ...]

    def extended(self, point: Point) -> Point:
        """The point with the value of each conserved total added."""
        return {**point, **{total: substitute(value, point) for total, value in self.totals.items()}}


def dynamics_of(model: Model) -> Dynamics:
    """The model with a variable eliminated, where possible, for each linear conserved quantity."""
    equations, totals = dict(model.equations), dict[sp.Symbol, sp.Expr]()
    gone: dict[sp.Symbol, sp.Expr] = {}
    for quantity in linear_quantities(model):
        rest = substitute(quantity, gone)
        weights = {variable: factored(differentiate(rest, variable)) for variable in equations}
        variable = next((v for v, weight in weights.items() if weight.is_Rational and weight != 0), None)
        if variable is not None and len(equations) > 1:
            totals[total := sp.Dummy(f"total{len(totals)}")] = quantity
            value = {variable: factored(variable + (total - rest) / weights[variable])}
            equations = {v: substitute(right, value) for v, right in equations.items() if v != variable}
            gone = {v: substitute(known, value) for v, known in gone.items()} | value
    closed = [c for c in domain_of(model) if is_comparison(c) and operator_of(c) in ("<=", ">=")]
    edges = [c.lhs - c.rhs if operator_of(c) == ">=" else c.rhs - c.lhs for c in closed]
    edges = edges if domain_of(model) else list(model.variables)
    reduced = type(model)(equations, ranges_of(model)) if totals else model
    return Dynamics(reduced, totals, tuple(substitute(edge, gone) for edge in edges))


@dataclass(frozen=True)
class Family:
    """An orbit in the parameters and some unknowns, wherever the `equations` are zero and `exists` holds.

    Attributes:
        meanings: what the unknowns that are no state variables stand for.
        radicals: those among them that stand for square roots.
    """

    points: list[Point]
    exists: Boolean
    unknowns: tuple[sp.Symbol, ...] = ()
    equations: tuple[sp.Expr, ...] = ()
    meanings: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    radicals: tuple[sp.Symbol, ...] = ()


def family_of(model: Model, entry: Equilibrium, branch: Branch | None) -> Family:
    """An entry's orbit, with the unknowns, equations and conditions that define it."""
    if branch and branch.implicit and entry.where is not None:
        implicit, points = branch.implicit, orbit(model, branch.point, entry.period)
        # Along a cycle the conditions are long, and the entry has them shortened.
        if implicit.variable == implicit.selector and entry.period > 1:
            exists = sp.And(*(part for part in conjuncts(entry.where) if not is_equation(part)))
        else:
            exists = existence(model, branch, points)
        meanings = {implicit.variable: implicit.selector}
        family = Family(points, exists, (implicit.variable,), (implicit.polynomial,), meanings)
    elif entry.where is not None:
        parts = conjuncts(entry.where)
        unknowns = tuple(v for v in model.variables if entry.point[v].has(v) and v not in entry.free)
        equations = [part for part in parts if is_equation(part) and part.has(*unknowns)]
        exists = sp.And(*(part for part in parts if part not in equations))
        gaps = tuple(equation.lhs - equation.rhs for equation in equations)
        family = Family(orbit(model, entry.point, entry.period), exists, unknowns, gaps)
    else:
        family = _with_roots_named(model, entry, branch)
    return replace(family, exists=family.exists & has_jacobian(model, family.points))


def _with_roots_named(model: Model, entry: Equilibrium, branch: Branch | None) -> Family:
    """Each square root, Lambert function or bracketed root in the point becomes an unknown with an equation."""
    point, limits = sp.Tuple(*entry.point.values()), sp.true
    meanings, equations = dict[sp.Symbol, sp.Expr](), []
    powers = [p for p in point.atoms(sp.Pow) if p.exp.is_Rational and p.exp.q == 2 and p.free_symbols]
    for base in sp.ordered({power.base for power in powers}):
        name = sp.Dummy("s")
        if (named := point.xreplace({power: name**power.exp.p for power in powers if power.base == base})) != point:
            # sympy writes sqrt(2*r) as two roots.
            surds = (p for p in named.atoms(sp.Pow) if p.exp == sp.S.Half and p.is_number)
            whole = ((named.xreplace({name: name / p}), p) for p in surds)
            point, scale = next(((form, p) for form, p in whole if not form.has(p)), (named, 1))
            meanings[name], limits = scale * sp.sqrt(base), limits & compare(name, ">=", 0)
            equations.append(name**2 - scale**2 * base)
    radicals = tuple(meanings)
    for call in sp.ordered(point.atoms(sp.LambertW, BracketedRoot)):
        if call.free_symbols and point.has(call):
            name = sp.Dummy("w")
            meanings[name], point = substitute(call, meanings), point.xreplace({call: name})
            if isinstance(call, BracketedRoot):
                equations.append(call.body.xreplace({call.variable: name}))
                limits &= compare((name - call.args[1]) * (name - call.args[2]), "<", 0)
            else:
                equations.append(name * sp.exp(name) - call.args[0])
                limits &= compare(name, "<=" if call.args[1:] == (-1,) else ">=", -1)
    points = orbit(model, dict(zip(entry.point, point, strict=True)), entry.period)
    exists = entry.exists
    # The shortened condition serves only where it is exact on its own border, and says nothing of the unknowns.
    if exists is None or entry.unchecked or not is_rational_function(sp.Tuple(point, *equations)):
        # A limit of equilibria is one too, wherever the model is smooth.
        valid = branch.valid if branch else weakened(sp.true if exists is None else exists)
        valid = valid.xreplace({call: name for name, call in meanings.items()})
        exists = existence(model, Branch(FrozenDict(points[0]), entry.period, valid), points)
    return Family(points, exists & limits, (*meanings,), (*equations,), meanings, radicals)
