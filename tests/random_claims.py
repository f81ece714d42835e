"""Random claims about a model, and the numerics that its verdicts and derived results are held against."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np
import sympy as sp
from mpmath import mp

from symdyn.model import domain_of
from symdyn.notation import compare
from symdyn.notation.conditions import comparisons, operator_of
from symdyn.testing.checks.equilibria import types_of
from symdyn.testing.checks.simulator import run
from symdyn.testing.reference.mpmath_eval import Unsure
from symdyn.testing.reference.smoothness import flaw_at
from symdyn.testing.runner import compared, confirmed
from symdyn.testing.space import DIGITS
from symdyn.testing.trial import Trial
from symdyn.theorems.results import GlobalResult

SLOW_CHECKS = ("simulator", "trajectories")


def claims_about(model, derived, random):
    """One claim about a point and one about orbits. They are plausible, and about half are false."""
    points = [e for e in derived.points[0] if e.where is None and not e.free and e.stable is not None]
    x, bound = random.choice(model.variables), random.choice([sp.S.One, sp.Integer(3), *model.parameters])
    box = sp.And(*(compare(v, ">=", 0) & compare(v, "<=", bound) for v in model.variables))
    inequality = compare(model.equations[x], random.choice(["<", "<=", ">="]), random.choice([0, bound, bound * x]))
    local = [("holds", {"statement": inequality})]
    whole = [("invariant", {"region": box}), ("invariant", {"region": x >= 0}), ("no_cycles", {})]
    if points:
        entry = random.choice(points)
        local += [
            ("stable", {"at": entry.point, "iff": entry.stable}),
            ("stable", {"at": entry.point, "iff": nudged(entry.stable, random)}),
            ("type", {"at": entry.point, "given": entry.exists, "is_": random.choice(["sink", "source", "saddle"])}),
            ("equilibria", {"points": [e.point for e in points if random.random() < 0.85] or [entry.point]}),
        ]
    for entry in (entry for entry in points if entry.stable is not sp.false):
        positive = sp.And(*(v > 0 for v in model.variables))
        whole += [("attracts", {"at": entry.point, "given": entry.stable, "region": r}) for r in (positive, sp.true)]
    return [random.choice(local), random.choice(whole)]


def nudged(condition, random):
    if not (found := list(comparisons(condition))):
        return ~condition
    old = random.choice(found)
    border = {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "=": "<=", "!=": "<"}[operator_of(old)]
    moved = compare(old.lhs + sp.Rational(1, 50), operator_of(old), old.rhs)
    return condition.xreplace({old: random.choice([compare(old.lhs, border, old.rhs), moved])})


def is_true_at(kind, fields, trial):
    """Whether a claim about a point holds at the trial's values."""
    at, dynamics = trial.at, trial.dynamics
    if kind == "holds":
        dynamics.right_side(trial.state)
        return at.holds(fields["statement"])
    if kind == "equilibria":
        listed = [state for point in fields["points"] if (state := at.reals(point.values())) is not None]
        resting = [state for state in [*trial.search(), trial.state] if dynamics.has(state)]
        others = [s for s in resting if all(mp.norm(mp.matrix(s) - mp.matrix(own)) > 1e-25 for own in listed)]
        return not others and all(map(dynamics.returns, listed))
    if any(mp.isnan(at(value)) for value in fields["at"].values()):
        raise Unsure
    state = at.reals(fields["at"].values())
    if state is not None and not dynamics.returns(state):
        return False
    if state is not None and flaw_at(dynamics, state):
        # With no linearisation the point is of no type, and is not linearly stable.
        return kind == "stable" and not at.holds(fields["iff"])
    if kind == "stable":
        return at.holds(fields["iff"]) == (state is not None and dynamics.has(state) and trial.growth(state) < 0)
    spectrum = trial.spectrum(state) if state is not None else []
    return fields["is_"] in types_of([dynamics.growth(value) for value in spectrum], spectrum)


def doubts_about(kind, fields, verdict, derived, examples):
    model = derived.model
    if verdict.verdict == "refuted" and verdict.counterexample is not None:
        # Names that the counterexample leaves out may have any allowed value.
        places = [examples[0] | {k: v for k, v in verdict.counterexample.items() if k in examples[0]}]
    else:
        places = examples if verdict.verdict == "proved" else []
    if kind in ("invariant", "no_cycles", "attracts") and verdict.verdict == "proved":
        region = sp.And(fields.get("region", sp.true), *domain_of(model))
        result = GlobalResult(
            kind, region, fields.get("given", sp.true), verdict.reason, verdict.steps, fields.get("at")
        )
        yield from disagreements(replace(derived, theorems=(result,)), places, ["global", "proofs"])[1]
        return
    for place in places:
        if all(is_doubtful(kind, fields, verdict, derived, place, digits) for digits in (DIGITS, 6 * DIGITS)):
            yield f"{verdict.reason}, but not at {place}"


def is_doubtful(kind, fields, verdict, derived, place, digits):
    with mp.workdps(digits), suppress(Unsure):
        trial = Trial(derived, {name: value.evalf(digits + 9) for name, value in place.items()})
        if not trial.at.holds(fields.get("given", sp.true)):
            return verdict.verdict == "refuted"
        if kind == "invariant" and derived.model.kind == "map":
            after = trial.dynamics.right_side(trial.state)
            return trial.dynamics.contains(after) and trial.dynamics.at(after).holds(fields["region"])
        if kind == "attracts" and set(derived.model.variables) <= verdict.counterexample.keys():
            if any(trial.dynamics.returns(trial.state, n) for n in range(1, 7 if derived.model.kind == "map" else 2)):
                return False
            point = np.array(trial.at.reals(fields["at"].values()), float)
            return np.max(np.abs(run(trial, trial.state, [40])[-1] - point)) < 1e-8
        if kind not in ("invariant", "no_cycles", "attracts"):
            return is_true_at(kind, fields, trial) != (verdict.verdict == "proved")
    return False


def disagreements(derived, examples, names):
    """How many comparisons each check made, and the first confirmed disagreement of each."""
    counts, found = Counter(), {}
    for position, example in enumerate(examples):
        with mp.workdps(DIGITS):
            trial = Trial(derived, example)
            for name in (name for name in names if name not in found and (name not in SLOW_CHECKS or position < 2)):
                more, reason = compared(name, trial)
                counts[name] += more
                if reason and (reason := confirmed(name, derived, example)):
                    found[name] = f"{name}: {reason}; at {example}"
    return +counts, list(found.values())
