"""What people paste from papers, word processors and LaTeX, respelt in the grammar's own signs."""

import re
import unicodedata
from itertools import groupby

from symdyn.notation.names import GREEK

SIGNS = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑‒﹣", "-"),
        **dict.fromkeys("×·⋅∙•∗✕⨯", "*"),
        **dict.fromkeys("÷∕⁄", "/"),
        **dict.fromkeys("≤⩽≦", "<="),
        **dict.fromkeys("≥⩾≧", ">="),
        **dict.fromkeys("′’‘´ʹʼ", "'"),
        **dict.fromkeys("″”", "''"),
        **dict.fromkeys("\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\u2061\ufeff$", ""),
        "‴": "'''",
        "≠": "!=",
        "≔": "=",
        "≡": "=",
        "ˆ": "^",
        "∂": "d",
        "∣": "|",
        "∆": "Δ",
        "ɛ": "ε",
        "\u2062": " ",
        "∧": " and ",
        "∨": " or ",
        "¬": " not ",
    }
)
_COMMANDS = {
    **dict.fromkeys(["cdot", "times", "ast"], "*"),
    **dict.fromkeys(["le", "leq", "leqslant"], "<="),
    **dict.fromkeys(["ge", "geq", "geqslant"], ">="),
    **dict.fromkeys(["ne", "neq"], "!="),
    **dict.fromkeys(["land", "wedge"], " and "),
    **dict.fromkeys(["lor", "vee"], " or "),
    **dict.fromkeys(["lnot", "neg"], " not "),
    **dict.fromkeys(["frac", "dfrac", "tfrac"], "\\frac"),
    **dict.fromkeys(["left", "quad", "qquad"], " "),
    **dict.fromkeys(["right", "displaystyle", "nonumber", "notag"], ""),
    **{size + side: "" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")},
    "lt": "<",
    "gt": ">",
    "div": "/",
    "in": "∈",
    "infty": "∞",
    "prime": "'",
    "partial": "d",
    "lvert": " abs(",
    "rvert": ")",
    "lfloor": " floor(",
    "rfloor": ")",
    "lceil": " ceil(",
    "rceil": ")",
}
LATEX_FUNCTIONS = frozenset(
    {"exp", "ln", "log", "sqrt", "min", "max", "arcsin", "arccos", "arctan", "sec", "csc"}
    | {name + h for name in ("sin", "cos", "tan", "cot") for h in ("", "h")}
)
_WORDS = {
    **{word: word for word in (*GREEK.values(), *LATEX_FUNCTIONS, "ell")},
    **{"var" + word: word for word in ("epsilon", "theta", "rho", "sigma", "phi", "kappa")},
}
_ROW_END = "\x1e"
_LETTER = r"[^\W\d_]"
_SHIFTED = rf"{_LETTER}+\s*[-+]\s*\d+"


def plain(text: str) -> str:
    """The same formula without typography. What is plain already stays as it is."""
    if "\\" in text:
        text = _without_latex(text)
    text = text.replace("$", "") if text.isascii() else _without_unicode(text)
    if "_{" in text or "_(" in text:
        text = re.sub(rf"(?<=\w)_(?:\{{([\w\s,+-]{{1,60}})\}}|\(({_SHIFTED}|[ntk])\))(?=(\w?))", _subscript, text)
    if not text.isascii():
        text = _with_primes_for_dots(text)
    if "&" in text or "|" in text:
        text = re.sub(r"&&?", " and ", re.sub(r"&\s?=&?", "=", text)).replace("||", " or ")
        text = re.sub(r"\|([^|<>=]+)\|", r" abs(\1)", text)
    return text


def _without_latex(text: str) -> str:
    def command(match: re.Match[str]) -> str:
        word = match["text"] or _WORDS.get(match["command"])
        if word is None:
            return _COMMANDS.get(match["command"], match[0])
        if word == "d":
            return "d"
        before, after = text[max(match.start() - 1, 0) : match.start()], text[match.end() : match.end() + 1]
        return " " * before.isalpha() + word + " " * (after.isalnum() or after == "\\")

    text = text.replace("\\\\", _ROW_END)
    text = re.sub(r"\\(?:label|tag)\*?\{[^{}]{0,200}\}|\\[,;:! ]|~", " ", text).replace("\\_", "_")
    text = re.sub(r"\\([{}])", r"\1", text)
    wrapped = r"(?:math(?:rm|it|bf|sf)|text(?:rm|it)?|operatorname)\{\s*(?P<text>\w+)\s*\}"
    text = re.sub(rf"\\(?:{wrapped}|(?P<command>[a-zA-Z]+))", command, text)
    text = re.sub(r"\^(?:\{('+)\}|('))", lambda match: match[1] or match[2], text)
    dotted = r"\\(d?)dot(?:\s*\{\s*(\w+(?:_\{[\w,]+\})?)\s*\}|\s+([a-zA-Z]+))(_\{[\w,]+\}|_\w+)?"
    text = re.sub(dotted, lambda match: f" {match[2] or match[3]}{match[4] or ''}" + ("''" if match[1] else "'"), text)
    return (_without_cases(text) if "{cases}" in text else text).replace(_ROW_END, ";")


def _without_cases(text: str) -> str:
    def as_ifelse(match: re.Match[str]) -> str:
        rows = [row.partition("&") for row in match[1].split(_ROW_END) if row.strip()]
        if not rows or rows[-1][2].strip(" ,.\n") not in ("otherwise", "else"):
            return match[0]
        tests = [(re.sub(r"^\s*(if|for)\b", "", test).strip(" ,\n"), value.strip(" ,\n")) for value, _, test in rows]
        return "".join(f" ifelse({test}, {value}," for test, value in tests[:-1]) + tests[-1][1] + ")" * len(rows[1:])

    innermost = re.compile(r"\\begin\{cases\}((?:(?!\\begin\{cases\}).)*?)\\end\{cases\}", re.DOTALL)
    for _ in range(60):
        text, before = innermost.sub(as_ifelse, text), text
        if text == before:
            break
    return text


def _without_unicode(text: str) -> str:
    parts: list[str] = []
    for form, run in groupby(text.translate(SIGNS), key=lambda c: unicodedata.decomposition(c).partition(" ")[0]):
        written = "".join(run)
        signs = unicodedata.normalize("NFKC", written).translate(SIGNS)
        if form == "<fraction>":
            # 2½ is no product, and as 2 1/2 it is refused.
            parts.append(f" {signs}" if parts and parts[-1][-1:].isdigit() else f"({signs})")
        else:
            parts.append({"<super>": f"^({signs})", "<sub>": f"_{{{signs}}}"}.get(form, signs))
    text = re.sub(rf"(?<={_LETTER})π(?![\d_])", " π", "".join(parts))
    text = re.sub(rf"π(?={_LETTER})", "π ", text).replace("π", "pi")
    return re.sub(r"√(?:(?=[({])|([\w.]+(?:_\{\w+\})?))", lambda m: f" sqrt({m[1]})" if m[1] else " sqrt", text)


def _subscript(match: re.Match[str]) -> str:
    """`x_{1,n+1}` is `x_1[n+1]`, and `a_{1,2}` is `a_1_2`."""
    *labels, last = (part.strip() for part in (match[1] or match[2]).split(","))
    index = f"[{last}]" if re.fullmatch(_SHIFTED, last) else ""
    labels += [] if index else [last]
    if not all(re.fullmatch(r"\w+", label) for label in labels):
        return match[0]
    return "".join("_" + label for label in labels) + (index or " " * bool(match[3] and match[3] != "_"))


def _with_primes_for_dots(text: str) -> str:
    """`ẋ` is `x'`, and `mẍ` is `m x''`. The dots within a word are its spelling."""

    def primed(match: re.Match[str]) -> str:
        return f"{match[1] + ' ' if match[1] else ''}{match[2]}{match[4] or ''}" + "'" * (1 + (match[3] == "\u0308"))

    dotted = rf"(?<![^\W\d])(?<![\u0300-\u036f])({_LETTER}?)({_LETTER})([\u0307\u0308])(_\w+|\d+)?(?!\w)"
    return unicodedata.normalize("NFC", re.sub(dotted, primed, unicodedata.normalize("NFD", text)))
