"""What a theorem gives once its hypotheses are checked, and what a witness shows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.notation.typesetting.line_parts import Sentence, say


@dataclass(frozen=True)
class Fact:
    """A statement that the prover has proved: the conclusion holds for all real values that meet the premises.

    Only a `Setting` makes these. `wording` is how a proof says it.
    """

    premises: tuple[Boolean, ...]
    conclusion: Boolean
    wording: str

    def as_words(self, *parts: Any) -> Fact:
        """The same fact, for where its formula is too long to help."""
        return replace(self, wording=say(*parts))


class Step(Sentence):
    """A line of a proof, with the facts that it states. A line with none draws a conclusion from those before it."""

    facts: tuple[Fact, ...] = ()


def step(*parts: Any, by: Iterable[Fact] = ()) -> Step:
    """A line from words, formulas, facts and other steps. `by` holds further facts that the words sum up."""
    sentence = say(*(part.wording if isinstance(part, Fact) else part for part in parts))
    line = Step(sentence)
    line.parts = sentence.parts  # type: ignore[attr-defined]
    stated = (fact for part in parts for fact in ([part] if isinstance(part, Fact) else getattr(part, "facts", ())))
    line.facts = tuple(dict.fromkeys([*stated, *by]))
    return line


def all_shown(facts: Iterable[Fact | None]) -> list[Fact] | None:
    """The facts, or None as soon as one is not proved."""
    found = []
    for fact in facts:
        if fact is None:
            return None
        found.append(fact)
    return found


@dataclass(frozen=True)
class Proof:
    """A theorem, and its hypotheses as they were proved. `function` is the Dulac or Lyapunov function, if any."""

    theorem: str
    steps: tuple[Step, ...]
    function: sp.Expr | None = None

    @property
    def facts(self) -> list[Fact]:
        return [fact for line in self.steps for fact in line.facts]

    def after(self, *earlier: Proof | Step) -> Proof:
        """The same proof, led by the steps on which it rests."""
        steps = [line for part in (*earlier, self) for line in (part.steps if isinstance(part, Proof) else [part])]
        return Proof(self.theorem, tuple(dict.fromkeys(steps)), self.function)


@dataclass(frozen=True)
class Witness:
    """Why a global statement is false, and exact values at which it is."""

    reason: str
    values: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
