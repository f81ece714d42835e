"""Random and damaged input for every parser. A long run: python tests/formats/fuzzing.py PARSER SECONDS [SEED]

Each input must give a model that prints and exports, or an InputError.
"""

import faulthandler
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path

import symdyn as sd

SAMPLES = Path(__file__).with_name("samples")
NUMBERS = [
    "0",
    "1",
    "2",
    "3",
    "0.5",
    "10",
    "18",
    "0.123456789",
    "1e-9",
    "1e300",
    "9999",
    "1e999",
    "123456789012345678901",
]
ONE_ARGUMENT = ["exp", "ln", "sqrt", "abs", "sin", "cos", "tan", "tanh", "cosh", "asin", "acos", "atan", "sign", "erf"]
TYPED = [
    "x_{n+1} = r x_n (1 - x_n) + x_{n-1}; y[n+1] = 2y[n] − |x_n|² ; x(0) = 0.3",
    "y'' + a*y' + b*y = sin(t); m ẍ + cẋ = y; y'(0) = 1",
    r"\frac{dS}{dt} &= -\beta S I \\ \frac{d^2 I}{dt^2} &= \sqrt{S} e^{-I} - dS/dt; where N = S + I",
    "x(t) = f(x(t-1)) + root(z^3 - a, z, 1); f(u) = ifelse(u < 1/2 and a > 0, 2u, integral(z, z, 0, u))",
]
ASSUMED = ["r, a > 0, 0 < x, y < 1", "r ∈ (0, ∞), not (a = 1 or x ≤ 2π)", "diff(x^2, x) != 0"]
PIECES = [
    *"()[]{}'\"=,;^*/+-<>|&\\#%@!._ \n\t\0βẋ²₁−·∈∞√“”\u00a0\ufeff",
    *("t", "pi", "e", "x", "true", " and ", "not ", "(t-1)", "(t+2)", "(0)", "_{n+1}", "''", "\\frac", "[j]", "[1..3]"),
    *("par ", "aux ", "init ", "table ", "sum(", "shift(", "[[claim]]", "[initial]", '"""', "nan", "inf", "INF", "NaN"),
    *("# symdyn value r 1.5 ", "\n# symdyn name K r", "\n% symdyn assume ", "\n#include ", "&amp;", "<!--", "<sep/>"),
    *NUMBERS,
]
MATHML = {
    1: ["minus", "exp", "ln", "log", "root", "abs", "floor", "ceiling", "factorial", "arcsech", "cot", "not", "sinh"],
    2: ["plus", "minus", "times", "divide", "power", "rem", "quotient", "max", "lt", "eq", "and", "xor", "implies"],
}
RATE_OF = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/rateOf">r</csymbol>'


def formula(rng, depth, is_xpp=False):
    if depth == 0 or rng.random() < 0.1:
        return rng.choice([*NUMBERS, "pi", "t", *["x", "a", "r"] * 4])
    forms = [
        "A + B",
        "A - B",
        "A*B",
        "A/B",
        "(A)^(B)",
        "-(A)",
        "(A)*(B)",
        "max(A, B)",
        "mod(A, B)",
        "atan2(A, B)",
        "f(A)",
    ]
    forms += [f"{rng.choice(ONE_ARGUMENT)}(A)"] * 5
    if is_xpp:
        forms += ["if(A)then(B)else(C)", "(A)<(B)", "A&B", "A|B", "not(A)", "heav(A)", "flr(A)", "lgamma(A)", "w(A)"]
        forms += ["sum(1,A)of(i'*B)", "shift(x,A)", "besselj(A,B)", "A==B"]
    else:
        forms += [
            "ifelse(A < B, C, 1)",
            "floor(A)",
            "factorial(A)",
            "lambertw(A)",
            "diff(A, x)",
            "integral(A, a, 0, B)",
        ]
        forms += ["root(z^3 - (A)*z - (B), z, 1)", "root(A - a, a, B, C)", "ifelse(A = 1 or not B > 0, x, C)"]
    return re.sub("[ABC]", lambda _: formula(rng, depth - 1, is_xpp), rng.choice(forms))


def mathml(rng, depth):
    if depth == 0 or rng.random() < 0.1:
        atoms = [f"<cn>{rng.choice(NUMBERS)}</cn>", "<pi/>", "<true/>", "<infinity/>", "<notanumber/>"]
        return rng.choice(
            atoms + [f"<ci>{name}</ci>" for name in ("A", "B", "V", "g", "K", "light", "convert", "yield")]
        )
    count = rng.choice([1, 2])
    head = rng.choice([*(f"<{name}/>" for name in MATHML[count]), RATE_OF, "<ci>saturating</ci>"])
    parts = [mathml(rng, depth - 1) for _ in range(count if rng.random() < 0.97 else rng.randrange(4))]
    if len(parts) == 2 and rng.random() < 0.2:
        return f"<piecewise><piece>{''.join(parts)}</piece><otherwise>{mathml(rng, depth - 1)}</otherwise></piecewise>"
    return f"<apply>{head}{''.join(parts)}</apply>"


def damaged(rng, text, unit=r"\w+|\W"):
    words = re.findall(unit, text, re.DOTALL)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at, length = rng.randrange(len(words) + 1), rng.choice([1, 1, 2, 6])
        changes = [
            [],
            [rng.choice(PIECES)],
            [rng.choice(words or [""])],
            words[at : at + length] * rng.choice([2, 3, 300]),
        ]
        words[at : at + rng.choice([0, length])] = rng.choice(changes)
    return "".join(words)


def sample(name):
    return (SAMPLES / name).read_text(encoding="utf-8")


def notation_input(rng):
    if rng.random() < 0.5:
        return (
            f"{damaged(rng, rng.choice(TYPED))}\f{damaged(rng, rng.choice(ASSUMED)) if rng.random() < 0.3 else 'true'}"
        )
    body = formula(rng, 2).replace("f(", "(")
    return f"x(t+1) = {formula(rng, rng.randint(1, 5))}; f(x) = {body}\f{formula(rng, 1)} > {formula(rng, 1)}"


def xpp_input(rng):
    if rng.random() < 0.6:
        return damaged(rng, sample("chain.ode"), rng.choice([r"\w+|\W", r"[^\n]*\n"]))
    body, right = formula(rng, 2, True).replace("f(", "("), formula(rng, rng.randint(1, 5), True)
    return f"par a=2,r=-3\ntable w % 3 0 1 t^2\nf(x)={body}\nx'={right}\ny'=x\n"


def sbml_input(rng):
    text = sample("cell.xml")
    if rng.random() < 0.4:
        level, version = rng.choice([(3, 1)] * 4 + [(2, 4), (1, 2)])
        return damaged(rng, _at_level(text, level, version), rng.choice([r"\w+|\W", r"[^\n]*\n", r"<[^>]*>|[^<]+"]))
    text = _at_level(text, 3, 2)
    spot = rng.choice(list(re.finditer(r"<ci> [A-Zg] </ci>|<cn> 12 </cn>", text)))
    return text[: spot.start()] + mathml(rng, rng.randint(1, 4)) + text[spot.end() :]


@cache
def _at_level(text, level, version):
    import libsbml

    document = libsbml.readSBMLFromString(text)
    document.setLevelAndVersion(level, version, False)
    return libsbml.writeSBMLToString(document)


PARSERS = {
    "notation": ("", notation_input),
    "toml": (".toml", lambda rng: damaged(rng, sample("sir.toml"), rng.choice([r"\w+|\W", r"\w+|\W", r"[^\n]*\n"]))),
    "xpp": (".ode", xpp_input),
    "sbml": (".xml", sbml_input),
    "latex": (".tex", lambda rng: damaged(rng, sample("ricker.tex"), r"\\?\w+|\W")),
}


def try_one(parser, seed, folder):
    """Whether the input was accepted. It is left in the folder, as `input` with the format's extension."""
    rng = random.Random(seed)
    extension, make = PARSERS[parser]
    text, path = make(rng), folder / f"input{extension}"
    path.write_bytes(text.encode(rng.choice(["utf-8"] * 9 + ["utf-16", "cp1252"]) if extension else "utf-8", "replace"))
    with warnings.catch_warnings(action="ignore"):
        try:
            model = sd.load(path) if extension else sd.parse(*text.split("\f"))
        except sd.InputError:
            return False
        repr(model)
        with suppress(sd.InputError):
            sd.save(model, folder / f"output{rng.choice(['.toml', '.ode', '.xml', '.tex'])}")
    return True


def main(parser, seconds, first=0):
    folder, seed, accepted, failed, slowest = Path(tempfile.mkdtemp()), int(first), 0, 0, (0.0, 0)
    print("inputs go to", folder, flush=True)
    faulthandler.enable()
    end = time.monotonic() + float(seconds)
    while time.monotonic() < end:
        faulthandler.dump_traceback_later(300, exit=True)
        start = time.process_time()
        try:
            accepted += try_one(parser, seed, folder)
        except Exception:
            failed += 1
            print(f"seed {seed}:", traceback.format_exc(limit=-3), flush=True)
        slowest = max(slowest, (time.process_time() - start, seed))
        seed += 1
    print(f"{seed - int(first)} inputs, {accepted} accepted, {failed} crashes, in {time.process_time():.0f} s of CPU")
    print(f"the slowest, seed {slowest[1]}, took {slowest[0]:.1f} s")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
