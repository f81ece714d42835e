"""What an SBML model says, as plain records. What cannot be part of a flow is refused here, by name."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import sympy as sp

from symdyn.errors import InputError, located, warn
from symdyn.formats.import_tools import unsupported
from symdyn.formats.sbml import NOTES_NAMESPACE
from symdyn.formats.sbml.content_mathml import Formula, exact, formula_of, noise_refused
from symdyn.formats.sbml.level_one import formula_in

# Where SBML lacks rateOf or random draws, COPASI, Antimony and libSBML write a stand-in function, annotated thus.
_STAND_IN_NAMESPACES = ("http://sbml.org/annotations/symbols", "http://sbml.org/annotations/distribution")
_ARGUMENT = Formula("name", detail="x")
_RATE_OF = Formula("lambda", (_ARGUMENT, Formula("rate_of", (_ARGUMENT,))))


@dataclass(frozen=True)
class Math:
    """A formula, and where in the file it stands."""

    formula: Formula
    place: str


@dataclass(frozen=True)
class Species:
    """A species, with its initial amount or concentration."""

    compartment: str
    # In formulas, its name stands for its amount, and not for its concentration.
    means_amount: bool
    is_changed_by_reactions: bool
    amount: sp.Expr | None
    concentration: sp.Expr | None
    conversion_factor: str


@dataclass(frozen=True)
class Reaction:
    """A rate law, its local parameters, and what it changes."""

    rate: Math
    parameters: dict[str, sp.Expr | None]
    # The species, -1 for a reactant or 1 for a product, and the stoichiometry.
    changes: list[tuple[str, int, Math]]


@dataclass
class Contents:
    """All of an SBML model that bears on its flow."""

    name: str = ""
    notes: str = ""
    # Compartments, parameters and named stoichiometries, each with its value if it has one.
    values: dict[str, sp.Expr | None] = field(default_factory=dict)
    compartments: set[str] = field(default_factory=set)
    stoichiometries: set[str] = field(default_factory=set)
    species: dict[str, Species] = field(default_factory=dict)
    reactions: dict[str, Reaction] = field(default_factory=dict)
    functions: dict[str, Math] = field(default_factory=dict)
    assignment_rules: dict[str, Math] = field(default_factory=dict)
    rate_rules: dict[str, Math] = field(default_factory=dict)
    initial_assignments: dict[str, Math] = field(default_factory=dict)
    constraints: list[Math] = field(default_factory=list)

    def identifiers(self) -> list[str]:
        """Every id that a formula may use."""
        return [*self.species, *self.values, *self.reactions, *self.functions]


class Gatherer:
    """Reads libSBML's model into `Contents`."""

    def __init__(self, path: Path, model: Any) -> None:
        self._path, self._model = path, model
        self._contents = Contents(name=model.getName() or model.getId())
        self._seen: set[str] = set()
        self._draws: set[str] = set()

    def _place(self, element: Any) -> str:
        return f"{self._path}, line {element.getLine()}"

    def _error(self, element: Any, problem: str | InputError) -> InputError:
        return InputError(f"{self._place(element)}: {problem}")

    def _has_math(self, element: Any) -> bool:
        """To libSBML, a formula of level 1 that it cannot parse is no math at all."""
        return element.isSetFormula() if self._model.getLevel() == 1 else element.isSetMath()

    def _math(self, element: Any, local: Collection[str] = ()) -> Math:
        with located(self._place(element)):
            if self._model.getLevel() == 1:
                formula = formula_in(element.getFormula(), lambda name: name in local or name in self._seen)
            else:
                formula = formula_of(element.getMath())
            if self._draws and not self._draws.isdisjoint(formula.names()):
                raise noise_refused()
        return Math(formula, self._place(element))

    def _new_id(self, element: Any) -> str:
        name = element.getId()
        if name in self._seen or not name.isidentifier():
            raise self._error(element, f"the id {name[:80]!r} is taken, or is no name; choose another")
        self._seen.add(name)
        return name

    def gather(self) -> Contents:
        """What the model says. The first feature that no flow can have is an error."""
        model, contents = self._model, self._contents
        for event in model.getListOfEvents():
            can_fire = event.isSetTrigger() and event.getTrigger().isSetMath()
            if can_fire and any(assignment.isSetMath() for assignment in event.getListOfEventAssignments()):
                fix = "remove them, or write a switch in time as a piecewise rule"
                raise self._error(event, unsupported("events", fix))
        for compartment in model.getListOfCompartments():
            has_size = compartment.isSetSize() or model.getLevel() == 1
            contents.values[self._new_id(compartment)] = exact(compartment.getSize()) if has_size else None
            contents.compartments.add(compartment.getId())
        for parameter in model.getListOfParameters():
            contents.values[self._new_id(parameter)] = _value(parameter)
        points = _points(model)
        for species in model.getListOfSpecies():
            contents.species[self._new_id(species)] = self._species(species, points)
        self._gather_functions()
        self._gather_reactions()
        self._gather_rules()
        contents.constraints = [self._math(part) for part in model.getListOfConstraints() if part.isSetMath()]
        self._check_units()
        contents.notes = _notes(model.getAnnotation())
        return contents

    def _species(self, species: Any, points: set[str]) -> Species:
        if species.getCompartment() not in self._contents.compartments:
            raise self._error(species, f"{species.getId()} is in no compartment of the model; add it")
        if species.isSetInitialAmount() and species.isSetInitialConcentration():
            raise self._error(species, f"{species.getId()} has both an initial amount and a concentration; remove one")
        return Species(
            species.getCompartment(),
            species.getHasOnlySubstanceUnits() or species.getCompartment() in points,
            not species.getBoundaryCondition() and not species.getConstant(),
            exact(species.getInitialAmount()) if species.isSetInitialAmount() else None,
            exact(species.getInitialConcentration()) if species.isSetInitialConcentration() else None,
            species.getConversionFactor() or self._model.getConversionFactor(),
        )

    def _gather_functions(self) -> None:
        functions = list(self._model.getListOfFunctionDefinitions())
        self._draws = {function.getId() for function in functions if "distribution" in _stands_for(function)}
        for function in functions:
            if _stands_for(function).endswith("/derivative"):
                self._contents.functions[self._new_id(function)] = Math(_RATE_OF, self._place(function))
            elif function.getBody() is not None and function.getId() not in self._draws:
                self._contents.functions[self._new_id(function)] = self._math(function)

    def _gather_reactions(self) -> None:
        lawless = []
        for reaction in self._model.getListOfReactions():
            if reaction.isSetFast() and reaction.getFast():
                feature = "fast reactions, which are algebraic rules,"
                raise self._error(reaction, unsupported(feature, "give it a large finite rate"))
            changes = [
                (reference.getSpecies(), sign, self._stoichiometry(reference))
                for sign, references in ((-1, reaction.getListOfReactants()), (1, reaction.getListOfProducts()))
                for reference in references
            ]
            law = reaction.getKineticLaw()
            if law is None or not self._has_math(law):
                lawless.append(reaction)
                continue
            own = law.getListOfLocalParameters() if self._model.getLevel() > 2 else law.getListOfParameters()
            parameters = {parameter.getId(): _value(parameter) for parameter in own}
            if len(parameters) < len(own):
                raise self._error(law, "two local parameters have the same id; remove one")
            rate = self._math(law, parameters)
            self._contents.reactions[self._new_id(reaction)] = Reaction(rate, parameters, changes)
        if lawless and self._model.getPlugin("fbc") is not None:
            raise self._error(lawless[0], unsupported("flux-balance models", "give each reaction a kinetic law"))
        if lawless:
            others = f" (nor have {len(lawless) - 1} more)" if lawless[1:] else ""
            warn(f"{self._place(lawless[0])}: {lawless[0].getId()} has no kinetic law{others}, so it changes nothing")

    def _stoichiometry(self, reference: Any) -> Math:
        place = self._place(reference)
        if reference.getSpecies() not in self._contents.species:
            raise InputError(f"{place}: {reference.getSpecies()[:80]} is no species of the model; add it")
        if reference.isSetStoichiometryMath() and reference.getStoichiometryMath().isSetMath():
            return self._math(reference.getStoichiometryMath())
        value = exact(reference.getStoichiometry()) / sp.Integer(reference.getDenominator())
        if self._model.getLevel() > 2 and reference.isSetId():
            self._contents.values[self._new_id(reference)] = None if value is sp.nan else value
            self._contents.stoichiometries.add(reference.getId())
            return Math(Formula("name", detail=reference.getId()), place)
        if value is sp.nan:
            warn(f"{place}: {reference.getSpecies()} has no stoichiometry here, so 1 is taken")
        return Math(Formula("number", detail=sp.S.One if value is sp.nan else value), place)

    def _gather_rules(self) -> None:
        contents, empty = self._contents, []
        for rule in self._model.getListOfRules():
            if not self._has_math(rule):
                empty.append(rule)
            elif rule.isAlgebraic():
                fix = "solve it for one name, and write an assignment rule"
                raise self._error(rule, unsupported("algebraic rules", fix))
            else:
                self._add(contents.rate_rules if rule.isRate() else contents.assignment_rules, rule.getVariable(), rule)
        for assignment in self._model.getListOfInitialAssignments():
            if assignment.isSetMath():
                self._add(contents.initial_assignments, assignment.getSymbol(), assignment)
            else:
                empty.append(assignment)
        if empty:
            others = f" (nor have {len(empty) - 1} more)" if empty[1:] else ""
            warn(f"{self._place(empty[0])}: this {empty[0].getElementName()} has no math{others}, so it sets nothing")

    def _add(self, rules: dict[str, Math], name: str, element: Any) -> None:
        contents = self._contents
        if name not in contents.values and name not in contents.species:
            raise self._error(element, f"this sets {name[:80]}, which is not in the model; add it")
        # Only a rate rule and an initial assignment go together.
        has_rate = name in contents.rate_rules and rules is not contents.initial_assignments
        if name in rules or name in contents.assignment_rules or has_rate:
            raise self._error(element, f"{name} is set twice; remove one of the two")
        rules[name] = self._math(element)

    def _check_units(self) -> None:
        """Up to level 2 version 2, a law or a concentration may have units of its own, which imply a conversion."""
        model = self._model
        laws = [reaction.getKineticLaw() for reaction in model.getListOfReactions() if reaction.isSetKineticLaw()]
        units = [(law, law.getTimeUnits(), "time") for law in laws]
        units += [(law, law.getSubstanceUnits(), "substance") for law in laws]
        for species in model.getListOfSpecies():
            if species.isSetSpatialSizeUnits():
                compartment = model.getCompartment(species.getCompartment())
                usual = {1: "length", 2: "area"}.get(compartment.getSpatialDimensions(), "volume")
                units.append((species, species.getSpatialSizeUnits(), compartment.getUnits() or usual))
        for element, own, usual in units:
            if own and _unit(model, own) != _unit(model, usual):
                cause = f"this has the unit {own[:80]} in place of {usual[:80]}, and units are not converted"
                warn(f"{self._place(element)}: {cause}; if the two differ, write the factor into the formulas")
                return


def _unit(model: Any, name: str) -> set[tuple[int, int, int, float]] | str:
    definition = model.getUnitDefinition(name)
    if definition is None:
        return {"time": "second", "substance": "mole", "volume": "litre", "length": "metre"}.get(name, name)
    return {(u.getKind(), u.getExponent(), u.getScale(), u.getMultiplier()) for u in definition.getListOfUnits()}


def _points(model: Any) -> set[str]:
    """The compartments whose species have no concentrations. Level 3 may give a size even to no dimensions."""
    sized = {rule.getVariable() for rule in model.getListOfRules() if rule.isSetMath()}
    sized |= {assignment.getSymbol() for assignment in model.getListOfInitialAssignments() if assignment.isSetMath()}
    sizeless = (compartment for compartment in model.getListOfCompartments() if not compartment.isSetSize())
    return {compartment.getId() for compartment in sizeless if compartment.getSpatialDimensionsAsDouble() == 0} - sized


def _stands_for(function: Any) -> str:
    """The addresses, in lower case, by which an annotation says what the function really is."""
    marks = [child for child in _children(function.getAnnotation()) if child.getURI() in _STAND_IN_NAMESPACES]
    return " ".join(f"{mark.getURI()} {mark.getAttrValue('definition')}" for mark in marks).lower()


def _children(node: Any) -> list[Any]:
    return [node.getChild(index) for index in range(node.getNumChildren())] if node else []


def _value(parameter: Any) -> sp.Expr | None:
    return exact(parameter.getValue()) if parameter.isSetValue() else None


def _notes(annotation: Any) -> str:
    for child in _children(annotation):
        if child.getURI() == NOTES_NAMESPACE:
            return "".join(part.getCharacters() for part in _children(child))
    return ""
