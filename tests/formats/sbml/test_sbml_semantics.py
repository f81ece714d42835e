"""Corners of SBML's specifications, in files that libSBML did not write. The values are worked out from their text."""

import libsbml
import pytest
import sympy as sp

import symdyn as sd
from formats.sbml.test_sbml import conversion, document, math, network, parameter, rule, species

pytestmark = pytest.mark.filterwarnings("error::symdyn.errors.SymdynWarning")
A, B, V, k, p, x = sp.symbols("A B V k p x")
MATHML = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'
PACKAGE = 'xmlns:{0}="http://www.sbml.org/sbml/level3/version1/{0}/version1" {0}:required="true"'


@pytest.fixture
def sbml(loaded):
    return lambda text: loaded(text, ".xml")


def level_one(formula="1", name="k", law="A", local="", units="", stoichiometry=""):
    return f"""<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model>
        <listOfUnitDefinitions><unitDefinition name="ms">
            <listOfUnits><unit kind="second" scale="-3"/></listOfUnits></unitDefinition></listOfUnitDefinitions>
        <listOfCompartments><compartment name="V"/></listOfCompartments>
        <listOfSpecies><species name="A" compartment="V" initialAmount="1"/></listOfSpecies>
        <listOfParameters><parameter name="x" value="1"/><parameter name="{name}" value="2"/></listOfParameters>
        <listOfRules><parameterRule name="x" type="rate" formula="{formula}"/></listOfRules>
        <listOfReactions><reaction name="J">
            <listOfReactants><speciesReference species="A" {stoichiometry}/></listOfReactants>
            <kineticLaw formula="{law}" {units}>{local}</kineticLaw>
        </reaction></listOfReactions></model></sbml>"""


def level_two(compartment='size="2"', more="", reference=""):
    return f"""<sbml xmlns="http://www.sbml.org/sbml/level2" level="2" version="1"><model>
        <listOfCompartments><compartment id="V" {compartment}/></listOfCompartments>
        <listOfSpecies><species id="A" compartment="V" initialAmount="6" {more}/></listOfSpecies>
        <listOfParameters><parameter id="k" value="3"/></listOfParameters>
        <listOfReactions><reaction id="J">
            <listOfReactants><speciesReference species="A">{reference}</speciesReference></listOfReactants>
            <kineticLaw>{math("k*A")}<listOfParameters><parameter id="k" value="5"/></listOfParameters></kineticLaw>
        </reaction></listOfReactions></model></sbml>"""


def with_rate(content, **more):
    rate = f'<rateRule variable="x">{MATHML.format(content)}</rateRule>'
    return document(Parameters=[parameter("x", 1)], Rules=[rate], **more)


def stand_in(kind, page, body):
    mark = f'<{kind} xmlns="http://sbml.org/annotations/{kind}" definition="http://en.wikipedia.org/wiki/{page}"/>'
    return f'<functionDefinition id="f"><annotation>{mark}</annotation>{math(body)}</functionDefinition>'


@pytest.mark.parametrize("name", ["Pi", "Inf", "NaN", "True", "exponentiale", "_k", "e3"])
def test_a_level_one_name_is_no_constant(name, sbml):
    assert sbml(level_one(f"1e3*{name}", name)).equations[x] == 1000 * sp.Symbol(name)


def test_a_local_level_one_name_is_no_constant(sbml):
    local = '<listOfParameters><parameter name="Pi" value="7"/></listOfParameters>'
    model = sbml(level_one(law="Pi*A", local=local, stoichiometry='stoichiometry="3" denominator="2"'))
    assert model.equations[A].subs(model.defaults).subs(model.defaults) == -sp.Rational(21, 2)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("-x^2 + 2^3^2", x**2 + 64),
        ("log (x) + log10(100) + sqrt(9) + pow(x, 3) + ceil(1.5)", sp.log(x) + x**3 + 7),
        ("602000000000000000000000*x", 602 * 10**21 * x),
        ("pi", sp.pi),
    ],
)
def test_level_one_formulas(formula, expected, sbml):
    assert sbml(level_one(formula)).equations[x] == expected


def test_a_local_parameter_shadows_in_the_law_alone(sbml):
    model = sbml(level_two(reference=f"<stoichiometryMath>{math('k')}</stoichiometryMath>"))
    assert model.equations == {A: -k * sp.Symbol("J_k") * A / V}


def test_species_at_a_point_are_amounts(sbml):
    model = sbml(level_two('spatialDimensions="0"'))
    assert (model.equations, model.defaults[A]) == ({A: -sp.Symbol("J_k") * A}, 6)


@pytest.mark.parametrize(("kind", "listed"), [("initialAssignment", "InitialAssignments"), ("assignmentRule", "Rules")])
def test_dimensions_change_no_number_in_level_three(kind, listed, sbml):
    point = ['<compartment id="V" spatialDimensions="0" constant="false"/>']
    model = sbml(network(Compartments=point, **{listed: [rule(kind, "V", "4")]}))
    assert model.equations == {A: -k * A, B: 2 * k * A}
    assert model.defaults[A].subs(V, 4) == sp.Rational(1, 2)


def test_a_conversion_factor_of_a_species_beats_that_of_the_model(sbml):
    pair = [species("A", 'initialAmount="2"', more='conversionFactor="k"'), species("B", 'initialAmount="0"')]
    assert sbml(network(Species=pair, model='conversionFactor="p"')).equations == {A: -(k**2) * A, B: 2 * p * k * A}


def test_the_rate_of_a_concentration_includes_dilution(sbml):
    model = sbml(network(Rules=[rule("rateRule", "V", "3"), rule("assignmentRule", "p", "rateOf(A)")]))
    amount = sp.Symbol("A_amount")
    assert sp.expand(model.definitions["p"]) == -k * amount / V - 3 * amount / V**2


def test_a_function_annotated_as_the_derivative_is_rate_of(sbml):
    functions = [stand_in("symbols", "Derivative", "lambda(a, NaN)")]
    model = sbml(network(FunctionDefinitions=functions, Rules=[rule("rateRule", "p", "f(B)")]))
    assert model.equations[p] == 2 * k * A


def test_distributions_that_nothing_draws_from_do_no_harm(sbml):
    functions = [stand_in("distribution", "Normal_distribution", "lambda(m, s, m)")]
    assert sbml(network(FunctionDefinitions=functions, root=PACKAGE.format("distrib"))).equations[A] == -k * A


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('<cn type="e-notation"> -2.5 <sep/> -1 </cn>', sp.Rational(-1, 4)),
        ('<cn type="rational"> 1 <sep/> 3 </cn>', sp.Rational(1, 3)),
        ("<cn>\n+.5E1 </cn>", 5),
        ("<apply><log/><cn>100</cn></apply>", 2),
        ("<apply><root/><degree><cn>4</cn></degree><cn>81</cn></apply>", 3),
        ("<semantics><cn>2</cn><annotation-xml><cn>two</cn></annotation-xml></semantics>", 2),
        ("<piecewise><piece><cn>2</cn><ci>x</ci></piece></piecewise>", sp.Piecewise((2, sp.Ne(x, 0)))),
    ],
)
def test_mathml_as_it_is_typed(content, expected, sbml):
    assert sbml(with_rate(content)).equations[x] == expected


DRAW = '<csymbol definitionURL="http://www.sbml.org/sbml/symbols/distrib/normal">normal</csymbol>'
LOCAL = '<localParameter id="k" value="1"/><localParameter id="k" value="2"/>'
REFUSED = [
    ("'2 x' is no formula", level_one("2 x")),
    ("'2e' is no formula", level_one("2e")),
    ("is no formula", level_one(law="k*(A")),
    ("predefined rate laws.*massi", level_one(law="massi(A, k)")),
    ("'1,5' is no number", with_rate("<cn>1,5</cn>")),
    ("'1/2' is no number", with_rate("<cn>1/2</cn>")),
    ("type real", with_rate("<cn>2<sep/>3</cn>")),
    ("type integer", with_rate('<cn type="integer">1e3</cn>')),
    ("type rational", with_rate('<cn type="rational">1.5<sep/>2</cn>')),
    ("type e-notation", with_rate('<cn type="e-notation">2<sep/>1.5</cn>')),
    ("base 10", with_rate('<cn type="integer" base="16">10</cn>')),
    ("after its <degree>", with_rate("<apply><root/><ci>x</ci><degree><cn>3</cn></degree></apply>")),
    ("after its <logbase>", with_rate("<apply><log/><ci>x</ci><cn>3</cn></apply>")),
    ("takes no <degree>", with_rate("<apply><times/><degree><cn>3</cn></degree><ci>x</ci></apply>")),
    ("must hold one", with_rate("<apply><root/><degree><cn>3</cn><cn>2</cn></degree><ci>x</ci></apply>")),
    ("begin with an operator", with_rate("<apply><apply><plus/><cn>1</cn><cn>2</cn></apply><ci>x</ci></apply>")),
    ("<neq> with 3", with_rate("<apply><neq/><cn>1</cn><cn>2</cn><cn>1</cn></apply>")),
    ("noise", with_rate(f"<apply>{DRAW}<cn>0</cn><cn>1</cn></apply>", root=PACKAGE.format("distrib"))),
    (
        "random draws",
        network(
            FunctionDefinitions=[stand_in("distribution", "Normal_distribution", "lambda(m, s, m)")],
            Reactions=[conversion("f(k, 1)*A")],
        ),
    ),
    ("'arrays' package", network(root=PACKAGE.format("arrays"))),
    ("both an initial amount", level_two(more='initialConcentration="1"')),
    (
        "p is set twice",
        network(InitialAssignments=[rule("initialAssignment", "p", "1")], Rules=[rule("assignmentRule", "p", "2")]),
    ),
    (
        "two local parameters",
        network().replace("</kineticLaw>", f"<listOfLocalParameters>{LOCAL}</listOfLocalParameters></kineticLaw>"),
    ),
]


@pytest.mark.parametrize(("cause", "text"), REFUSED, ids=[cause for cause, _ in REFUSED])
def test_what_has_no_single_meaning_is_refused(cause, text, sbml):
    with pytest.raises(sd.InputError, match=f"model.xml.*{cause}"):
        sbml(text)


WARNED = {
    "rateRule has no math": network(Rules=['<rateRule variable="p"/>']),
    "initialAssignment has no math": network(InitialAssignments=['<initialAssignment symbol="p"/>']),
    "unit ms in place of time": level_one(units='timeUnits="ms"'),
    "unit item in place of substance": level_one(units='substanceUnits="item"'),
    "unit dimensionless in place of volume": level_two(more='spatialSizeUnits="dimensionless"'),
}


@pytest.mark.parametrize("words", WARNED)
def test_what_is_passed_over_gets_a_warning(words, sbml):
    with pytest.warns(sd.SymdynWarning, match=words):
        assert p not in sbml(WARNED[words]).equations


def test_the_usual_units_get_no_warning(sbml):
    assert sbml(level_one(units='timeUnits="second" substanceUnits="substance"')).equations[A] == -A / V


def test_an_unknown_package_that_is_not_required_does_no_harm(sbml):
    assert sbml(network(root=PACKAGE.format("sketch").replace("true", "false"))).equations[A] == -k * A


def test_what_is_exported_is_valid_and_reads_back(tmp_path):
    right = sp.Piecewise((k * x ** sp.Rational(1, 3), sp.Ne(x, 1)), (10**20 * sp.log(x) - x / 10**9, True))
    sd.save(sd.Flow({x: right}, [k > 0], defaults={x: 2 * k, k: sp.Rational(1, 3)}), tmp_path / "out.xml")
    written = libsbml.readSBMLFromFile(str(tmp_path / "out.xml"))
    written.setConsistencyChecks(libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, False)
    written.checkConsistency()
    assert written.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0
    assert sd.load(tmp_path / "out.xml").equations == {x: right}
