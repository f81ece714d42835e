"""Model files, however they were typed and saved."""

import codecs
from pathlib import Path

import pytest
import sympy as sp

import symdyn as sd
from symdyn.formats.model_file import check_keys, read_document

pytestmark = pytest.mark.filterwarnings("error::symdyn.errors.SymdynWarning")
SAMPLE = Path(__file__).with_name("samples") / "sir.toml"
TEXT = SAMPLE.read_text(encoding="utf-8")
r, x = sp.symbols("r x")
LOGISTIC = 'equations = ["x(t+1) = r*x*(1 - x)"]\n'


def test_the_sample():
    S, I, R, beta, gamma, mu = sp.symbols("S I R beta gamma mu")
    model = sd.load(SAMPLE)
    assert (model.name, model.kind, model.variables) == ("SIR with births", "flow", (S, I, R))
    assert model.equations[I] == beta * I * S / (S + I + R) - (gamma + mu) * I
    assert set(model.assume) == {beta > 0, gamma > 0, mu > 0, S >= 0, I >= 0, R >= 0}
    values = {beta: sp.Rational(35, 100), gamma: sp.Rational(1, 7), mu: sp.Rational(4, 10**5), S: 9990, I: 10, R: 0}
    assert model.defaults == values


def curled(text, opening, closing):
    return "".join(piece + (opening, closing)[index % 2] for index, piece in enumerate(text.split('"')))[:-1]


SAVED = {
    "byte-order mark": codecs.BOM_UTF8 + TEXT.encode(),
    **{name: TEXT.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "utf-16, big-endian mark": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "code page in a comment": f"# Müller – 2°C\n{TEXT}".encode("cp1252"),
    "crlf": TEXT.replace("\n", "\r\n"),
    "markdown fence": f"```toml\n{TEXT}```\n",
    "cr": TEXT.replace("\n", "\r"),
    "curly quotes": curled(TEXT, "“", "”"),
    "curly closing quotes": curled(TEXT, '"', "”"),
    "german quotes": curled(TEXT, "„", "“"),
    "curly single quotes": curled(TEXT, "‘", "’"),
    "non-breaking spaces": TEXT.replace(" = ", "\u00a0=\u00a0").replace("\n  ", "\n\u00a0\u00a0"),
    "keys in another case": TEXT.replace("equations", "Equations").replace("[initial]", "[INITIAL]"),
    "greek keys": TEXT.replace("beta =", "β =").replace("mu =", '"μ" ='),
    "bare fraction": TEXT.replace('"1/7"', "1/7  # a week"),
    "no leading zero": TEXT.replace("0.35", ".35"),
    "scientific": TEXT.replace("0.00004", "4 × 10⁻⁵"),
    "typographic minus": TEXT.replace("0.00004", "4e−5").replace(" - ", " − "),
    "initial values at 0": TEXT.replace("\nS = ", "\nS(0) = "),
    "one text for a list": TEXT.replace(
        '["beta, gamma, mu > 0", "S, I, R >= 0"]', '"beta, gamma, mu > 0; S, I, R >= 0"'
    ),
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms_give_the_same_model(form, loaded):
    assert loaded(SAVED[form]) == sd.load(SAMPLE)


def test_a_code_page_in_an_equation_is_read_with_a_warning(loaded):
    with pytest.warns(sd.SymdynWarning, match="line 1.*Windows-1252, which gives '×'"):
        model = loaded('equations = ["x(t+1) = r×x·(1 – x²)"]'.encode("cp1252"))
    assert model.equations == {x: r * x * (1 - x**2)}


def test_a_stray_byte_leaves_the_rest_as_utf_8(loaded):
    with pytest.warns(sd.SymdynWarning, match="not UTF-8"):
        model = loaded(b"# caf\xe9\n" + 'equations = ["x(t+1) = r·x²"]'.encode())
    assert model.equations == {x: r * x**2}


def test_claim_keys_lose_their_case_and_points_keep_it(tmp_path):
    path = tmp_path / "claims.toml"
    path.write_text(TEXT + '[[Claim]]\nLabel = "two"\nPOINT = { S = "1" }\nKnd = "holds"\n[[claim]]\nlabel = "three"')
    document = read_document(path)
    claims = document.table["claim"]
    assert [claim["label"] for claim in claims] == ["no infection", "two", "three"]
    assert claims[1]["point"] == {"S": "1"}
    with pytest.raises(sd.InputError, match="line 29: unknown key 'knd'; did you mean kind"):
        check_keys(document, claims[1], ["label", "point", "kind"], document.claim_start(1))


def test_assume_may_speak_of_a_name_that_only_claims_use(loaded):
    with pytest.warns(sd.SymdynWarning, match="assume speaks of q"):
        loaded(LOGISTIC + 'assume = ["q > 0"]')
    assert len(loaded(LOGISTIC + 'assume = ["q > 0"]\n[[claim]]\nstatement = "q^2 > 0"').assume) == 1


def test_a_value_in_a_name_that_the_model_lacks_gets_a_warning(loaded):
    with pytest.warns(sd.SymdynWarning, match="line 3: r uses days"):
        loaded(LOGISTIC + '[parameters]\nr = "3 days"')


def test_unspecified_functions(loaded):
    model = loaded('functions = ["u"]\nequations = ["dx/dt = u(x) - r"]\nassume = ["diff(u(z), z) > 0"]')
    assert model.equations == {x: sp.Function("u")(x) - r}
    assert model.parameters == (r,)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('# x\nequations = [\n  "dx/dt = y",\n  "dy/dt = (x",\n]', ["line 4", "never closed"]),
        ('equations = """\n  dx/dt = y\n  dy/dt = x +\n"""', ["line 3", "ends too early"]),
        (LOGISTIC + 'asume = ["r > 0"]', ["line 2", "did you mean assume?"]),
        (LOGISTIC + 'assume = ["r > 0", "x"]', ["line 2", "compare it"]),
        (LOGISTIC + "assume = [1]", ["line 2", "list of texts"]),
        (LOGISTIC + "Equations = []", ["line 2", "given twice"]),
        (LOGISTIC + "format = 2", ["line 2", "format 2", "upgrade"]),
        (LOGISTIC + "[parameters]\nR = 3", ["line 3", "R is no parameter", "did you mean r?"]),
        (LOGISTIC + "[parameters]\nx = 3", ["line 3", "move it to [initial]"]),
        (LOGISTIC + "[parameters]\nr = 3,8", ["line 3", "decimals with a point"]),
        (LOGISTIC + "[parameters]\nr = true", ["line 3", "no finite number"]),
        (LOGISTIC + "[parameters]\nr = nan", ["line 3", "no finite number"]),
        (LOGISTIC + "[parameters]\nr = 1e-999999999", ["limit"]),
        (LOGISTIC + "[parameters]\nr = 1\nr = 2", ["line 4", "each key once"]),
        (LOGISTIC + "[parameters]\nr = 1\n[initial]\nr = 2", ["line 3", "remove one"]),
        (LOGISTIC + 'define = ["r = 2"]\n[parameters]\nr = 1', ["line 4", "defined by an expression"]),
        ("[parameters]\nr = 1\n" + LOGISTIC, ["move it above"]),
        ("equations = [x(t+1) = r*x]", ["line 1", "in straight quotes"]),
        ('equations = [\n"dx/dt = y"\n"dy/dt = x"]', ["line 3", "comma"]),
        (r'equations = ["dx/dt = -\gamma x"]', ["line 1", "LaTeX in single quotes"]),
        (r'equations = ["dx/dt = -x/\tau"]', ["line 1", "taken as an escape"]),
        ("", ["no equations"]),
        (b"PK\3\4\0\0 an archive of some kind", ["no text file"]),
        pytest.param("#" * 3_000_000, ["limit of 2 MB"], id="large"),
        pytest.param("a = " + "[" * 100_000, ["nested"], id="deep"),
        pytest.param('"a".' * 100_000 + "a = 1", ["limit of 100 parts"], id="dotted"),
    ],
)
def test_bad_files_get_the_place_and_the_fix(text, words, loaded):
    with pytest.raises(sd.InputError) as caught:
        loaded(text)
    assert [word for word in ["model.toml", *words] if word not in str(caught.value)] == []


def test_a_missing_file_gets_its_nearest_neighbour(tmp_path):
    (tmp_path / "logistic.toml").write_text(LOGISTIC)
    with pytest.raises(sd.InputError, match=r"no such file.*did you mean .*logistic\.toml"):
        sd.load(tmp_path / "logistc.toml")
    with pytest.raises(sd.InputError, match="is a folder"):
        sd.load(tmp_path)


def test_no_file_runs_code(tmp_path, loaded):
    witness = tmp_path / "ran"
    with pytest.raises(sd.InputError):
        loaded(f"""equations = ['''x(t+1) = open("{witness.as_posix()}", "w")''']""")
    assert not witness.exists()


@pytest.mark.parametrize("separator", ["; ", "\n"])
def test_an_assumption_that_starts_with_a_sign_continues_no_other(tmp_path, separator):
    (tmp_path / "m.toml").write_text(f'equations = "x(t+1) = a*x + b"\nassume = """a > 0{separator}-1 < b"""')

    assert set(map(sd.to_text, sd.load(tmp_path / "m.toml").assume)) == {"a > 0", "-1 < b"}
