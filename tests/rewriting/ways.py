"""Ways to write a model anew that leave its meaning as it is. Only the public interface is used here."""

import os
from dataclasses import dataclass, field

import sympy as sp
from hypothesis import Phase, settings
from hypothesis import strategies as st

import symdyn as sd

# The examples for each result and way. A longer search sets the environment variable.
EXAMPLES = int(os.environ.get("REWRITINGS", "1"))
# Each step of shrinking would derive or compile anew.
FEW = settings(max_examples=EXAMPLES, phases=[Phase.generate])
WAYS = ["units", "spelling", "fixing"]
TIME = sp.Symbol("t")
UNITS = [sp.Rational(1, 10**9), sp.Integer(10**6), sp.Rational(1, 1000), sp.Rational(7, 3), sp.S.One]
TIME_UNITS = [sp.Rational(1, 365), sp.Integer(86400), sp.Integer(7), sp.S.One]
# Some mean something to sympy, Python or C.
NAMES = ["z9", "S", "lambda", "N", "I", "gamma", "E", "x_1", "beta", "Q", "double", "R0", "y0", "a", "O", "xi"]
TERMS = {
    "expanded": lambda right, variables: sp.expand(right, power_exp=False, multinomial=False),
    "factored": lambda right, variables: sp.factor(right),
    "collected": lambda right, variables: sp.collect(sp.expand_mul(right), variables),
}


@dataclass(frozen=True)
class Rewriting:
    """What to change. The default changes nothing.

    Attributes:
        units: what each state variable is multiplied by.
        time_unit: the same for the time of a flow.
        names: the new name of each symbol.
        order: the state variables, in their new order.
        terms: a key of TERMS.
        source: "sympy", "text", or "signed" for sympy symbols that carry their own signs.
        fixed: parameters that get their values before the analysis.
    """

    units: dict = field(default_factory=dict)
    time_unit: sp.Expr = sp.S.One
    names: dict = field(default_factory=dict)
    order: tuple = ()
    terms: str | None = None
    source: str | None = None
    fixed: dict = field(default_factory=dict)


class View:
    """A rewritten model, which is spoken to in the names and units of the original."""

    def __init__(self, original, rewriting):
        self.original, self.rewriting = original, rewriting
        self.time_unit = rewriting.time_unit
        self.symbols = {old: self._new_symbol(old) for old in (*original.variables, *original.parameters)}
        self.model = original if rewriting == Rewriting() else self._rewritten()

    def _new_symbol(self, old):
        signs = {"positive": old > 0, "nonnegative": old >= 0} if self.rewriting.source == "signed" else {}
        known = {sign: True for sign, condition in signs.items() if condition in self.original.assume}
        return sp.Symbol(self.rewriting.names.get(old, old.name), **known)

    def _rewritten(self):
        original, rewriting = self.original, self.rewriting
        equations = {}
        for old in rewriting.order or original.variables:
            right = self._renamed(original.equations[old]) * self.unit(old) / self.time_unit
            if rewriting.terms:
                right = TERMS[rewriting.terms](right, [self.symbols[v] for v in original.variables])
            equations[self.symbols[old]] = right
        assume = [condition for condition in map(self._renamed, original.assume) if condition is not sp.true]
        if rewriting.source == "text":
            left = "d{}/dt" if original.kind == "flow" else "{}(t+1)"
            lines = [f"{left.format(variable)} = {sd.to_text(right)}" for variable, right in equations.items()]
            model = sd.parse("; ".join(lines), list(map(sd.to_text, assume)))
        else:
            model = type(original)(equations, assume)
        return model.with_values({self.symbols[old]: value for old, value in rewriting.fixed.items()})

    def _renamed(self, value):
        meanings = {old: new / self.unit(old) for old, new in self.symbols.items()}
        return value.xreplace(meanings | {TIME: TIME / self.time_unit})

    def unit(self, old):
        return self.rewriting.units.get(old, sp.S.One)

    def new(self, value):
        """An expression or a condition, in the new names."""
        return self._renamed(sp.sympify(value, strict=True).subs(self.rewriting.fixed))

    def old(self, symbol):
        return next(old for old, new in self.symbols.items() if new == symbol)

    def point(self, point):
        return {self.symbols[old]: self.new(value) * self.unit(old) for old, value in point.items()}

    def values(self, values):
        """Numbers for the new names, from those for the old ones."""
        return self.point({old: value for old, value in values.items() if old not in self.rewriting.fixed})

    def back(self, point):
        """The coordinates in their original order and units."""
        return [point[self.symbols[old]] / self.unit(old) for old in self.original.variables]


def rewritings(way, model, points, free=()):
    """A strategy for one of WAYS. Even its simplest example changes all that the way can change."""
    if way == "fixing":
        return fixed_first(model, points, free)
    return {"units": in_other_units, "spelling": spelled_otherwise}[way](model)


@st.composite
def in_other_units(draw, model):
    # Every second variable gets the second unit, in the simplest example.
    units = {own: draw(st.sampled_from(UNITS[k % 2 :] + UNITS[: k % 2])) for k, own in enumerate(model.variables)}
    return Rewriting(units, draw(st.sampled_from(TIME_UNITS)) if model.kind == "flow" else sp.S.One)


@st.composite
def spelled_otherwise(draw, model):
    names = dict(zip((*model.variables, *model.parameters), draw(st.permutations(NAMES)), strict=False))
    order = tuple(draw(st.permutations(model.variables[::-1])))
    terms, source = draw(st.sampled_from(list(TERMS))), draw(st.sampled_from(["signed", "text", "sympy"]))
    return Rewriting(names=names, order=order, terms=terms, source=source)


@st.composite
def fixed_first(draw, model, points, free=()):
    """Some parameters, but none of `free`, take their values at one of the points."""
    point, names = draw(st.sampled_from(points)), [name for name in model.parameters if name not in free]
    spared = draw(st.sets(st.sampled_from(names), max_size=len(names) - 1)) if names else ()
    return Rewriting(fixed={name: point[name] for name in names if name not in spared})
