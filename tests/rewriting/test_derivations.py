"""A derived result belongs to the model, and not to its spelling. "Not known" agrees with every answer."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import symdyn as sd
from rewriting import meanings
from rewriting.specimens import SPECIMENS
from rewriting.ways import FEW, WAYS, Rewriting, View, rewritings

S, I, c, eps, x, y, b, g, m, r, K = sp.symbols("S I c eps x y b g m r K")


@dataclass(frozen=True)
class Question:
    """`needs_control` says that the result is about changes of the control parameter, which so cannot be fixed."""

    derive: Callable
    meaning: Callable
    specimens: str
    needs_control: bool = False


def of_model(function, *arguments):
    return lambda view, specimen: function(view.model, *arguments)


def reproduction_number(view, specimen):
    return sd.reproduction_number(view.model, [view.symbols[old] for old in specimen.infected])


def criterion_at_origin(view, specimen):
    matrix = sd.jacobian(view.model, dict.fromkeys(view.model.variables, 0))
    return (sd.jury if view.model.kind == "map" else sd.routh_hurwitz)(matrix)


def in_sum_and_difference(view, specimen):
    return sd.change_variables(view.model, {"total": view.new(x + y), "excess": view.new(x - y)})


QUESTIONS = {
    "criteria": Question(criterion_at_origin, meanings.of_criterion, "stages vectors"),
    "change": Question(in_sum_and_difference, meanings.of_change, "predator"),
    "seasons": Question(lambda view, specimen: sd.seasons(view.model, view.model), meanings.of_map, "competitors"),
    "jacobian": Question(of_model(sd.jacobian), meanings.of_jacobian, "predator"),
    "equilibria": Question(of_model(sd.equilibria), meanings.of_points, "predator kinked competitors"),
    "cycles": Question(of_model(sd.cycles, 2), meanings.of_points, "logistic"),
    "regions": Question(of_model(sd.regions), meanings.of_regions, "harvested"),
    "bifurcations": Question(of_model(sd.bifurcations), meanings.of_bifurcations, "logistic harvested predator", True),
    "R0": Question(reproduction_number, meanings.of_reproduction_number, "branching carriers vectors"),
    "sensitivities": Question(
        lambda view, specimen: sd.sensitivities(reproduction_number(view, specimen)),
        meanings.of_sensitivities,
        "branching",
        True,
    ),
    "invasions": Question(of_model(sd.invasion_numbers), meanings.of_invasions, "competitors branching"),
    "demography": Question(of_model(sd.demography), meanings.of_demography, "stages"),
    "conserved": Question(of_model(sd.conserved_quantities), meanings.of_conserved, "closed"),
    "global": Question(of_model(sd.global_results), meanings.of_global_results, "endemic"),
    "scaling": Question(of_model(sd.nondimensionalize), meanings.of_scaling, "endemic", True),
    "quasi-steady state": Question(
        lambda view, specimen: sd.aggregate(view.model, [view.symbols[c].name]), meanings.of_aggregation, "enzyme"
    ),
    "aggregation": Question(
        lambda view, specimen: sd.aggregate(view.model, epsilon=view.symbols[eps]), meanings.of_aggregation, "migration"
    ),
    "threshold series": Question(
        lambda view, specimen: sd.threshold_series(view.model, view.symbols[specimen.control]),
        meanings.of_threshold_series,
        "recruits",
        True,
    ),
}
CASES = [(name, own) for name, question in QUESTIONS.items() for own in question.specimens.split()]


def known(facts):
    return {question: answer for question, answer in facts.items() if answer is not None}


def assert_agree(first, second):
    """Gives the number of questions that both answer."""
    common = known(first).keys() & known(second).keys()
    assert {question: second[question] for question in common} == {question: first[question] for question in common}
    return len(common)


@cache
def original_result(name, specimen):
    return QUESTIONS[name].derive(View(specimen.model, Rewriting()), specimen)


@pytest.mark.filterwarnings("ignore::symdyn.SymdynWarning")
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(("name", "specimen_name"), CASES)
def test_results(name, specimen_name, way):
    question, specimen, compared = QUESTIONS[name], SPECIMENS[specimen_name], []
    original = View(specimen.model, Rewriting())

    def facts(view, result, point):
        return question.meaning(view, result, view.values(point), view.point(specimen.state))

    @FEW
    @given(rewritings(way, specimen.model, specimen.points, [eps, *[specimen.control] * question.needs_control]))
    def agrees(rewriting):
        view = View(specimen.model, rewriting)
        result = question.derive(view, specimen)
        for point in (point | rewriting.fixed for point in specimen.points):
            expected = facts(original, original_result(name, specimen), point)
            compared.append(assert_agree(expected, facts(view, result, point)))

    agrees()
    assert sum(compared), "nothing was compared"


def claims_about_endemic(view):
    """Each kind has a true claim and a false one, at least for some parameters."""
    free = view.point({S: 1, I: 0})
    endemic = view.point({S: (g + m) / b, I: m / (g + m) - m / b})
    total = sd.to_text(view.new(S + I))
    yield "holds", {"statement": f"diff({total}, t) <= 0"}, sp.true
    yield "holds", {"statement": f"diff({total}, t) <= 0"}, S + I >= 1
    yield "equilibrium", {"point": endemic}, sp.true
    yield "equilibria", {"points": [free]}, sp.true
    yield "stable", {"at": free, "iff": view.new(b < g + m)}, sp.true
    yield "stable", {"at": free, "iff": view.new(b < 7 * g)}, sp.true
    yield "type", {"at": free, "is_": "saddle"}, sp.true
    yield "invariant", {"region": view.new(S + I <= 1)}, sp.true
    yield "invariant", {"region": view.new(sp.S.Half >= S)}, sp.true
    yield "attracts", {"at": free}, sp.true


def claims_about_logistic(view):
    positive = view.point({x: K * (1 - 1 / r)})
    yield "stable", {"at": positive, "iff": view.new((r > 1) & (r < 3))}, sp.true
    yield "stable", {"at": positive}, sp.true
    yield "eigenvalues", {"at": positive, "values": [view.new(2 - r)]}, sp.true
    yield "invariant", {"region": view.new(x <= K)}, sp.true
    yield "no_cycles", {}, sp.true


CLAIMS = {"endemic": claims_about_endemic, "logistic": claims_about_logistic}


def verdicts(specimen_name, view, also_given=sp.true):
    stated = CLAIMS[specimen_name](view)
    claims = [sd.claim(view.model, kind, given=view.new(own & also_given), **fields) for kind, fields, own in stated]
    return {k: own.verdict for k, own in enumerate(sd.verify(claims, timeout=5)) if own.verdict != "undecided"}


@cache
def original_verdicts(specimen_name, also_given):
    return verdicts(specimen_name, View(SPECIMENS[specimen_name].model, Rewriting()), also_given)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("specimen_name", CLAIMS)
@FEW
@given(data=st.data())
def test_verdicts(specimen_name, way, data):
    """A claim about a model with fixed parameters is the general claim, given those values."""
    specimen = SPECIMENS[specimen_name]
    rewriting = data.draw(rewritings(way, specimen.model, specimen.points))
    at_values = sp.And(*(sp.Eq(name, value) for name, value in rewriting.fixed.items()))
    found = verdicts(specimen_name, View(specimen.model, rewriting))

    assert assert_agree(original_verdicts(specimen_name, at_values), found)
