"""XPPAUT files. Each quirk's expected value is what XPPAUT 6.11 printed for it."""

from contextlib import nullcontext
from pathlib import Path

import pytest
import sympy as sp

import symdyn as sd

pytestmark = pytest.mark.filterwarnings("error::symdyn.errors.SymdynWarning")
SAMPLE = Path(__file__).parents[1] / "samples" / "chain.ode"
a, b, t, x, y = sp.symbols("a b t x y")


@pytest.fixture
def ode(loaded):
    return lambda text: loaded(text, ".ode")


def test_the_sample():
    n1, n2, n3, P, r, K, d, h = sp.symbols("n1 n2 n3 P r K d h")
    model = sd.load(SAMPLE)
    assert model.variables == (n1, n2, n3, P)
    assert model.equations[n2] == r * n2 * (1 - n2 / K) - a * n2 * P / (1 + a * h * n2) + d * (n1 - 2 * n2 + n3)
    assert [model.defaults[name] for name in (K, h, n3, P)] == [10, sp.Rational(1, 4), 2, sp.Rational(3, 2)]
    assert model.definitions["prey"] == n1 + n2 + n3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_saved_forms(encoding, ode):
    text = "% Ca²+ in µM\n" + SAMPLE.read_text().replace("par ", "par\u00a0").replace("-m)", "–m)")
    with pytest.warns(sd.SymdynWarning) if encoding == "cp1252" else nullcontext():
        assert ode(text.replace("\n", "\r\n").encode(encoding)) == sd.load(SAMPLE)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("2^3^2", 64),
        ("2**3**2", 64),
        ("-2^2", -4),
        ("-1<0", 0),
        ("2^2>3", 1),
        ("1|0+1", 2),
        ("2*1&1", 1),
        ("0<1&3<2|1==1", 1),
        ("not(0)*3", 3),
        ("not(2)<1", 1),
        ("~2", -2),
        ("heav(0)+heav(-1e-9)", 1),
        ("sign(0)+flr(-1.5)", -2),
        ("mod(-1,3)", 2),
        ("mod(1,-3)", 1),
        ("mod(-1,-3)", -4),
        ("log(exp(2))+LN(1)+log10(100)", 4),
        ("if(1)then(2)else(3)^2", 4),
        ("IF (0) THEN (1) ELSE (max(2,min(3,4)))", 3),
        ("sum(1,3)of(i'^2)*2", 28),
        ("sum(-1.5,2.7)of(i')", 2),
        ("cos(PI)+.1e+01+80.", 80),
    ],
)
def test_formulas(formula, expected, ode):
    assert ode(f"x'={formula}").equations[x] == expected


def test_half_a_japanese_character_does_not_join_lines(ode):
    assert ode("# 表\ninit x=2\nx'=1".encode("cp932")).defaults == {x: 2}


def test_a_bare_comparison_binds_tightly_and_warns(ode):
    with pytest.warns(sd.SymdynWarning, match="binds tighter"):
        assert ode("x'=1+1<3").equations[x] == 2


def test_bessel_and_tables(ode):
    model = ode("table w % 3 0 2 t^2\nx'=w(x)\naux j=besselj(1,2)")
    assert [model.equations[x].subs(x, sp.Rational(at, 2)) * 2 for at in (-2, 1, 3, 4, 6)] == [-2, 1, 5, 8, 14]
    assert float(model.definitions["j"]) == pytest.approx(float(sp.besselj(1, 2)))


def test_names_ignore_case_and_keywords_may_be_cut_short(ode):
    model = ode("p a=1 B=2,\nPARAMS c\nn k=4\nDv/dT=A*V+b+C+K\ny'=v\ni V=3\nset other {a=9,v=9}\nd\nz'=1")
    v, B, c, k = sp.symbols("v B c k")
    assert model.equations == {v: a * v + B + c + k, y: v}
    assert model.defaults == {a: 1, B: 2, c: 0, k: 4, v: 3, y: 0}


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("x(t+1)=x\n@ meth=euler", "map"),
        ("x(t+1)=x\ny'=1", "map"),
        ("x'=x\n@ total=9, METHOD=Discrete", "map"),
        ("x'=x\n@ meth=disc\n@ meth=euler", "flow"),
        ("x'=x\n@ meth=83dp", "flow"),
        ("x'=x\nset s {meth=discrete}", "flow"),
    ],
)
def test_maps_and_flows(text, kind, ode):
    assert ode(text).kind == kind


def test_functions_take_arguments_by_value_in_any_order(ode):
    model = ode("x'=f(2)\nf(x)=x*g(1)+q\ng(y)=x+y\nq=x")
    assert model.equations[x] == 2 * (x + 1) + x
    assert model.definitions["f"](5) == 5 * (x + 1) + x


def test_derived_parameters(ode):
    model = ode("x'=b+c\n!b=2*a\n!c=x+t\npar a=3\ninit x=2")
    assert model.equations[x] == 2 * a + sp.Symbol("c")
    assert model.defaults[sp.Symbol("c")] == x


def test_arrays(ode):
    x1, x2, y1, y2, y4 = sp.symbols("x1 x2 y1 y2 y4")
    model = ode("%[1..2]\nx[j]'=y[j*2]+[j]\ny[j]'=x[1]\n%\ny[4..4]'=y[j-3]\nx[1..2](0)=[j]*a\ninit x2=7\npar a=1")
    assert list(model.equations.items()) == [(x1, y2 + 1), (y1, x1), (x2, y4 + 2), (y2, x1), (y4, y1)]
    assert (model.defaults[x1], model.defaults[x2]) == (a, 2 * a)


def test_a_parameter_that_counts_terms_is_no_longer_free(ode):
    model = ode("par n=2,a=1,b=5\nx'=sum(0,n-1)of(shift(a,i'))/n")
    assert model.equations[x] == (a + b) / 2
    assert model.parameters == (a, b)


def test_aux_names(ode):
    with pytest.warns(sd.SymdynWarning, match="this is x_aux"):
        model = ode("x'=q\nq=2*x\naux q=q\naux K.E.=x^2\naux x=3*x")
    assert model.definitions == {"q": 2 * x, "K_E": x**2, "x_aux": 3 * x}


def test_included_files(ode, tmp_path):
    (tmp_path / "values.inc").write_text("par a=2\n#done\npar a=3")
    assert ode("#include values.inc\nx'=a").defaults[a] == 2


@pytest.mark.parametrize(
    ("line", "expected"), [("init x=1/2", 1), ("x(0)=2*3", 2), ("x(0)=a", 0), ("x(0)= -2", 0), ("x(0)=+2", 0)]
)
def test_values_that_xppaut_misreads_are_matched_with_a_warning(line, expected, ode):
    with pytest.warns(sd.SymdynWarning, match="line 3: XPPAUT reads"):
        assert ode(f"par a=5\nx'=a\n{line}").defaults[x] == expected


@pytest.mark.parametrize(
    ("text", "words", "right"),
    [
        ("x'=x\n@ meth = discrete", "overlooks this method", x),
        ("x'=2.23/0", "divides by 0", 10**15),
        ("x'=t\n@ t0=3", "starts at t0 = 3", t + 3),
        ("x'=a\na=b\nb=x", "uses b before it is defined", x),
        ("x'=x\nxyz a=1", "no keyword", x),
    ],
)
def test_other_warnings(text, words, right, ode):
    with pytest.warns(sd.SymdynWarning, match=words):
        model = ode(text)
    assert (model.kind, model.equations) == ("flow", {x: right})


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("global 1 x-1 {x=0}", "events"),
        ("y'=delay(x,2)", "delays"),
        ("wiener w", "noise"),
        ("y'=ran(1)", "noise"),
        ("aux y=normal(0,1)", "noise"),
        ("markov z 2", "Markov"),
        ("0=x+y", "algebraic"),
        ("solve y=1", "algebraic"),
        ("y(t)=int{exp(-t)#y}", "Volterra"),
        ("special k=conv(even,3,1,w,x)", "special"),
        ("table w w.tab", "tables from files"),
        ("export {x} {y}", "compiled libraries"),
        ("@ dll_lib=./a.so", "compiled libraries"),
        ("#include ../other.ode", "no file in this folder"),
        ("y'=gama\npar gamma=1", "did you mean gamma"),
        ("y'=q\naux q=x", "aux quantity"),
        ("y'=x(1-x)", "no function"),
        ("y'=(x", "never closed"),
        ("y''=x", "not understood"),
        ("par X=1", "declared on line 1"),
        ("init z=1", "no state variable"),
        ("y'=shift(x,5)", "past the names"),
        ("a=b\nb=x\n@ meth=discrete", "hidden delay"),
        ("y'=9^(9^(9^9))", "limit"),
        ("y[1..999999999]'=1", "limit"),
        ("a[1..60]=a[j-1]*(1-a[j-1])\npar a0=1", "limit"),
    ],
)
def test_refusals_name_the_line_and_the_cause(line, words, ode):
    with pytest.raises(sd.InputError, match=f"model.ode, line 2: .*{words}"):
        ode(f"x'=1\n{line}\n")


@pytest.mark.parametrize("lines", ["a=a+1", "a=b\nb=a", "f(u)=f(u)"])
def test_definitions_cannot_use_themselves(lines, ode):
    with pytest.raises(sd.InputError, match="defined by itself"):
        ode(f"x'=1\n{lines}")


@pytest.mark.parametrize("name", ["t", "x"])
def test_a_limit_that_varies_is_refused_even_where_a_zero_hides_it(ode, name):
    with pytest.raises(sd.InputError, match="known from the parameters alone"):
        ode(f"par n=0\nx'=sum(0,n*{name})of(i')")
