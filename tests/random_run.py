"""Random models through `analyze`, `verify` and `simulate`, with every answer held against numerics.

    python tests/random_run.py FIRST_SEED LAST_SEED

prints a line of JSON for each model. Each seed gives one model, so a fault can be run again by itself.
"""

import json
import signal
import sys
import time
import traceback
import warnings
from contextlib import suppress
from dataclasses import replace
from random import Random

import numpy as np
import sympy as sp
from hypothesis import HealthCheck, Phase, given, seed, settings
from mpmath import mp

import symdyn as sd
from symdyn.display.analysis import analysis_json, analyze
from symdyn.model import domain_of
from symdyn.notation import compare
from symdyn.notation.conditions import comparisons, operator_of
from symdyn.testing import models, values
from symdyn.testing.drawing import DIGITS
from symdyn.testing.points import types_of
from symdyn.testing.precise import Unsure
from symdyn.testing.runs import run
from symdyn.testing.trial import Derived, Trial
from symdyn.testing.trying import CHECKS, compared, confirmed
from symdyn.theorems.results import GlobalResult

ANALYSIS_SECONDS, OTHER_SECONDS, EXAMPLES = 2.5, 0.5, 5
# A worker that was killed must start again, which the timeout does not count in full.
OVERRUN_SECONDS = 3
SHAPES = [(k, f, s) for s in (1, 2, 3) for f in ("polynomial", "rational", "exponential") for k in ("map", "flow")]


def drawn(strategy, count, number):
    """Examples of a strategy. The first that Hypothesis makes is always the simplest, so it is dropped."""
    found = []

    @seed(number)
    @settings(
        max_examples=count + 1,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(strategy)
    def collect(example):
        found.append(example)

    collect()
    return found[1:] or found


def model_of(number):
    kind, family, size = SHAPES[number % len(SHAPES)]
    return drawn(models(kind=kind, family=family, size=size), 1, number)[-1]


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
    if kind == "stable":
        return at.holds(fields["iff"]) == (dynamics.has(state) and trial.growth(state) < 0)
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
        result = GlobalResult(kind, region, fields.get("given", sp.true), verdict.reason, (), fields.get("at"))
        yield from disagreements(replace(derived, theorems=(result,)), places, ["global"])[1]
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


def disagreements(derived, examples, names=CHECKS):
    count, found = 0, {}
    for position, example in enumerate(examples):
        with mp.workdps(DIGITS):
            trial = Trial(derived, example)
            for name in (name for name in names if name not in found and (name != "simulator" or position < 2)):
                more, reason = compared(name, trial)
                count += more
                if reason and (reason := confirmed(name, derived, example)):
                    found[name] = f"{name}: {reason}; at {example}"
    return count, list(found.values())


def trial_of(number, seconds=ANALYSIS_SECONDS):
    model, random = model_of(number), Random(number)
    record = {"seed": number, "model": repr(model), "faults": [], "seconds": {}}

    def timed(name, limit, call):
        start = time.monotonic()
        result = call()
        record["seconds"][name] = round(taken := time.monotonic() - start, 2)
        if taken > limit + OVERRUN_SECONDS:
            record["faults"].append(f"overrun: {name} took {taken:.1f} s of {limit} s")
        return result

    try:
        period = 2 if model.kind == "map" and len(model.variables) == 1 else 1
        parts = timed("analyze", seconds, lambda: dict(analyze(model, period, seconds)))
        timed("print", 0, lambda: (json.dumps(analysis_json(parts.items())), [str(part) for part in parts.values()]))
        derived = Derived.of(parts)
        record["status"], record["complete"] = derived.points[0].status, derived.points[0].complete
        if model.parameters and record["complete"] and record["status"] == "done":
            regions = timed("regions", OTHER_SECONDS, lambda: sd.regions(model, timeout=OTHER_SECONDS))
            derived = replace(derived, regions=regions)
        derived = replace(derived, scaling=sd.nondimensionalize(model, timeout=float("inf")))
        examples = drawn(values(model, near=derived.conditions()), EXAMPLES, number)
        record["comparisons"], faults = timed("numerics", float("inf"), lambda: disagreements(derived, examples))
        record["faults"] += faults
        record["verdicts"] = []
        for kind, fields in claims_about(model, derived, random):
            claim = sd.claim(model, kind, **fields)
            [verdict] = timed(kind, OTHER_SECONDS, lambda claim=claim: sd.verify(claim, timeout=OTHER_SECONDS))
            record["verdicts"].append([kind, verdict.verdict])
            doubts = doubts_about(kind, fields, verdict, derived, examples)
            record["faults"] += [f"{kind} {fields} is {verdict.verdict}: {doubt}" for doubt in doubts][:1]
    except Exception:
        record["faults"].append(traceback.format_exc())
    return record


def hung(*signalled):
    raise TimeoutError("no answer in two minutes")


if __name__ == "__main__":
    signal.signal(signal.SIGALRM, hung)
    warnings.simplefilter("ignore", sd.SymdynWarning)
    for number in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        signal.alarm(120)
        print(json.dumps(trial_of(number)), flush=True)
