"""A syntax tree to sympy. Nothing here evaluates text as code."""

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy as sp
from lark import Token, Tree
from sympy.logic.boolalg import Boolean

from symdyn.errors import InputError, warn
from symdyn.notation import size_limits as limits
from symdyn.notation.differentiation import (
    InfiniteSlope,
    Kink,
    denominators,
    differentiate,
    marked_kinks,
    with_open_ties,
)
from symdyn.notation.input.equation_forms import step_of
from symdyn.notation.input.implicit_products import factors_of
from symdyn.notation.input.known_functions import BUILT_IN, CIRCULAR, FORMS, FUNCTIONS, MANY
from symdyn.notation.input.pasted_text import plain
from symdyn.notation.input.scope import Scope, common_spelling
from symdyn.notation.input.syntax import as_plain, error_at, names_in, parse_tree, start_of
from symdyn.notation.names import pieces_of, suggestion
from symdyn.notation.root_functions import bind, bracketed_root, root
from symdyn.notation.time_derivatives import TimeError, stray_derivative, time_derivative, with_diff

_MAX_ROOT_DEGREE = 200
_MAX_COMPARISONS = 10_000
_NO_VALUE = "this has no value: it divides by zero, or is outside a function's domain"


class Reader:
    """Reads texts in one scope, and notes what they divide by, since sympy cancels `x/x` at once."""

    def __init__(self, scope: Scope | None = None) -> None:
        self.scope = scope or Scope()
        # The divisors, and a `Kink` for each kink of something that is differentiated.
        self.singularities: list[sp.Expr] = []
        # The names that a derivative in time, or a step, has taken for constants.
        self.held_constant: set[sp.Symbol] = set()
        # The names under any derivative or step.
        self.differentiated: set[sp.Symbol] = set()
        # The names that a finished model does not have, by their common spelling. The first spelling met is kept.
        self.new_symbols: dict[str, sp.Symbol] = {}
        # What the sympy assumptions of the state have simplified, as sign(x) to 1, with its reading without them.
        self.unsimplified: list[tuple[sp.Basic, sp.Basic]] = []
        self._times_followed = 0
        self._text = ""
        self._in_angle = 0
        self._in_comparison = False

    @property
    def divisors(self) -> list[sp.Expr]:
        """The expressions at whose zeros what was read has no value, or no derivative that it needs."""
        # A root's derivative shows its own divisor, unless that cancels.
        kept = (found for found in self.singularities if not isinstance(found, InfiniteSlope))
        return [found.switch if isinstance(found, Kink) else found for found in kept]

    def expression(self, text: str, tree: Tree | None = None) -> sp.Expr:
        """The text, or the given part of its tree, as an expression."""
        return self._whole(Reader._expression, text, tree)

    def condition(self, text: str, tree: Tree | None = None) -> Boolean:
        return self._whole(Reader._condition, text, tree)

    def symbol(self, name: str) -> sp.Symbol:
        """The one symbol for every spelling of this name, in all that this reader reads."""
        symbol = self.scope.symbol(name)
        if symbol.name in self.scope.symbols or not self.scope.is_complete:
            return symbol
        return self.new_symbols.setdefault(common_spelling(name), symbol)

    def meaning_of(self, name: str) -> sp.Expr | None:
        """What the model means by a name, in any spelling, or by `x_t`, `x_{t+1}` or `x'`. None for a new name."""
        text = self.scope.spelling(name) or self.scope.respelt(plain(name).strip())
        if text in self.scope.symbols:
            return self.scope.symbols[text]
        stem = re.sub(rf"'+$|(_|\[)(t|{self.scope.clock})([-+]\d+\])?$", "", text.replace(" ", ""))
        is_known = self.scope.spelling(name) or (self._is_about_a_model() and self._moves(stem))
        return self.expression(text) if is_known else None

    def _whole(self, read: Callable[[Reader, Tree], sp.Basic], text: str, tree: Tree | None) -> sp.Basic:
        if tree is None and self.scope.is_complete:
            text = self.scope.respelt(as_plain(text))
        if tree is None and self.scope.motion:
            text = self._with_diff(as_plain(text))
        tree = tree or parse_tree(text)
        self._text = plain(text)
        try:
            value = read(self, tree)
            state = [self.scope.symbol(name) for name in self.scope.variables] if self.scope.is_complete else []
            assuming = [variable for variable in state if variable != sp.Symbol(variable.name)]
            if assuming:
                other = Reader(self.scope.without_assumptions(assuming))
                other.new_symbols, other._text = dict(self.new_symbols), self._text
                bare = read(other, tree)
                if bare != value.xreplace({variable: sp.Symbol(variable.name) for variable in assuming}):
                    self.unsimplified.append((value, bare))
            return value
        except RecursionError:
            raise self._error(tree, limits.TOO_DEEP) from None

    def _with_diff(self, text: str) -> str:
        scope = self.scope
        moving, known = {*scope.variables, *scope.definitions}, {*scope.symbols, *scope.definitions}
        for clock in (clock for clock in dict.fromkeys(["t", scope.clock]) if f"d{clock}" not in known):
            text = with_diff(text, moving, clock)
        if stray := stray_derivative(text, known, moving, scope.clock):
            raise error_at(text, *stray)
        return text

    def rate(self, value: sp.Expr) -> sp.Expr:
        """The derivative in time, along the model's trajectories."""
        scope, time = self.scope, self.scope.symbol("t")
        result = time_derivative(value, time, scope.variables, scope.motion)
        self._note_kinks(value, {time, *(scope.motion.changes if scope.motion else ())})
        self.singularities += scope.motion.divisors if scope.motion else ()
        self._note_following(value)
        return result

    def _note_following(self, value: sp.Expr) -> None:
        self.held_constant |= value.free_symbols
        self.differentiated |= value.free_symbols
        self._times_followed += 1

    def derivative(self, value: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        """The total derivative if the variable is the time, and else the partial one."""
        if variable.name == "t":
            return self.rate(value)
        self.differentiated |= value.free_symbols | {variable}
        is_foreign = self.scope.is_complete and variable.name not in self.scope.symbols and not value.has(variable)
        if is_foreign and any(symbol.name in self.scope.variables for symbol in value.free_symbols):
            raise TimeError(f"{variable} is neither in this expression nor in the model; if it is the time, write t")
        self._note_kinks(value, {variable})
        return limits.applied(differentiate, value, variable)

    def _note_kinks(self, value: sp.Expr, names: set[sp.Symbol]) -> None:
        self.singularities += limits.within_effort(marked_kinks, value, names)

    def at_step(self, value: sp.Expr, steps: int, singularities: Sequence[sp.Expr] = ()) -> sp.Expr:
        """The value so many steps of the model's map later."""
        motion, time = self.scope.motion, self.scope.symbol("t")
        if steps == 0:
            return value
        if motion is None or motion.kind != "map":
            raise TimeError("the state at another time cannot stand here; only a claim about a map may use x(t+1)")
        if abs(steps) > limits.MAX_ORDER:
            raise TimeError(f"this is past the limit of {limits.MAX_ORDER} steps; shorten it")
        self._note_following(value)
        divisors = [*denominators(value), *(found for found in singularities if isinstance(found, Kink))]
        for _ in range(abs(steps)):
            value = limits.checked(motion.stepped(value, time, steps > 0))
            divisors = [motion.stepped(divisor, time, steps > 0) for divisor in divisors]
            divisors += motion.divisors if steps > 0 else ()
        self.singularities += divisors
        return value

    def _error(self, node: Any, problem: str) -> InputError:
        return error_at(self._text, start_of(node), problem)

    def _read(self, tree: Any) -> sp.Basic:
        try:
            return limits.checked(getattr(self, f"_on_{tree.data}")(*tree.children))
        except (limits.LimitError, TimeError) as error:
            raise self._error(tree, str(error)) from None

    def _expression(self, tree: Any) -> sp.Expr:
        if tree.data == "all" and "," in tree.children[1::2]:
            comma = tree.children[tree.children.index(",")]
            raise self._error(comma, "a comma has no meaning in a value; write decimals with a point, as in 0.5")
        value = self._read(tree)
        if not isinstance(value, sp.Expr):
            raise self._error(tree, "this is a condition, where a value is needed; use ifelse(condition, a, b)")
        if limits.measure(value).is_undefined:
            raise self._error(tree, _NO_VALUE)
        return value

    def _condition(self, tree: Any) -> Boolean:
        value = self._read(tree)
        if isinstance(value, sp.Expr):
            raise self._error(tree, "this is a value, where a condition is needed; compare it, as in 'x > 0'")
        return value

    def _on_number(self, token: Token) -> sp.Expr:
        return limits.number(str(token))

    def _on_name(self, token: Token) -> sp.Basic:
        name = str(token)
        if name in ("true", "false"):
            return sp.true if name == "true" else sp.false
        if name == self.scope.clock:
            return self.scope.symbol("t")
        if self._is_function_of_time(name):
            return self._apply(token, self.scope.definitions[name], [self.scope.symbol("t")])
        stem, _, subscript = name.rpartition("_")
        is_new = self._is_about_a_model() and name not in self.scope.symbols and name not in self.scope.definitions
        if is_new and subscript in ("t", self.scope.clock) and self._moves(stem):
            if self.scope.motion and self.scope.motion.kind == "flow":
                raise self._error(token, f"{name} has two readings; write {stem}, or diff({stem}, t)")
            return self._on_name(token.update(value=stem))
        if name in self.scope.functions or isinstance(self.scope.definitions.get(name), sp.Lambda):
            raise self._error(token, f"{name} is a function; give it its arguments, as in {name}(x)")
        if name in self.scope.definitions:
            self.singularities += self.scope.divisors.get(name, ())
            return self.scope.definitions[name]
        if name[-1] == "'" and name not in self.scope.symbols:
            if self._moves(name.rstrip("'")) and self.scope.motion and self.scope.motion.kind == "flow":
                return self.rate(self._on_name(token.update(value=name[:-1])))
            fix = "rename it, or write a derivative as diff(f(z), z)"
            raise self._error(token, f"a prime marks a derivative in time, which {name} cannot be here; {fix}")
        if name == "pi" and not (self.scope.symbol(name) in self.scope.symbols.values() or name in self.new_symbols):
            if not self._in_angle:
                advice = "pi is read as 3.14159...; if it is a parameter, assume something of it or give it a value"
                warn(advice)
            return sp.pi
        return self.symbol(name)

    def _on_group(self, inner: Tree) -> sp.Basic:
        return self._read(inner)

    def _on_signed(self, sign: Token, operand: Tree) -> sp.Expr:
        return -self._expression(operand) if sign == "-" else self._expression(operand)

    def _on_sum(self, first: Tree, *rest: Any) -> sp.Expr:
        return limits.total([self._expression(first), *map(self._on_signed, rest[::2], rest[1::2], strict=True)])

    def _on_product(self, *parts: Any) -> sp.Expr:
        return limits.product(self._factors(parts))

    def _factors(self, parts: Sequence[Any]) -> list[sp.Expr]:
        """Kept apart as they are written, since sympy would turn x/(2*(y + 1)) into x/(2*y + 2)."""
        factors = []
        for divides, operand in factors_of(parts, self._text, self._in_comparison):
            inner = operand.children[0] if operand.data == "group" else operand
            if divides and inner.data == "product":
                values = self._factors(inner.children)
            elif operand.data == "signed":
                values = [sp.Integer(-1 if operand.children[0] == "-" else 1), self._expression(operand.children[1])]
            else:
                values = [self._expression(operand)]
            if divides:
                self._divide_by(limits.product(values))
                values = [limits.power(value, sp.S.NegativeOne) for value in values]
            if any(limits.measure(value).is_undefined for value in values):
                raise self._error(operand, _NO_VALUE)
            factors += values
        return factors

    def _on_fraction(self, top: Tree, bottom: Tree) -> sp.Expr:
        return self._on_product(top, Token("TIMES", "/"), bottom)

    def _on_power(self, base: Tree, exponent: Tree) -> sp.Expr:
        value, power = self._expression(base), self._expression(exponent)
        if value == sp.Symbol("e") and "e" not in self.scope.symbols and "e" not in self.scope.variables:
            advice = "e is read as a parameter; for Euler's number write exp(...), or else assume something of e"
            warn(advice)
        if power.is_Rational and power < 0:
            self._divide_by(value)
        return limits.power(value, power)

    def _divide_by(self, value: sp.Expr) -> None:
        if isinstance(value, Kink) and limits.measure(value.switch).is_constant:
            self.singularities += [value] if value.switch == 0 and value.step != 0 else []
        elif not limits.measure(value).is_constant:
            self.singularities.append(value)

    def _on_negated(self, operand: Tree) -> Boolean:
        return sp.Not(self._condition(operand))

    def _on_any(self, *parts: Tree) -> Boolean:
        return sp.Or(*map(self._condition, parts))

    def _on_chain(self, *parts: Any) -> Boolean:
        return self._link([[side] for side in parts[::2]], list(parts[1::2]))

    def _link(self, sides: list[list[Tree]], relations: list[Token]) -> Boolean:
        """A chain of comparisons, in which a side may be a list of names."""
        if "∈" in relations:
            if len(relations) > 1:
                raise self._error(relations[1], "this comma has two readings; write 'and' between the conditions")
            return sp.And(*(self._within(item, *sides[1][0].children) for item in sides[0]))
        outer, self._in_comparison = self._in_comparison, True
        try:
            values = [[self._expression(item) for item in side] for side in sides]
        finally:
            self._in_comparison = outer
        for index in range(1, len(sides) - 1):
            ends = values[index - 1] + values[index + 1]
            if len(sides[index]) > 1 and not _brackets(ends, relations[index - 1], relations[index]):
                problem = "this comma has two readings; write 'and' between the conditions, or one for each name"
                raise self._error(sides[index][1], problem)
        if sum(len(left) * len(right) for left, right in itertools.pairwise(values)) > _MAX_COMPARISONS:
            raise limits.LimitError(f"this is past the limit of {_MAX_COMPARISONS} comparisons; shorten it")
        comparisons = []
        for relation, neighbours in zip(relations, itertools.pairwise(values), strict=True):
            operator = "=" if relation == "==" else str(relation)
            comparisons += [limits.compared(left, operator, right) for left, right in itertools.product(*neighbours)]
        return sp.And(*comparisons)

    def _within(self, item: Tree, *interval: Any) -> Boolean:
        opening, low, _, high, closing = interval
        bounds = []
        for end, closed, is_low in ((low, opening == "[", True), (high, closing == "]", False)):
            if end.data != "endless":
                relation = (">" if is_low else "<") + "=" * closed
                bounds.append(self._link([[item], [end]], [Token("RELATION", relation)]))
            elif (end.children[0] == "-") != is_low:
                raise self._error(end, "this interval is empty; write its lower end first")
        return sp.And(*bounds)

    def _on_all(self, *parts: Any) -> Boolean:
        """Join the chains that a comma between bare names runs through, and conjoin the rest."""
        chains: list[tuple[list[list[Tree]], list[Token]]] = []
        for joiner, part in zip((None, *parts[1::2]), parts[::2], strict=True):
            items = part.children if part.data == "chain" else [part]
            sides, relations = [[side] for side in items[::2]], items[1::2]
            if joiner == "," and _is_bare_name(chains[-1][0][-1][-1]) and _is_bare_name(sides[0][0]):
                chains[-1][0][-1].extend(sides[0])
                chains[-1][0].extend(sides[1:])
                chains[-1][1].extend(relations)
            else:
                chains.append((sides, relations))
        return sp.And(*(self._link(s, r) if r else self._condition(s[0][0]) for s, r in chains))

    def _on_call(self, token: Token, *parts: Any) -> sp.Expr:
        name, arguments = str(token), parts[::2]
        definition = self.scope.definitions.get(name)
        step = step_of(Tree("call", [token, *parts]))
        if step and step[0] in ("t", self.scope.clock) and self._moves(name.rstrip("'")):
            return self.at_step(self._on_name(token), step[1], self.scope.divisors.get(name, ()))
        if isinstance(definition, sp.Lambda):
            return self._apply(token, definition, [self._expression(argument) for argument in arguments])
        if name in self.scope.functions:
            return sp.Function(name)(*map(self._expression, arguments))
        if name in self.scope.variables:
            raise self._error(token, f"{name} is a state variable; write {name} or {name}(t), and '*' for a product")
        if name in FORMS:
            if len(arguments) not in {"ifelse": (3,), "integral": (4,), "diff": (2,), "root": (3, 4)}[name]:
                raise self._error(token, f"{name} is written {FORMS[name]}")
            return getattr(self, f"_form_{name}")(*arguments)
        if name in FUNCTIONS:
            return self._built_in(token, arguments)
        if name[-1] == "'":
            return self._derivative_at(token, arguments)
        functions = [*BUILT_IN, *self.scope.functions]
        functions += [known for known, value in self.scope.definitions.items() if isinstance(value, sp.Lambda)]
        fix = suggestion(name, functions) or f"write {name}*(...) for a product, or define it"
        if pieces := pieces_of(name, {*self.scope.symbols, *self.scope.definitions}, self.scope.variables):
            fix = f"did you mean {'*'.join(pieces)}*(...)?"
        raise self._error(token, f"{name} is no function; {fix}")

    def _is_about_a_model(self) -> bool:
        """Whether the model is finished, as for a claim, and not being read."""
        return self.scope.motion is not None and None not in self.scope.motion.changes.values()

    def _moves(self, name: str) -> bool:
        """Whether it is a state variable, or names an expression in the state or in time."""
        definition = self.scope.definitions.get(name)
        if definition is None or isinstance(definition, sp.Lambda):
            return name in self.scope.variables or self._is_function_of_time(name)
        return any(symbol.name in (*self.scope.variables, "t") for symbol in definition.free_symbols)

    def _is_function_of_time(self, name: str) -> bool:
        """Whether it is defined as papers define V(t) = x(t)^2, which names an expression in the state."""
        definition = self.scope.definitions.get(name)
        return isinstance(definition, sp.Lambda) and self._times_of(definition) == list(definition.variables)

    def _times_of(self, function: sp.Lambda) -> list[sp.Symbol]:
        """The arguments that stand for time in a function that holds the state."""
        has_state = any(symbol.name in self.scope.variables for symbol in function.free_symbols)
        return [argument for argument in function.variables if has_state and argument.name in ("t", self.scope.clock)]

    def _derivative_at(self, token: Token, arguments: tuple[Tree, ...]) -> sp.Expr:
        """`u'(0)`, for a function of one argument that the model declares or defines."""
        name, z = token.rstrip("'"), sp.Dummy("z")
        function = sp.Function(name) if name in self.scope.functions else self.scope.definitions.get(name)
        if len(arguments) != 1 or not isinstance(function, sp.Lambda | sp.FunctionClass) or 1 not in function.nargs:
            raise self._error(token, f"{name} is no function of one argument; write a derivative as diff(f, z)")
        if isinstance(function, sp.Lambda) and self._times_of(function):
            raise self._error(token, f"this needs the state at another time t than now; write {token}(t)")
        value, point = function(z), self._expression(arguments[0])
        found = [limits.substituted(d, {function.variables[0]: z}) for d in self.scope.divisors.get(name, ())]
        for _ in range(token.count("'")):
            found += limits.within_effort(marked_kinks, value, {z})
            value = limits.applied(differentiate, value, z)
        return self._at_arguments(value, found, {z: point})

    def _at_arguments(
        self, value: sp.Expr, singularities: Sequence[sp.Expr], arguments: Mapping[sp.Basic, sp.Basic]
    ) -> sp.Expr:
        """A function's value at these arguments, with its singularities noted there."""
        moved = [limits.substituted(found, arguments) for found in singularities]
        for found in moved:
            self._divide_by(found)
        result = limits.substituted(value, arguments)
        # At a number, no later test would see that the slopes on the two sides of a kink differ.
        switches = (found.switch for found in moved if isinstance(found, Kink))
        if any(switch.is_number and switch.is_zero is not False for switch in switches):
            on_any_side = limits.substituted(with_open_ties(value, {}), arguments)
            self.singularities += [Kink(0, 1)] if on_any_side.free_symbols - result.free_symbols else []
        return result

    def _apply(self, token: Token, function: sp.Lambda, values: list[sp.Expr]) -> sp.Expr:
        if len(values) != len(function.variables):
            raise self._error(token, f"{token} takes {len(function.variables)} argument(s), not {len(values)}")
        replacements = dict(zip(function.variables, values, strict=True))
        for time in self._times_of(function):
            # A model may use t as the name of an ordinary argument.
            is_ordinary = time in function.expr.free_symbols and not self._is_about_a_model()
            if replacements[time] != self.scope.symbol("t") and not is_ordinary:
                raise self._error(token, f"this needs the state at another time t than now; write {token} at t")
        divisors = self.scope.divisors.get(str(token), ())
        limits.checked(sp.Tuple(*divisors))
        return self._at_arguments(function.expr, divisors, replacements)

    def _built_in(self, token: Token, arguments: tuple[Tree, ...]) -> sp.Expr:
        function, counts = FUNCTIONS[token]
        if len(arguments) not in counts:
            wanted = "2 or more" if counts == MANY else " or ".join(map(str, counts))
            raise self._error(token, f"{token} takes {wanted} argument(s), not {len(arguments)}")
        self._in_angle += token in CIRCULAR
        try:
            values = [self._expression(argument) for argument in arguments]
        finally:
            self._in_angle -= token in CIRCULAR
        if function is sp.LambertW and values[1:] not in ([], [0], [-1]):
            raise self._error(token, "the real branches of lambertw are 0 and -1")
        return limits.applied(function, *values)

    def _with_divisors(self, tree: Tree) -> tuple[sp.Expr, list[sp.Expr]]:
        """The expression and its divisors, which are left for the caller to record."""
        start = len(self.singularities)
        value = self._expression(tree)
        found, self.singularities[start:] = self.singularities[start:], []
        return value, found

    def _variable(self, tree: Tree) -> sp.Symbol:
        if tree.data != "name" or not (symbol := self._expression(tree)).is_Symbol:
            raise self._error(tree, "a variable's name is needed here")
        return symbol

    def _bound_variable(self, tree: Tree, body: Tree) -> sp.Symbol:
        variable, name = self._variable(tree), str(tree.children[0])
        if name in self.scope.definitions and variable.name in names_in(body):
            raise self._error(tree, f"{name} is defined as {variable}, so this has two readings; use another name")
        return variable

    def _body(self, tree: Tree, named: sp.Symbol) -> tuple[sp.Expr, sp.Symbol]:
        """The expression and its bound variable, which has none of the sympy assumptions of its namesake."""
        earlier, outer, variable = self._times_followed, self.scope, named
        if named != sp.Symbol(named.name):
            self.scope, variable = outer.without_assumptions([named]), sp.Symbol(named.name)
        try:
            motion = self.scope.motion
            body, divisors = self._with_divisors(tree)
        finally:
            self.scope = outer
        if self._times_followed > earlier and motion and (problem := motion.clash_with(variable)):
            raise self._error(tree, problem)
        if variable.name == "t" and any(symbol.name in self.scope.variables for symbol in body.free_symbols):
            raise self._error(tree, "this needs the state at other times t; add a state variable for the integral")
        self.singularities += [divisor for divisor in divisors if variable not in divisor.free_symbols]
        return body, variable

    def _form_ifelse(self, test: Tree, *branches: Tree) -> sp.Expr:
        condition = self._condition(test)
        (first, if_true), (second, if_false) = map(self._with_divisors, branches)
        for taken, divisors in ((condition, if_true), (~condition, if_false)):
            self.singularities += [_only_where(taken, divisor) for divisor in divisors]
        # The printer writes sqrt(-1) where no case applies.
        return limits.choice([(first, condition)] + [(second, sp.true)] * (second is not sp.I))

    def _form_integral(self, integrand: Tree, name: Tree, low: Tree, high: Tree) -> sp.Expr:
        function = bind(*self._body(integrand, self._bound_variable(name, integrand)))
        ends = self._expression(low), self._expression(high)
        return limits.applied(sp.Integral, function.expr, (*function.variables, *ends))

    def _form_diff(self, operand: Tree, name: Tree) -> sp.Expr:
        return self.derivative(self._expression(operand), self._variable(name))

    def _form_root(self, function: Tree, name: Tree, *which: Tree) -> sp.Expr:
        body, variable = self._body(function, self._bound_variable(name, function))
        selectors = [self._expression(part) for part in which]
        if len(selectors) == 2:
            return limits.applied(bracketed_root, body, variable, *selectors)
        if not (selectors[0].is_Integer and selectors[0] > 0):
            raise self._error(which[0], "roots are counted 1, 2, 3, ...")
        if not body.is_polynomial(variable):
            raise self._error(function, f"this is no polynomial in {variable}; use root(f, {variable}, a, b)")
        if _degree(body, variable) > _MAX_ROOT_DEGREE:
            raise limits.LimitError(f"this polynomial is past the limit of degree {_MAX_ROOT_DEGREE}; lower it")
        return limits.applied(root, body, variable, selectors[0])


def _only_where(taken: Boolean, singularity: sp.Expr) -> sp.Expr:
    if isinstance(singularity, Kink):
        return singularity.func(_only_where(taken, singularity.switch), singularity.step)
    return limits.choice([(singularity, taken), (sp.S.One, sp.true)])


def _degree(polynomial: sp.Expr, variable: sp.Symbol) -> int:
    """A bound that needs no expanding."""
    if polynomial.is_Add or polynomial.is_Mul:
        return (max if polynomial.is_Add else sum)(_degree(part, variable) for part in polynomial.args)
    if polynomial.is_Pow and polynomial.exp.is_Integer:
        return _degree(polynomial.base, variable) * int(polynomial.exp)
    return int(polynomial == variable)


def _is_bare_name(tree: Tree) -> bool:
    return tree.data == "name" and tree.children[0] not in ("true", "false")


def _brackets(ends: list[sp.Expr], first: str, second: str) -> bool:
    """Whether a list stands between two numbers, as in `0 < a, b < 1`."""
    return all(end.is_number for end in ends) and first[0] == second[0] and first[0] in "<>"
