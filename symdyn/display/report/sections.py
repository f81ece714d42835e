"""The sections of a report, in order."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from symdyn.claims.claim import Claim, Verdict, statement_of
from symdyn.display.report.derivation import method, steps
from symdyn.display.report.document import Block, Document, block, sentence
from symdyn.display.report.findings import Findings
from symdyn.model import Model, scope_of
from symdyn.model.model import equation_lines
from symdyn.model.python_input import as_expression
from symdyn.model.result_base import Result, assignments
from symdyn.notation import BracketedRoot, Reader, Root
from symdyn.notation.typesetting.line_parts import Formula, Line, Tag, separated
from symdyn.stability.results import Equilibria

_FURTHER = {"conserved": "Conserved quantities", "bifurcations": "Bifurcations", "global": "Global results"}


def document_of(findings: Findings, fixed: Mapping[str, str]) -> Document:
    """`fixed` holds the values that were put into the model, as they were typed."""
    model = findings.model
    blocks = [block("section", "The model"), *_model(model)]
    if fixed:
        reader = Reader(scope_of(model))
        values = {sp.Symbol(name): as_expression(value, reader) for name, value in fixed.items()}
        blocks.append(sentence("text", "These values have been put in: ", *assignments(values)))
    blocks += [sentence("notice", findings.obstacle)] if findings.obstacle else _analysis(findings)
    blocks += [*_claims(findings), *_figures(findings)]
    return Document(model.name or f"Analysis of a {model.kind}", (*blocks, *_notation(blocks)))


def _model(model: Model) -> Iterator[Block]:
    what = "the map" if model.kind == "map" else "the differential equation" + "s" * (len(model.variables) != 1)
    plural = "s" * (len(model.parameters) > 1)
    parameters = [f", with the parameter{plural} ", *separated(model.parameters), ","] if model.parameters else []
    yield block("text", "The model", *parameters, f" is {what}")
    equations = list(equation_lines(model))[: len(model.variables)]
    for number, (_, *parts) in enumerate(equations, 1):
        yield block("display", *parts, "," if number < len(equations) else ".")
    if model.assume:
        yield sentence("text", "It is assumed throughout that ", sp.And(*model.assume))
    else:
        yield block("text", "Nothing is assumed, so every name ranges over all real numbers.")


def _analysis(findings: Findings) -> Iterator[Block]:
    parts = findings.parts
    yield from _points("Equilibria", "Equilibrium", parts["equilibria"])
    titles = [f"Equilibrium {number}" for number in range(1, len(parts["equilibria"]) + 1)]
    if "cycles" in parts:
        yield from _points(f"Cycles of period {findings.period}", "Cycle", parts["cycles"])
        titles += [f"Cycle {number}" for number in range(1, len(parts["cycles"]) + 1)]
    yield block("section", "Derivation of the stability conditions")
    yield from method(findings.model, parts["model"].jacobian, findings.worked)
    for title, worked in zip(titles, findings.worked, strict=True):
        yield block("subsection", title)
        yield from steps(findings.model, worked)
    for name, title in _FURTHER.items():
        if name not in parts:
            yield from (block("section", title), block("notice", "Out of time: these were not looked for."))
        elif name == "global":
            yield from _global(parts[name])
        elif parts[name] or (name == "bifurcations" and findings.model.parameters) or parts[name].status != "done":
            yield from _listing(parts["bifurcations of equilibria"]) if f"{name} of equilibria" in parts else ()
            yield from _listing(parts[name])


def _points(title: str, noun: str, found: Equilibria) -> Iterator[Block]:
    yield block("section", title)
    for number, entry in enumerate(found, 1):
        (_, *point), *facts = replace(entry, jacobian=None, tests=None)._outline()
        yield block("lead", Tag(f"{noun} {number}."), *point)
        yield from _items(facts)
    yield from _remarks(found)
    if found and found.complete and not found.exceptional:
        yield block("text", "It is proved that the domain holds no other.")


def _remarks(found: Any) -> Iterator[Block]:
    """What a listing says after its entries."""
    lines = list(found._outline())[1 + sum(len(list(entry._outline())) for entry in found) :]
    return (_remark(line) for line in lines)


def _remark(line: Line) -> Block:
    return sentence("notice" if str(line[1]).startswith("Out of time") else "text", *line[1:])


def _items(lines: Iterable[Line], shift: int = 0) -> Iterator[Block]:
    return (sentence("item", *parts, depth=max(1, depth + shift)) for depth, *parts in lines)


def _listing(found: Result) -> Iterator[Block]:
    (_, *title), *lines = found._outline()
    yield block("section", *title)
    for line, following in zip(lines, [*lines[1:], (0,)], strict=False):
        if line[0] > 1:
            yield from _items([line], -1)
        elif following[0] > 1:
            yield sentence("lead", *line[1:], ":")
        else:
            yield _remark(line) if isinstance(line[1], str) else block("display", *line[1:])


def _global(found: Any) -> Iterator[Block]:
    yield block("section", _FURTHER["global"])
    for number, entry in enumerate(found, 1):
        (_, *statement), (_, *theorem), *hypotheses = entry._outline()
        said = sentence("lead", *statement).line[1:]
        yield block("lead", Tag(f"Result {number}."), *said, " This is proved ", *theorem)
        yield from _items(hypotheses, -1)
    yield from _remarks(found)


def _claims(findings: Findings) -> Iterator[Block]:
    if not findings.verdicts:
        return
    yield block("section", "Claims")
    model, own = findings.model, findings.verdicts[0][0].model
    counts = Counter(verdict.verdict for _, verdict in findings.verdicts)
    tally = f"{counts['proved']} proved, {counts['refuted']} refuted and {counts['undecided']} undecided"
    yield block("text", f"The verdicts on the claims are {tally}.")
    if any(verdict.status != "done" for _, verdict in findings.verdicts):
        yield block("notice", "Out of time: a longer timeout may decide more of them.")
    if dict(own.equations) != dict(model.equations) or _assumed(own) != _assumed(model):
        yield block("text", "The claims are about the model as their file states it, which differs from the above.")
        yield from _model(own)
    if own.definitions:
        yield block("text", "They may use these names:")
    for name, value in own.definitions.items():
        is_function = isinstance(value, sp.Lambda)
        left = sp.Function(name)(*value.variables) if is_function else sp.Symbol(name)
        yield block("display", left, " = ", value.expr if is_function else value)
    for claim, verdict in findings.verdicts:
        yield from _verdict(claim, verdict)


def _assumed(model: Model) -> set[sp.Basic]:
    return {condition.canonical if isinstance(condition, sp.Rel) else condition for condition in model.assume}


def _verdict(claim: Claim, verdict: Verdict) -> Iterator[Block]:
    yield block("lead", Tag(verdict.verdict), claim.label)
    yield sentence("item", "Claim: ", *statement_of(claim), depth=1)
    why = {"proved": "Proof: ", "refuted": "Refutation: ", "undecided": "No verdict: "}[verdict.verdict]
    yield sentence("item", why, verdict.reason, depth=1)
    _, *details = verdict._outline()
    yield from (sentence("item", *parts, depth=1) for _, *parts in details)


def _figures(findings: Findings) -> Iterator[Block]:
    yield block("section", "Figures")
    if findings.figures:
        yield block("text", "The figures are computed in floating point, and prove nothing.")
    for caption, figure in findings.figures:
        yield replace(sentence("figure", caption), figure=figure)
    if not findings.figures_in_time:
        yield block("notice", "Out of time: figures may be missing.")
    elif not findings.figures:
        yield block("text", "There are none. They need a value for each parameter, and an initial condition.")


def _notation(blocks: Iterable[Block]) -> Iterator[Block]:
    """What a reader needs to be told of the notation that the blocks use."""
    values = [part for each in blocks for part in each.line if isinstance(part, sp.Basic)]
    notes: list[list[Any]] = []
    if any(value.has(Root) for value in values):
        notes += [[Formula("root(f, z, k)"), " is the ", Formula("k"), "-th smallest distinct real root of the "]]
        notes[-1] += ["polynomial ", Formula("f"), " in ", Formula("z")]
    if any(value.has(BracketedRoot) for value in values):
        notes += [[Formula("root(f, z, a, b)"), " is the only zero of ", Formula("f"), " in ", Formula("a < z < b")]]
    if notes:
        yield block("section", "Notation")
        yield from (sentence("text", *parts) for parts in notes)
        yield block("text", "A comparison with a value that is not real, or does not exist, is false.")
