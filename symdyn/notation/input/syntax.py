"""Text to a syntax tree, with errors that point at the place."""

import re
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from symdyn.errors import InputError
from symdyn.notation.input.pasted_text import plain
from symdyn.notation.size_limits import MAX_BRACKETS, MAX_CHARACTERS, MAX_DEPTH, MAX_PARTS, TOO_DEEP

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
# "\tau" in Python's or TOML's double quotes is a tab and "au".
_ESCAPED_LATEX = re.compile(r"\t(?:au|heta|imes)(?![a-z])|\n(?:u|eq)(?![a-z])|\r(?:ho|ight)|\x08eta|\x0crac|\x07lpha")
_FIXES = {
    "!": "write factorial(n), or != for 'differs from'",
    "%": "write a fraction such as 0.05, or mod(a, b)",
    "|": "write abs(x), or 'or' between conditions",
    "±": "choose one sign",
    "'": "a prime stands straight after a state variable, as in x'",
    ";": "give each equation or condition a text of its own",
    "\\": "write this LaTeX command in plain notation",
    ":": "write '='",
}


@cache
def _parser_of(package: str) -> Lark:
    """The parser for the package's `grammar.lark`."""
    grammar = files(package).joinpath("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", lexer="basic", propagate_positions=True)


def parse_tree(text: str) -> Tree:
    """The tree of the text. Its positions count in `plain(text)`."""
    text = as_plain(text)
    return tree_of(text, text, "symdyn.notation.input")


def as_plain(text: str) -> str:
    """`plain`, after the checks on the text as it came."""
    if len(text) > MAX_CHARACTERS:
        raise error_at(text, 0, f"this text is past the limit of {MAX_CHARACTERS} characters; shorten it")
    if escaped := _ESCAPED_LATEX.search(text):
        fix = "double each backslash, or use raw quotes: '...' in a model file, and r'...' in Python"
        raise error_at(text, escaped.start(), f"the backslash of a LaTeX command was taken as an escape; {fix}")
    return plain(text)


def tree_of(text: str, shown: str, package: str) -> Tree:
    """The tree in a package's grammar. Errors quote `shown`, which matches the text place for place."""
    _check_brackets(shown)
    if len(text) > MAX_PARTS and len(re.findall(r"\w+|\S", text)) > MAX_PARTS:
        raise error_at(shown, 0, f"this is past the limit of {MAX_PARTS} names, numbers and signs; shorten it")
    try:
        tree = _parser_of(package).parse(text)
    except UnexpectedCharacters as error:
        problem = f"{error.char!r} has no meaning here; {_FIXES.get(error.char, 'remove it')}"
        raise error_at(shown, error.pos_in_stream or 0, problem) from None
    except UnexpectedToken as error:
        position = len(shown) if error.token.type == "$END" else error.token.start_pos or 0
        raise error_at(shown, position, _explain(error.token, error.expected)) from None
    level: list[Any] = [tree]
    for _ in range(MAX_DEPTH):
        groups = [node.children[0] if node.data == "group" else node for node in level]
        level = [child for node in groups for child in node.children if isinstance(child, Tree)]
    if level:
        raise error_at(shown, level[0].meta.start_pos, TOO_DEEP)
    return tree


def _check_brackets(text: str) -> None:
    opened: list[re.Match[str]] = []
    for bracket in re.finditer(r"[(\[{}\])]", text):
        if bracket[0] in _CLOSERS:
            opened.append(bracket)
            if len(opened) > MAX_BRACKETS:
                raise error_at(text, bracket.start(), TOO_DEEP)
        elif not opened:
            raise error_at(text, bracket.start(), "this bracket was never opened; remove it, or add '('")
        elif (closer := _CLOSERS[opened.pop()[0]]) != bracket[0] and "∈" not in text:
            raise error_at(text, bracket.start(), f"this bracket closes one of another kind; write {closer!r}")
    if opened:
        raise error_at(text, opened[-1].start(), f"a bracket is never closed; add {_CLOSERS[opened[-1][0]]!r}")


def _explain(token: Token, expected: set[str]) -> str:
    if token.type == "$END":
        return "the text ends too early; add the missing term"
    if token.type == "INFINITY":
        return "'∞' is no number; leave out a bound at infinity"
    if "NUMBER" in expected and "SIGN" in expected and "TIMES" not in expected:
        return f"a term is missing before {str(token)!r}; add it, or remove the sign"
    if token.type in ("NAME", "NUMBER", "LPAR") and "TIMES" in expected:
        return f"an operator is missing before {str(token)!r}; write '*' for a product"
    return f"{str(token)!r} cannot stand here; check the brackets and the signs before it"


def error_at(text: str, position: int, problem: str) -> InputError:
    """The problem, over an excerpt of the text with a mark under the place."""
    start = max(0, position - 50)
    excerpt = "".join(c if c.isprintable() else " " for c in text[start : position + 25])
    return InputError(f"{problem}\n  {excerpt}\n  {' ' * (position - start)}^")


def start_of(node: Tree | Token) -> int:
    """The position in the text at which the node begins."""
    return (node.start_pos if isinstance(node, Token) else getattr(node.meta, "start_pos", 0)) or 0


def names_in(tree: Tree, kind: str = "name") -> set[str]:
    """The names in the tree, or with "call", the names of what it calls."""
    return {str(node.children[0]) for node in tree.find_data(kind)}
