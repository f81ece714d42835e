"""An SBML file as a flow.

A species' name means what it means in SBML's formulas: its concentration, unless it has only substance units.
Where its compartment changes in size, the state is its amount, `S_amount`, and `S` is a named quantity.
"""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import sympy as sp

from symdyn.errors import InputError, warn
from symdyn.formats.export_notes import with_notes
from symdyn.formats.import_tools import Memo, called, in_order, located_once, quotient, truth
from symdyn.formats.model_parts import TIME, Parts
from symdyn.formats.sbml.content_mathml import RATE_OF, TIME_NAME, evaluate
from symdyn.formats.sbml.contents import Contents, Gatherer, Math
from symdyn.formats.sbml.sbml_document import read_document
from symdyn.model import Model
from symdyn.notation import differentiate, suggestion
from symdyn.notation import size_limits as limits
from symdyn.notation.names import RESERVED, unused_name


def read_sbml(path: Path) -> Model:
    """The flow in an SBML file."""
    document = read_document(path)
    contents = Gatherer(path, document.getModel()).gather()
    with located_once(str(path)):
        return with_notes(_System(contents).parts(), contents.notes).model()


class _System:
    def __init__(self, contents: Contents) -> None:
        self._file = contents
        names = contents.identifiers()
        self._taken = set(names)
        self._symbols = {name: self._new(name) if name in RESERVED else sp.Symbol(name) for name in names}
        self._defaults: dict[sp.Symbol, sp.Expr | None] = {}
        self._amounts: dict[str, sp.Symbol] = {}
        self._local: dict[str, dict[str, sp.Expr]] = {name: self._local_parameters(name) for name in contents.reactions}
        self._changes: dict[str, list[tuple[str, int, Math]]] = defaultdict(list)
        for name, reaction in contents.reactions.items():
            for species, sign, stoichiometry in reaction.changes:
                if contents.species[species].is_changed_by_reactions:
                    self._changes[species].append((name, sign, stoichiometry))
        # Each state variable, with the id that it stands for.
        self._state = {self._symbols[name]: name for name in [*contents.rate_rules, *self._changes]}
        self._tally = limits.Tally()
        self._meanings = Memo(self._meaning, self._tally)
        self._initial = Memo(self._initial_meaning, self._tally)
        self._rates = Memo(self._rate, self._tally)

    def _new(self, wanted: str) -> sp.Symbol:
        name = unused_name(wanted, self._taken)
        self._taken.add(name)
        return sp.Symbol(name)

    def _local_parameters(self, reaction: str) -> dict[str, sp.Expr]:
        meanings = {}
        for name, value in self._file.reactions[reaction].parameters.items():
            meanings[name] = value if _is_endless(value) else self._new(f"{reaction}_{name}")
            self._defaults |= {} if _is_endless(value) else {meanings[name]: value}
        return meanings

    def parts(self) -> Parts:
        file, parts = self._file, Parts(name=self._file.name)
        for name in self._changes:
            if name in file.rate_rules or name in file.assignment_rules:
                raise InputError(f"{name} is set by a rule and by reactions; make it a boundary species")
        for name in in_order({name: self._needs(name) for name in file.identifiers()}):
            self._meanings[name]
        for name in [*file.species, *file.values]:
            held = self._amounts.get(name, self._symbols[name])
            if held in self._state:
                parts.equations[held] = self._rates[held]
            if name in self._amounts or self._meanings[name] == held:
                self._defaults[held] = self._initial_value(name)
        for name in file.identifiers():
            is_plain = self._meanings[name] == (TIME if name == "t" else sp.Symbol(name))
            if not is_plain and name not in file.functions:
                parts.definitions[name] = self._without_rates(self._meanings[name])
        self._add_constraints(parts)
        self._add_defaults(parts)
        return parts

    def _needs(self, name: str) -> list[str]:
        file = self._file
        if name in file.functions:
            *bound, body = (set(part.names()) for part in file.functions[name].formula.parts)
            return sorted(used for used in body.difference(*bound) if used in file.functions)
        if name in file.assignment_rules:
            return list(file.assignment_rules[name].formula.names())
        if name in file.reactions:
            return [used for used in file.reactions[name].rate.formula.names() if used not in self._local[name]]
        return [file.species[name].compartment] if self._follows_its_compartment(name) else []

    def _follows_its_compartment(self, name: str) -> bool:
        species = self._file.species.get(name)
        return species is not None and not species.means_amount and name not in self._file.rate_rules

    def _read(self, math: Math, meanings: Memo[str], local: Mapping[str, sp.Expr] | None = None) -> sp.Expr:
        def value_of(name: str) -> sp.Expr:
            if local and name in local:
                return local[name]
            if name == TIME_NAME:
                return TIME if meanings is self._meanings else sp.S.Zero
            if name not in self._symbols or name in self._file.functions:
                fix = suggestion(name, self._symbols) or "add it"
                raise InputError(f"{name[:80]} is no quantity of the model; {fix}")
            return meanings[name]

        def call(name: str, arguments: list[sp.Expr]) -> sp.Expr:
            if name not in self._file.functions:
                raise InputError(f"{name[:80]} is no function of the model; add its definition")
            return called(name, self._meanings[name], arguments)

        with located_once(math.place):
            return evaluate(math.formula, value_of, call)

    def _meaning(self, name: str) -> sp.Expr:
        file = self._file
        if name in file.functions:
            return self._function(file.functions[name])
        if name in file.assignment_rules:
            return self._read(file.assignment_rules[name], self._meanings)
        if name in file.reactions:
            return self._read(file.reactions[name].rate, self._meanings, self._local[name])
        if self._follows_its_compartment(name) and self._varies(size := self._meanings[file.species[name].compartment]):
            self._amounts[name] = self._new(f"{name}_amount")
            if self._state.pop(self._symbols[name], None):
                self._state[self._amounts[name]] = name
            return quotient(self._amounts[name], size)
        value = file.values.get(name)
        is_constant = name not in file.rate_rules and name not in file.initial_assignments
        if is_constant and value is not None and (name in file.stoichiometries or _is_endless(value)):
            return value
        return self._symbols[name]

    def _function(self, math: Math) -> sp.Lambda:
        *bound, body = math.formula.parts
        arguments = {variable.detail: sp.Dummy() for variable in bound}
        if math.formula.operator != "lambda" or len(arguments) < len(bound):
            raise InputError("a function's arguments must be distinct names; export the model again")
        return sp.Lambda(tuple(arguments.values()), self._read(Math(body, math.place), self._meanings, arguments))

    def _varies(self, value: sp.Expr) -> bool:
        return any(symbol == TIME or symbol in self._state for symbol in value.free_symbols)

    def _rate(self, variable: sp.Symbol) -> sp.Expr:
        name = self._state[variable]
        if name in self._file.rate_rules:
            return self._without_rates(self._read(self._file.rate_rules[name], self._meanings))
        species = self._file.species[name]
        scale = [self._named(species.conversion_factor)] if species.conversion_factor else []
        if not species.means_amount and name not in self._amounts:
            scale.append(quotient(sp.S.One, self._meanings[species.compartment]))
        # Term by term, so that the compartment's size cancels where a law is proportional to it.
        terms = []
        for reaction, sign, stoichiometry in self._changes[name]:
            count = self._read(stoichiometry, self._meanings)
            terms.append(limits.product([sp.Integer(sign), count, self._meanings[reaction], *scale]))
        return self._without_rates(limits.total(terms))

    def _named(self, name: str) -> sp.Expr:
        if name not in self._file.values:
            raise InputError(f"the conversion factor {name[:80]} is no parameter of the model; add it")
        return self._meanings[name]

    def _without_rates(self, value: sp.Expr) -> sp.Expr:
        calls = value.atoms(RATE_OF)
        return limits.substituted(value, {call: self._rate_of(call.args[0]) for call in calls}) if calls else value

    def _rate_of(self, value: sp.Expr) -> sp.Expr:
        """By the chain rule."""
        value = self._without_rates(value)
        moving = [symbol for symbol in value.free_symbols if symbol in self._state]
        terms = [limits.product([limits.applied(differentiate, value, v), self._rates[v]]) for v in moving]
        return limits.total([limits.applied(differentiate, value, TIME), *terms])

    def _at_time_zero(self, math: Math) -> sp.Expr:
        """A formula at time 0, in names that stand for their initial values."""
        has_rates = self._read(math, self._meanings).has(RATE_OF)
        value = self._read(math, self._meanings if has_rates else self._initial)
        return limits.substituted(self._without_rates(value), {TIME: sp.S.Zero})

    def _initial_meaning(self, name: str) -> sp.Expr:
        """A concentration that is given directly must not go through its amount, which may depend on it."""
        file, meaning = self._file, self._meanings[name]
        if name in self._amounts:
            given, compartment = self._given_concentration(name), file.species[name].compartment
            return quotient(self._amounts[name], self._initial[compartment]) if given is None else given
        if name in file.assignment_rules and not meaning.free_symbols.isdisjoint(self._amounts.values()):
            return self._at_time_zero(file.assignment_rules[name])
        return limits.substituted(self._without_rates(meaning), {TIME: sp.S.Zero})

    def _given_concentration(self, name: str) -> sp.Expr | None:
        assignment = self._file.initial_assignments.get(name)
        return self._at_time_zero(assignment) if assignment else self._file.species[name].concentration

    def _initial_value(self, name: str) -> sp.Expr | None:
        file, species = self._file, self._file.species.get(name)
        if name in file.initial_assignments and name not in self._amounts:
            return self._at_time_zero(file.initial_assignments[name])
        if species is None:
            return file.values[name]
        concentration = self._given_concentration(name)
        if species.means_amount or name in self._amounts:
            if concentration is None:
                return species.amount
            return limits.product([concentration, self._initial[species.compartment]])
        return concentration if species.amount is None else quotient(species.amount, self._initial[species.compartment])

    def _add_constraints(self, parts: Parts) -> None:
        for math in self._file.constraints:
            condition = truth(self._without_rates(self._read(math, self._meanings)))
            if condition.has(TIME) or condition is sp.false:
                warn(f"{math.place}: this constraint depends on the time or never holds, so it is not assumed")
            else:
                parts.assume.append(condition)

    def _add_defaults(self, parts: Parts) -> None:
        parts.defaults = {symbol: value for symbol, value in self._defaults.items() if value is not None}
        used = set().union(*(value.free_symbols for value in parts.expressions()))
        for name in sorted(self._file.compartments | self._file.stoichiometries):
            symbol = self._symbols[name]
            if symbol not in parts.defaults and (symbol in used or symbol in parts.equations):
                warn(f"the file gives {name} no value, so 1 is taken; set it if that is wrong")
                parts.defaults[symbol] = sp.S.One
        needs = {symbol: value.free_symbols for symbol, value in parts.defaults.items()}
        order = in_order(needs, lambda symbol: f"the initial value of {symbol}")
        if not parts.equations and not parts.definitions:
            # Nothing changes, so all that the model can do is name its constants.
            values: dict[sp.Symbol, sp.Expr] = {}
            for symbol in order:
                value = parts.defaults.pop(symbol)
                values[symbol] = limits.substituted(value, {s: values[s] for s in value.free_symbols if s in values})
            parts.definitions = {symbol.name: value for symbol, value in values.items()}
            parts.assume = []


def _is_endless(value: sp.Expr | None) -> bool:
    return value in (sp.oo, -sp.oo)
