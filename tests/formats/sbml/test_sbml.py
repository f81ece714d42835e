"""SBML files. The expected equations are worked out from the specification's rules."""

import sys
from pathlib import Path

import libsbml
import pytest
import sympy as sp

import symdyn as sd

pytestmark = pytest.mark.filterwarnings("error::symdyn.errors.SymdynWarning")
SAMPLE = Path(__file__).parents[1] / "samples" / "cell.xml"
A, B, V, k, p, t, x = sp.symbols("A B V k p t x")
CORE = 'xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"'
COMP = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true"'


def math(formula):
    return libsbml.writeMathMLToString(libsbml.parseL3Formula(formula)).partition("?>")[2]


def document(root="", after="", model="", **lists):
    body = "".join(f"<listOf{name}>{''.join(items)}</listOf{name}>" for name, items in lists.items())
    return f"<sbml {CORE} {root}><model {model}>{body}</model>{after}</sbml>"


def parameter(name, value=None):
    return f'<parameter id="{name}" constant="false" {"" if value is None else f"value={str(value)!r}"}/>'


def species(name, start, amount="false", boundary="false", more=""):
    flags = f'hasOnlySubstanceUnits="{amount}" boundaryCondition="{boundary}" constant="false"'
    return f'<species id="{name}" compartment="V" {start} {flags} {more}/>'


def rule(kind, name, formula):
    return f'<{kind} {"symbol" if kind == "initialAssignment" else "variable"}="{name}">{math(formula)}</{kind}>'


def conversion(law="V*k*A", product='stoichiometry="2"'):
    return f"""<reaction id="J" reversible="false">
        <listOfReactants><speciesReference species="A" stoichiometry="1" constant="true"/></listOfReactants>
        <listOfProducts><speciesReference species="B" {product} constant="false"/></listOfProducts>
        <kineticLaw>{math(law)}</kineticLaw></reaction>"""


def network(**changes):
    lists = {
        "Compartments": ['<compartment id="V" size="4" constant="false"/>'],
        "Species": [species("A", 'initialAmount="2"'), species("B", 'initialConcentration="3"')],
        "Parameters": [parameter("k", 0.1), parameter("p", 5)],
        "Reactions": [conversion()],
    }
    return document(**lists | changes)


@pytest.fixture
def sbml(loaded):
    return lambda text: loaded(text, ".xml")


def test_the_sample():
    amount, K, g, local = sp.symbols("A_amount K g convert_g")
    model = sd.load(SAMPLE)
    light = sp.Piecewise((1, t < 12), (sp.Rational(1, 100), True))
    rate = V * local * light * (amount / V) / (K + amount / V)
    assert model.equations == {amount: -2 * rate, B: rate, V: g * V}
    assert model.definitions["A"] == amount / V
    assert [model.defaults[name] for name in (amount, K, local)] == [3 * V, 5 * g / 2, sp.Rational(7, 10)]


@pytest.mark.parametrize(("declared", "encoding"), [("UTF-8", "utf-8-sig"), ("UTF-16", "utf-16"), ("ISO-8859-1",) * 2])
def test_saved_forms(declared, encoding, sbml):
    text = SAMPLE.read_text().replace("UTF-8", declared).replace("growing", "größer").replace("\n", "\r\n")
    model = sbml(text.encode(encoding))
    assert (model.name, model.equations) == ("Conversion in a größer cell", sd.load(SAMPLE).equations)


@pytest.mark.parametrize("level", [(1, 2), (2, 1), (2, 4), (3, 1), (3, 2)])
def test_every_level(level, sbml):
    source = libsbml.readSBMLFromString(network(Species=[species(name, 'initialAmount="2"') for name in "AB"]))
    source.getModel().getCompartment(0).setConstant(True)
    source.getModel().getCompartment(0).setSpatialDimensions(3)
    source.getModel().getReaction(0).getProduct(0).setConstant(True)
    assert source.setLevelAndVersion(*level, False)
    model = sbml(libsbml.writeSBMLToString(source))
    assert model.equations == {A: -k * A, B: 2 * k * A}
    assert model.defaults == {A: 2 / V, B: 2 / V, V: 4, k: sp.Rational(1, 10), p: 5}


def test_amounts_boundaries_and_conversion_factors(sbml):
    pair = [species("A", 'initialAmount="2"', boundary="true"), species("B", 'initialConcentration="3"', amount="true")]
    model = sbml(network(Species=pair, model='conversionFactor="p"'))
    assert model.equations == {B: 2 * p * V * k * A}
    assert (model.defaults[A], model.defaults[B]) == (2 / V, 3 * V)


def test_a_growing_compartment_dilutes_even_a_boundary_species(sbml):
    pair = [species("A", 'initialConcentration="2"', boundary="true"), species("B", 'initialAmount="0"', amount="true")]
    model = sbml(network(Species=pair, Rules=[rule("assignmentRule", "V", "3 + time")]))
    assert model.definitions["A"].subs(model.defaults) == 6 / (3 + t)


def test_a_compartment_that_is_set_once_keeps_concentrations_as_the_state(sbml):
    assert sbml(network(Rules=[rule("assignmentRule", "V", "2*p")])).equations == {A: -k * A, B: 2 * k * A}


def test_a_size_may_start_from_a_concentration_inside_it(sbml):
    changes = {"InitialAssignments": [rule("initialAssignment", "V", "2*B")], "Rules": [rule("rateRule", "V", "1")]}
    assert sbml(network(**changes)).defaults[V] == 6


def test_stoichiometry_may_vary_and_rates_may_be_read(sbml):
    rules = [rule("rateRule", "n", "J"), rule("assignmentRule", "p", "rateOf(B) + rateOf(k)")]
    model = sbml(network(Reactions=[conversion(product='id="n" stoichiometry="1"')], Rules=rules))
    n = sp.Symbol("n")
    assert model.equations == {A: -k * A, B: n * k * A, n: V * k * A}
    assert model.definitions["p"] == n * k * A


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("log10(1000) + log(2, 8) + ln(exponentiale)", 7),
        ("sqrt(9) + root(3, -8)", 1),
        ("rem(-7, 2) + 10*quotient(-7, 2)", -31),
        ("lt(1, 2, 3) + lt(1, 3, 2) + xor(true, true, true) + implies(false, false)", 3),
        ("piecewise(1, 0, 2, 5, 3)", 2),
        ("piecewise(1, x < INF, 2)", 1),
        ("plus() + times() + max(1, 4) - min(2) - 1 - 1", 1),
        ("arccot(-1)", -sp.pi / 4),
        ("avogadro/1e23", sp.Rational("6.02214179")),
    ],
)
def test_mathml(formula, expected, sbml):
    assert sbml(document(Parameters=[parameter("x")], Rules=[rule("rateRule", "x", formula)])).equations[x] == expected


def test_an_id_named_t_is_not_time(sbml):
    model = sbml(document(Parameters=[parameter("x"), parameter("t", 7)], Rules=[rule("rateRule", "x", "t*time")]))
    assert model.equations[x].subs(model.defaults) == 7 * t


def test_constraints_are_assumed(sbml):
    assert sbml(network(Constraints=[f"<constraint>{math('A >= 0 && k > 0')}</constraint>"])).assume == (A >= 0, k > 0)


def test_a_model_of_constants_names_them(sbml):
    changes = [rule("initialAssignment", "p", "2*k")]
    assert (
        sbml(document(Parameters=[parameter("k", 3), parameter("p")], InitialAssignments=changes)).definitions["p"] == 6
    )


def submodels(levels, copies):
    def listed(level):
        items = (f'<comp:submodel comp:id="s{i}" comp:modelRef="m{level}"/>' for i in range(copies))
        return f"<comp:listOfSubmodels>{''.join(items)}</comp:listOfSubmodels>"

    decay = f"<listOfParameters>{parameter('x', 1)}</listOfParameters>"
    decay += f"<listOfRules>{rule('rateRule', 'x', '-x')}</listOfRules>"
    bodies = [decay, *map(listed, range(levels))]
    models = "".join(f'<comp:modelDefinition id="m{i}">{body}</comp:modelDefinition>' for i, body in enumerate(bodies))
    definitions = f"<comp:listOfModelDefinitions>{models}</comp:listOfModelDefinitions>"
    return f'<sbml {CORE} {COMP}><model id="top">{listed(levels)}</model>{definitions}</sbml>'


def test_submodels_are_flattened(sbml):
    assert sbml(submodels(0, 2)).equations == {name: -name for name in sp.symbols("s0__x s1__x")}


EVENT = f"""<event useValuesFromTriggerTime="true">
    <trigger initialValue="true" persistent="true">{math("A < 1")}</trigger>
    <listOfEventAssignments>{rule("eventAssignment", "A", "2")}</listOfEventAssignments></event>"""
REFUSED = {
    "events": network(Events=[EVENT]),
    "delays": network(Reactions=[conversion("delay(A, 1)")]),
    "algebraic rules": network(Rules=[f"<algebraicRule>{math('p - A')}</algebraicRule>"]),
    "fast reactions": SAMPLE.read_text().replace('fast="false"', 'fast="true"'),
    "'qual' package": network(
        root='xmlns:qual="http://www.sbml.org/sbml/level3/version1/qual/version1" qual:required="true"'
    ),
    "did you mean k": network(Reactions=[conversion("K*A")]),
    "no function": network(Reactions=[conversion("f(A)")]),
    "defined by itself": network(Rules=[rule("assignmentRule", "p", "k"), rule("assignmentRule", "k", "p")]),
    "initial value of p is defined by itself": network(InitialAssignments=[rule("initialAssignment", "p", "p + 1")]),
    "boundary species": network(Rules=[rule("rateRule", "A", "1")]),
    "no finite real value": network(Reactions=[conversion("A/0")]),
    "not valid SBML": network().replace("<kineticLaw>", "<kineticlaw/><kineticLaw>"),
    "not valid XML": network()[:-20],
    "no SBML file": "<html/>",
    "XML entities": '<!DOCTYPE sbml [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>' + network(model='name="&b;"'),
    "external XML entities": '<!DOCTYPE sbml SYSTEM "other.dtd">' + network(),
    "limit of 1000 levels": network().replace("<ci> k </ci>", "<apply><minus/>" * 5000 + "</apply>" * 5000),
    "exponent past the limit": network(Reactions=[conversion("9^(9^(9^9))")]),
    "limit of 1000 submodels": submodels(40, 2),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_cause(cause, sbml):
    with pytest.raises(sd.InputError, match=f"model.xml.*{cause}"):
        sbml(REFUSED[cause])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"Reactions": [conversion(), '<reaction id="idle" reversible="false"/>']}, "idle has no kinetic law"),
        ({"Compartments": ['<compartment id="V" constant="true"/>']}, "gives V no value"),
        ({"Reactions": [conversion(product="")]}, "no stoichiometry"),
    ],
)
def test_what_the_file_leaves_open_gets_a_warning(changes, words, sbml):
    with pytest.warns(sd.SymdynWarning, match=words):
        assert sbml(network(**changes)).equations[A] == -k * A


def test_without_libsbml_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(sd.InputError, match=r"pip install '\.\[sbml\]'"):
        sd.load(SAMPLE)
