"""The statements behind the lines of a proof, at values that meet their premises."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from random import Random

import sympy as sp
from mpmath import mp

from symdyn.model.result_base import assignments
from symdyn.notation import conjuncts
from symdyn.notation.conditions import comparisons
from symdyn.testing.reference.mpmath_eval import At, Unsure
from symdyn.testing.space import Space, Values
from symdyn.testing.trial import Comparison, Trial
from symdyn.theorems.proof import Fact, Step

# For each set of values. All the facts are tried at those values, and so many at values of their own too.
_MOST_SEARCHED = 6


def proofs(trial: Trial) -> Iterator[Comparison]:
    """The facts behind the lines of each global result."""
    yield from steps_hold(trial, (line for result in trial.derived.theorems for line in result.hypotheses))


def steps_hold(trial: Trial, lines: Iterable[str]) -> Iterator[Comparison]:
    """The facts behind these lines, at values that meet their premises."""
    stated = {fact: line for line in lines if isinstance(line, Step) for fact in line.facts}
    facts = [fact for fact in stated if fact.conclusion is not sp.true]
    # The same values give the same samples, so that a disagreement can be confirmed and shrunk.
    random = Random(str(list(trial.values.values())))
    searched = random.sample(facts, min(len(facts), _MOST_SEARCHED))
    for fact in facts:
        for values in [trial.values, *(_samples(trial, fact, random) if fact in searched else ())]:
            with suppress(Unsure):
                if _applies(fact, at := At(values)):
                    words = fact.conclusion, " is false at ", *assignments(values), f', in the step "{stated[fact]}"'
                    yield at.holds(fact.conclusion), *words


def _samples(trial: Trial, fact: Fact, random: Random) -> list[Values]:
    """Values that meet the premises: some near a border of the conclusion, and some that are meant to break it."""
    known = [*trial.model.parameters, *trial.model.variables]
    symbols = sp.Tuple(*fact.premises, fact.conclusion).free_symbols
    names = (*(name for name in known if name in symbols), *sorted(symbols - set(known), key=str))
    cases = conjuncts(*fact.premises), conjuncts(*fact.premises, ~fact.conclusion)
    found = [Space(names, (), tuple(case), {}).choose(random.choice, [fact.conclusion]) for case in cases]
    return [values for values in found if values]


def _applies(fact: Fact, at: At) -> bool:
    """A statement says nothing where it divides by zero."""
    parts = (part for condition in (*fact.premises, fact.conclusion) for part in comparisons(condition))
    sides = (side for part in parts for side in (part.lhs, part.rhs))
    return all(map(at.holds, fact.premises)) and not any(mp.isnan(at(side)) for side in sides)
