"""From sympy expressions to the graph of operations."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn_codegen.errors import UnsupportedExpression
from symdyn_codegen.expressions.arrangement import Arranger
from symdyn_codegen.expressions.cancellation import Cancellation, Expm1, Log1p, cancellation_in
from symdyn_codegen.expressions.graph import Graph, Node, cost, rank, schedule, unsigned, varying
from symdyn_codegen.expressions.hill_terms import rescaling, with_rescaled_powers

_DIRECT = {
    getattr(sp, name): name
    for name in ("exp", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "asinh")
} | {sp.acosh: "acosh", sp.atanh: "atanh", sp.erf: "erf", sp.erfc: "erfc", sp.gamma: "tgamma", sp.loggamma: "lgamma"}
_DIRECT |= {sp.Abs: "abs", sp.floor: "floor", Expm1: "expm1", Log1p: "log1p"}
_RECIPROCAL_OF = {sp.sec: "cos", sp.csc: "sin", sp.cot: "tan", sp.sech: "cosh", sp.csch: "sinh", sp.coth: "tanh"}
# The inverses of those: asec(x) is acos(1/x).
_OF_RECIPROCAL = {getattr(sp, f"a{function.__name__}"): f"a{name}" for function, name in _RECIPROCAL_OF.items()}
_ROUNDING = (sp.floor, sp.ceiling, sp.Mod, sp.frac)
_LARGEST_WHOLE_POWER = 1024
_LARGEST_TO_REARRANGE = 3000
# Terms that are further than this share from their limits lose at most two digits when the limits cancel.
_NEAR_LIMIT = 2.0**-6


def lower_all(
    expressions: Sequence[sp.Basic],
    variables: Sequence[sp.Symbol],
    parameters: Sequence[sp.Symbol],
    time: sp.Symbol | None,
    *,
    plain: bool = False,
    counts: bool = True,
    price: Callable[[Graph, list[Node]], int] = lambda graph, outputs: cost(outputs),
) -> tuple[Graph, list[Node]]:
    """The cheapest arrangement found. `plain` keeps the operations as they are written, and fuses none.

    So does any rounding to whole numbers: 49*(1/49) is below 1, and its floor would be wrong. Even then a quotient is
    rearranged against underflow, unless the variables may be `counts`, whose products are exact.
    """
    plain = plain or any(isinstance(part, _ROUNDING) for part in _parts(expressions))
    fixed = frozenset(parameters)
    if any(part.is_Mul and with_rescaled_powers(part, fixed) is not part for part in _parts(expressions)):
        expressions = [e.replace(lambda p: p.is_Mul, lambda p: with_rescaled_powers(p, fixed)) for e in expressions]
    found = []
    for factor in (False, True):
        graph = Graph(fuse=not plain)
        scope = {symbol: graph.state(position) for position, symbol in enumerate(variables)}
        scope |= {symbol: graph.parameter(position) for position, symbol in enumerate(parameters)}
        scope |= {} if time is None else {time: graph.time}
        lowerer = _Lowerer(graph, scope, fixed, plain, factor, counts)
        found.append((graph, [lowerer.number(expression) for expression in expressions]))
        if plain or len(varying(found[0][1])) > _LARGEST_TO_REARRANGE:
            break
    return min(found, key=lambda candidate: price(*candidate))


def _parts(expressions: Sequence[sp.Basic]) -> Iterator[sp.Basic]:
    """Every subexpression once, however often it is shared."""
    stack, seen = list(expressions), set()
    while stack:
        if (part := stack.pop()) not in seen:
            seen.add(part)
            stack.extend(part.args)
            yield part


def _is_condition(expression: sp.Basic) -> bool:
    return isinstance(expression, Boolean) and not expression.is_Symbol


class _Lowerer:
    def __init__(
        self,
        graph: Graph,
        scope: Mapping[sp.Symbol, Node],
        parameters: frozenset[sp.Symbol],
        plain: bool,
        factor: bool,
        counts: bool = True,
    ) -> None:
        self.graph, self.scope, self.parameters, self.plain, self.factor = graph, scope, parameters, plain, factor
        self.counts = counts
        self._arranger = Arranger(graph, self.number, self._varies, parameters, factor)
        self._nodes: dict[sp.Basic, Node] = dict(scope)
        self._varying: dict[sp.Basic, bool] = {}
        self._plain_twin = self if plain else _Lowerer(graph, scope, parameters, True, False)

    def _varies(self, expression: sp.Basic) -> bool:
        if expression.is_Atom:
            return bool(expression.is_Symbol) and expression not in self.parameters
        if expression not in self._varying:
            self._varying[expression] = any(map(self._varies, expression.args))
        return self._varying[expression]

    def number(self, expression: sp.Basic) -> Node:
        if expression not in self._nodes:
            self._nodes[expression] = self._number(expression)
        return self._nodes[expression]

    def _number(self, e: Any) -> Node:
        graph = self.graph
        if e.is_Symbol:
            raise UnsupportedExpression(f"{e} has no value")
        if _is_condition(e):
            return graph.select(self.condition(e), graph.one, graph.zero)
        if e.is_Rational:
            return graph.constant(e.p / e.q if abs(e.p).bit_length() < 1000 else float(e))
        if not self._varies(e) and e.is_number and (value := e.evalf(30)).is_number and not value.atoms(sp.Function):
            return graph.constant(float(value) if value.is_extended_real else math.nan)
        if e.is_Add and (found := cancellation_in(e, self._varies)) and not self._becomes_expm1(found.terms):
            others = sp.Add(*(term for term in e.args if term not in found.terms))
            return graph.add(self._without_cancellation(found), self.number(others), fuse=False)
        if e.is_Add or e.is_Mul or (e.is_Pow and e.exp.is_Integer and abs(e.exp) <= _LARGEST_WHOLE_POWER):
            return self._as_written(e) if self.plain or not self._varies(e) else self._arranger.arranged(e)
        if e.is_Pow:
            return self._power(e.base, e.exp)
        if e.func in _DIRECT:
            return graph.make(_DIRECT[e.func], *map(self.number, e.args))
        if e.func in _RECIPROCAL_OF:
            return graph.div(graph.one, graph.make(_RECIPROCAL_OF[e.func], self.number(e.args[0])))
        if e.func in _OF_RECIPROCAL:
            return graph.make(_OF_RECIPROCAL[e.func], graph.div(graph.one, self.number(e.args[0])))
        if isinstance(e, AppliedUndef):
            raise UnsupportedExpression(f"the function {e.func} is unspecified")
        if e.is_Function and e.args and isinstance(e.args[0], sp.Lambda):
            return self._zero_of(*e.args)
        if method := getattr(self, f"_on_{type(e).__name__}", None):
            return method(*e.args)
        if isinstance(e, sp.Derivative | sp.Subs | sp.Sum | sp.Product):
            done = e.doit()
            if type(done) is not type(e) and not done.has(sp.Sum, sp.Product):
                return self.number(done)
        unspecified = sorted(str(call.func) for call in e.atoms(AppliedUndef))
        if unspecified:
            raise UnsupportedExpression(f"the function {unspecified[0]} is unspecified")
        raise UnsupportedExpression(f"{e.func.__name__} cannot be computed")

    def _becomes_expm1(self, terms: tuple[sp.Expr, ...]) -> bool:
        """Whether the terms are c*exp(u) - c, which the arrangement of a sum makes accurate for every u."""
        return len(terms) == 2 and any(
            isinstance(factor, sp.exp) and term == -other * factor and (other in (1, -1) or not self.plain)
            for term, other in (terms, terms[::-1])
            for factor in sp.Mul.make_args(term)
        )

    def _without_cancellation(self, found: Cancellation) -> Node:
        """The terms are taken as written far from their limits, and where a base has no logarithm."""
        graph, terms = self.graph, sp.Add(*found.terms)
        written = self._as_written(terms) if self.plain else self._arranger.arranged(terms)
        distance = graph.sum(graph.make("abs", self.number(logarithm)) for logarithm in found.logarithms)
        is_near = graph.make("near", distance, graph.constant(_NEAR_LIMIT))
        return graph.select(is_near, self.number(found.total), written)

    def _as_written(self, e: sp.Expr) -> Node:
        """True divisions and no fused operations, so that what is exact on paper in whole numbers is exact here."""
        graph = self.graph
        products = self._arranger.products(e) if self._varies(e) else [(part, {}) for part in sp.Add.make_args(e)]
        terms = []
        for coefficient, factors in products:
            rational, rest = coefficient.as_coeff_Mul(rational=True)
            exact = max(abs(rational.p), rational.q) < 2**53 and (self.plain or not factors)
            above = [graph.constant(abs(rational.p)) if exact else self.number(abs(rational))]
            below = [graph.constant(rational.q if exact else 1)]
            powers = [f.args if f.is_Pow else (f, sp.S.One) for f in sp.Mul.make_args(rest)]
            for base, exponent in [*powers, *factors.items()]:
                if exponent.is_Integer and abs(exponent) <= _LARGEST_WHOLE_POWER:
                    (above if exponent > 0 else below).append(graph.power(self.number(base), abs(int(exponent))))
                else:
                    above.append(self._power(base, exponent))
            above, divisor = sorted(above, key=rank), graph.product(sorted(below, key=rank))
            share = None if self.counts else graph.share(above, divisor)
            quotient = share or graph.div(graph.product(above), divisor)
            terms.append(graph.neg(quotient) if rational < 0 else quotient)
        for term in terms:
            power = unsigned(term)
            one = next((other for other in terms if other.equals(1 if term.op == "neg" else -1)), None)
            if power.op == "exp" and one is not None:
                small = graph.make("expm1", *power.args)
                terms = [other for other in terms if other is not term and other is not one]
                terms.append(graph.neg(small) if term.op == "neg" else small)
                break
        return reduce(lambda a, b: graph.add(a, b, fuse=False), sorted(terms, key=rank))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Node:
        graph = self.graph
        if abs(exponent) in (sp.Rational(1, 2), sp.Rational(3, 2)):
            root = graph.make("sqrt", self.number(base))
            root = root if abs(exponent) < 1 else graph.mul(self.number(base), root)
            return root if exponent > 0 else graph.div(graph.one, root)
        return graph.make("pow", self.number(base), self.number(exponent))

    def condition(self, e: Any) -> Node:
        graph = self.graph
        if e in (sp.true, sp.false):
            return graph.make("lt", graph.zero, graph.one if e else graph.zero)
        if hasattr(e, "rel_op"):
            left, right = self._plain_twin.number(e.lhs), self._plain_twin.number(e.rhs)
            if e.rel_op == "!=":
                ordered = graph.make("and", graph.make("eq", left, left), graph.make("eq", right, right))
                return graph.make("and", ordered, graph.make("not", graph.make("eq", left, right)))
            left, right = (right, left) if e.rel_op.startswith(">") else (left, right)
            return graph.make({"<": "lt", ">": "lt", "<=": "le", ">=": "le"}.get(e.rel_op, "eq"), left, right)
        if isinstance(e, sp.Not):
            return graph.make("not", self.condition(e.args[0]))
        if isinstance(e, sp.And | sp.Or):
            return graph.chain("and" if isinstance(e, sp.And) else "or", map(self.condition, e.args))
        if isinstance(e, sp.Xor):
            return reduce(self._differ, map(self.condition, e.args))
        if _is_condition(e) and (simpler := e.to_nnf(simplify=False)) != e:
            return self.condition(simpler)
        if _is_condition(e):
            raise UnsupportedExpression(f"{e.func.__name__} cannot be computed")
        return graph.make("not", graph.make("eq", self.number(e), graph.zero))

    def _differ(self, a: Node, b: Node) -> Node:
        make = self.graph.make
        return make("and", make("or", a, b), make("not", make("and", a, b)))

    def _on_Piecewise(self, *pieces: Any) -> Node:
        result = self.graph.constant(math.nan)
        for value, condition in reversed(pieces):
            node = self.number(value)
            result = node if condition == sp.true else self.graph.select(self.condition(condition), node, result)
        return result

    def _by_sign(self, argument: sp.Expr, below: float, at_zero: Node) -> Node:
        graph, x = self.graph, self._plain_twin.number(argument)
        rest = graph.select(graph.make("eq", x, x), at_zero, x)
        rest = graph.select(graph.make("lt", x, graph.zero), graph.constant(below), rest)
        return graph.select(graph.make("lt", graph.zero, x), graph.one, rest)

    def _on_sign(self, x: sp.Expr) -> Node:
        return self._by_sign(x, -1, self.graph.zero)

    def _on_Heaviside(self, x: sp.Expr, at_zero: sp.Expr = sp.S.Half) -> Node:
        return self._by_sign(x, 0, self.number(at_zero))

    def _on_Min(self, *values: sp.Expr) -> Node:
        return self.graph.chain("min", map(self.number, values))

    def _on_Max(self, *values: sp.Expr) -> Node:
        return self.graph.chain("max", map(self.number, values))

    def _on_ceiling(self, x: sp.Expr) -> Node:
        return self.graph.make("add", self.graph.zero, self.graph.neg(self.graph.make("floor", self.number(-x))))

    def _on_Mod(self, dividend: sp.Expr, divisor: sp.Expr) -> Node:
        graph, a, b = self.graph, self.number(dividend), self.number(divisor)
        return graph.make("wrap", graph.sub(a, graph.mul(b, graph.make("floor", graph.div(a, b)))), b)

    def _on_frac(self, x: sp.Expr) -> Node:
        return self._on_Mod(x, sp.S.One)

    def _on_log(self, x: sp.Expr, base: sp.Expr | None = None) -> Node:
        if base is not None:
            return self.graph.div(self._on_log(x), self._on_log(base))
        near_one = x.is_Add and x.args[0] == 1
        if not near_one and self._varies(x) and (found := cancellation_in(x - 1, self._varies)) is not None:
            return self._log_near_one(x) if -1 in found.terms else self.graph.make("log", self.number(x))
        return self.graph.make("log1p", self.number(x - 1)) if near_one else self.graph.make("log", self.number(x))

    def _log_near_one(self, x: sp.Expr) -> Node:
        graph, change = self.graph, self.number(x - 1)
        is_near = graph.make("near", graph.make("abs", change), graph.constant(_NEAR_LIMIT))
        return graph.select(is_near, graph.make("log1p", change), graph.make("log", self.number(x)))

    def _on_Rescaled(self, x: sp.Expr, constant: sp.Expr, power: sp.Expr) -> Node:
        return self.graph.mul(rescaling(self.graph, self.number(constant), self.number(power)), self.number(x))

    def _on_Ratio(self, x: sp.Expr, constant: sp.Expr) -> Node:
        graph, above, below = self.graph, self.number(x), self.number(constant)
        return graph.div(above, below) if self.plain else graph.mul(graph.div(graph.one, below), above)

    def _on_factorial(self, x: sp.Expr) -> Node:
        return self.graph.make("tgamma", self.number(x + 1))

    def _on_LambertW(self, x: sp.Expr, branch: sp.Expr = sp.S.Zero) -> Node:
        return self.graph.make("lambertw", self.number(x), self.number(branch))

    def _on_re(self, x: sp.Expr) -> Node:
        return self.number(x)

    _on_conjugate = _on_UnevaluatedExpr = _on_re

    def _on_im(self, x: sp.Expr) -> Node:
        return self.graph.make("mul", self.graph.zero, self.number(x))

    def _inside(self, variable: sp.Symbol, value: Node) -> _Lowerer:
        return _Lowerer(self.graph, {**self.scope, variable: value}, self.parameters - {variable}, self.plain, False)

    def _on_Integral(self, integrand: sp.Expr, *limits: sp.Tuple) -> Node:
        if len(limits[-1]) != 3:
            raise UnsupportedExpression(f"the integral over {limits[-1][0]} needs both limits")
        variable, lower, upper = limits[-1]
        body = sp.Integral(integrand, *limits[:-1]) if len(limits) > 1 else integrand
        graph, z = self.graph, self.graph.bound()
        if not (lower.is_infinite or upper.is_infinite):
            inner = self._inside(variable, z).number(body)
            return graph.make("integral", inner, z, self.number(lower), self.number(upper))
        if lower.is_infinite:
            middle = sp.S.Zero if upper.is_infinite else upper
            first = graph.neg(self._on_Integral(body, sp.Tuple(variable, middle, lower)))
            return graph.add(first, self._on_Integral(body, sp.Tuple(variable, middle, upper)))
        # variable = lower +- (1 - z)/z carries (0, 1] to the half line.
        sign, reciprocal = (1 if upper > 0 else -1), graph.div(graph.one, z)
        place = graph.add(self.number(lower), graph.scale(sign, graph.div(graph.sub(graph.one, z), z)))
        inner = graph.product([self._inside(variable, place).number(body), reciprocal, reciprocal])
        return graph.scale(sign, graph.make("integral", inner, z, graph.zero, graph.one))

    def _zero_of(self, function: sp.Lambda, *which: sp.Expr) -> Node:
        (variable,) = function.variables
        if len(which) == 1:
            coefficients = sp.Poly(function.expr, variable).all_coeffs()
            return self.graph.make("polynomial_root", *map(self.number, coefficients), value=int(which[0]))
        z = self.graph.bound()
        body = self._inside(variable, z).number(function.expr)
        return self.graph.make("bracketed_root", body, z, *map(self.number, which))

    def _on_RegularPart(self, whole: sp.Expr, distance: sp.Expr, order: sp.Integer, *coefficients: sp.Expr) -> Node:
        """The series, wherever the direct formula cannot tell it from the truth for its own rounding errors."""
        graph, value, h = self.graph, self.number(whole), self.number(distance)
        series = reduce(lambda total, c: graph.add(graph.mul(total, h), c), map(self.number, reversed(coefficients)))
        graph.exact_order = min(graph.exact_order, len(coefficients) - 1)
        vanishing = graph.power(h, int(order))
        gap = graph.make("abs", graph.sub(graph.mul(series, vanishing), value))
        close = graph.make("near", gap, graph.scale(2.0**-51, self._noise(value)))
        takes_series = graph.make("or", close, graph.make("eq", h, graph.zero))
        return graph.select(takes_series, series, graph.div(value, vanishing))

    def _noise(self, value: Node) -> Node:
        """A running bound on the rounding error, in units of the machine's precision."""
        graph = self.graph
        noise: dict[Node, Node] = {}
        for node in schedule([value]):
            own, inner = graph.make("abs", node), [noise.get(argument, graph.zero) for argument in node.args]
            if node.op in ("add", "neg"):
                noise[node] = graph.sum(inner)
            elif node.op in ("mul", "fma"):
                noise[node] = graph.sum([graph.mul(*inner[:2]), *inner[2:]])
            elif node.op == "expm1":
                noise[node] = graph.add(own, graph.mul(inner[0], graph.add(node, graph.one)))
            elif node.op in ("log", "sin", "tan", "tanh", "sinh"):
                noise[node] = graph.add(own, graph.make("min", inner[0], graph.constant(1e3)))
            else:
                noise[node] = own
        return noise[value]
