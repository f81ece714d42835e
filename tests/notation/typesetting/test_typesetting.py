"""What is typeset means what the expression means. The MathML is read back as a person would read it."""

import math
import random
from xml.etree import ElementTree

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from symdyn.notation import Reader, compare, is_real, root
from symdyn.notation.typesetting.boxes import pieces, width
from symdyn.notation.typesetting.mathml import as_mathml
from symdyn.notation.typesetting.notebook import as_latex
from symdyn.notation.typesetting.tex import Writer
from symdyn.notation.typesetting.typesetter import Typesetter

a, b, x = NAMES = sp.symbols("a b x")
SIGNS = {"−": "-", "⋅": "*", "≤": "<=", "≥": ">=", "≠": "!=", "=": "==", "[": "(", "]": ")"}
FUNCTIONS = {"exp": math.exp, "log": math.log, "pow": pow, "abs": abs}


def tokens(node):
    parts = [" ".join(with_products(tokens(child))) for child in node]
    match node.tag:
        case "mfrac":
            return [f"(({parts[0]})/({parts[1]}))"]
        case "msqrt":
            return [f"(({parts[0]})**0.5)"]
        case "msup":
            *base, last = tokens(node[0])
            return [*base, f"{last}**({parts[1]})"]
        case "mrow" if len(node) == 3 and node[0].text == node[2].text == "|":
            return [f"(abs({parts[1]}))"]
    return [SIGNS.get(node.text, node.text)] if node.text else [token for child in node for token in tokens(child)]


def with_products(row):
    """Two values side by side are multiplied."""
    words = (*FUNCTIONS, "and", "or", "not")
    for before, token in zip([",", *row], row, strict=False):
        ends = before not in words and (before[-1].isalnum() or before[-1] == ")")
        if ends and token not in ("and", "or") and (token[0].isalnum() or token[0] == "("):
            yield "*"
        yield token


def read_back(value, widest, point):
    markup = "".join(as_mathml(Typesetter([value], widest).row(value)))
    text = " ".join(with_products(tokens(ElementTree.fromstring(f"<all>{markup}</all>"))))
    return eval(text, {"e": math.e, "true": True, "false": False, **FUNCTIONS, **{str(k): v for k, v in point.items()}})


def grown(parts):
    pairs = st.tuples(parts, parts)
    return st.one_of(
        pairs.map(lambda p: p[0] + p[1]),
        pairs.map(lambda p: p[0] - p[1]),
        pairs.map(lambda p: p[0] * p[1]),
        pairs.map(lambda p: sp.Mul(-1, p[0], p[1], evaluate=False)),
        pairs.map(lambda p: p[0] / (p[1] ** 2 + a)),
        pairs.map(lambda p: (p[0] ** 2 + b) ** (-a / (b * (1 + p[1] ** 2)))),
        st.tuples(parts, st.sampled_from([2, 3])).map(lambda p: p[0] ** p[1]),
        st.tuples(parts, st.sampled_from(["1/2", "-1/2", "3/2", "-2/3", "-2"])).map(
            lambda p: (p[0] ** 2 + x) ** sp.Rational(p[1])
        ),
        parts.map(lambda p: sp.exp(-(p**2))),
        parts.map(lambda p: sp.log(p**2 + 2) ** 2),
        parts.map(lambda p: sp.Abs(p - a, evaluate=False)),
    )


EXPRESSIONS = st.recursive(
    st.sampled_from([*NAMES, *map(sp.Rational, ["2", "-3", "1/2", "-5/7"])]), grown, max_leaves=7
)
COMPARISONS = st.builds(
    compare, st.sampled_from(NAMES), st.sampled_from(["<", "<=", ">", ">=", "!="]), st.sampled_from([a + b, b, x, 1])
)
CONDITIONS = st.recursive(
    COMPARISONS,
    lambda parts: st.builds(
        lambda join, *all: join(*all), st.sampled_from([sp.And, sp.Or, sp.Nand]), parts, parts, parts
    ),
    max_leaves=9,
)


@settings(max_examples=80)
@given(EXPRESSIONS, st.sampled_from([4, 9, 40]))
def test_an_expression_keeps_its_value_however_it_is_broken(value, widest):
    point = {a: 0.7, b: 1.3, x: 0.4}

    assert read_back(value, widest, point) == pytest.approx(float(value.subs(point)), rel=1e-9, abs=1e-12)


@settings(max_examples=40)
@given(CONDITIONS)
def test_a_condition_keeps_its_truth(condition):
    draw = random.Random(1)
    for point in ({name: draw.randint(0, 3) for name in NAMES} for _ in range(8)):
        assert read_back(condition, 40, point) == bool(condition.subs(point))


def latex_of(value, *others):
    return Writer(lambda text: rf"\text{{{text}}}").row(Typesetter([value, *others], 40).row(value))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("beta_1*R0 + lambda", r"\beta_{1}R_{0} + \lambda"),
        ("I*S*beta/N", r"\frac{\beta IS}{N}"),
        ("prey*K_max^2", r"\mathrm{prey}\,K_{\mathrm{max}}^{2}"),
        ("N1_hat^2", r"\hat{N}_{1}^{2}"),
        ("2*3^x", r"2 \cdot 3^{x}"),
        ("exp(e*x)", r"\mathrm{exp}(ex)"),
        ("root(z^3 - a*z - 1, z, 2)^2", r"(\mathrm{root}(z^{3} - az - 1, z, 2))^{2}"),
        ("integral(z + a, z, 0, x)", r"\int_{0}^{x}(a + z)\,\mathrm{d}z"),
    ],
)
def test_expressions_look_as_in_print(text, expected):
    assert latex_of(Reader().expression(text)) == expected


def test_chains_and_brackets():
    condition = Reader().condition("1 < r <= 3 and (a < 0 or b > 0)")
    expected = r"[b > 0\;\text{ or }\;a < 0]\;\text{ and }\;1 < r \leq 3"

    assert latex_of(condition) == expected
    assert latex_of(is_real(sp.sqrt(a))) == r"\sqrt{a} \in \mathbb{R}"


def test_no_two_names_look_alike():
    names = [*sp.symbols("R0 R_0 beta β a1_2 a_1_2 pi x"), sp.pi, sp.Symbol("a + b"), a + b]

    assert len({latex_of(name, *names) for name in names if name is not sp.pi} | {latex_of(sp.pi, *names)}) == len(
        names
    )


def test_a_bound_name_is_not_captured():
    z = sp.Symbol("z")

    assert latex_of(root(z**3 - a, z, 1).subs(a, z)) == r"\mathrm{root}(z_{2}^{3} - z, z_{2}, 1)"


def test_nothing_unbreakable_is_too_wide():
    long = sp.expand((a + b + x) ** 7)
    values = [
        long / (long + 1),
        sp.sqrt(long),
        a**long,
        sp.exp(long),
        sp.Abs(long),
        sp.Integer(7) ** 400,
        sp.Symbol("n" * 300),
    ]
    values += [
        sp.Mul(*(x + k for k in range(40))),
        sp.Piecewise((long, long > 0), (1, True)),
        sp.Integral(x, (x, 0, long)),
    ]

    for value in values:
        assert max(map(width, pieces(Typesetter([value], 30).row(value)))) <= 32


def test_words_stay_words_in_a_notebook():
    latex = as_latex([(0, r"50% of $x_1^2$ \input{a} <b> & #")])

    assert r"\input" not in latex
    assert "<b" not in latex
    assert all(latex.count(sign) == latex.count("\\" + sign) for sign in "%_&#")
    assert latex.count("$") == latex.count(r"\$") + 2
