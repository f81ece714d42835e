"""Random models through the derivations, `verify` and `simulate`, with every answer held against numerics.

    python tests/random_run.py 0 999 --output run.jsonl

adds a line of JSON for each seed that the file does not hold yet, and prints a summary by family. Each seed gives one
model, so a fault can be run again by itself. The exit code is 1 if there is a fault.
"""

import argparse
import json
import multiprocessing
import signal
import sys
import threading
import time
import traceback
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from random import Random

import symdyn as sd
from random_claims import claims_about, disagreements, doubts_about
from symdyn.model.result_base import as_json
from symdyn.testing.derivations import Budget, derive
from symdyn.testing.generators.random_models import SMOOTH_FAMILIES, random_model
from symdyn.testing.generators.random_populations import epidemic
from symdyn.testing.runner import CHECKS

EXAMPLES, MOST_DRAWS = 5, 20
CLAIM_SECONDS, HANG_SECONDS = 0.3, 90
# A worker that was killed must start again, which the timeouts do not count in full.
OVERRUN_SECONDS = 5


@dataclass(frozen=True)
class Plan:
    """What is derived for a family, and which checks are run. Compiling is slow, so few checks simulate."""

    budget: Budget
    checks: tuple[str, ...]
    has_claims: bool = False


SIMULATING = ("nudges", "global", "simulator", "trajectories")
EXACT = tuple(name for name in CHECKS if name not in SIMULATING)
LOCAL = Budget(points=1.5, regions=0.4, bifurcations=0.5, reproduction=0.8, invasions=0.6, reductions=0.3)
# Each model gets one of its family's plans.
ANALYSED = [
    Plan(LOCAL, EXACT, has_claims=True),
    Plan(replace(LOCAL, conserved=0.2, theorems=0.6), tuple(CHECKS), has_claims=True),
]
PLANS = dict.fromkeys((*SMOOTH_FAMILIES, "kinked", "power", "pole", "tied"), ANALYSED) | {
    "forced": [Plan(Budget(), ("trajectories",))],
    "trough": [Plan(Budget(), ("trajectories",))],
    "compartments": [Plan(Budget(reproduction=3), EXACT)],
}
HARD_FAMILIES = tuple(family for family in PLANS if family not in SMOOTH_FAMILIES)


def trial_of(seed, family, patience=1):
    """The record of one random model. `patience` multiplies the seconds of each derivation."""
    record = {"seed": seed, "family": family, "faults": [], "comparisons": {}, "answers": 0, "undecided": 0}
    start = time.monotonic()
    try:
        try_model(record, Random(f"{family} {seed}"), patience)
    except Exception:
        record["faults"].append(traceback.format_exc())
    return record | {"seconds": round(time.monotonic() - start, 2)}


def try_model(record, random, patience):
    family = record["family"]
    plan = random.choice(PLANS[family])
    kind = random.choice(["map", "flow"] if PLANS[family] is ANALYSED else ["map", "flow", "flow", "flow"])
    known = epidemic(random.choice, kind) if family == "compartments" else None
    model = known.model if known else random_model(random.choice, kind, family, random.choice([1, 1, 1, 2, 2, 2, 3]))
    record["model"] = repr(model)

    budget = Budget(*(patience * seconds for seconds in astuple(plan.budget)))
    start = time.monotonic()
    period = random.choice([1, 2]) if kind == "map" and len(model.variables) == 1 else 1
    derived = derive(model, budget, period, infected=known and known.infected)
    if (taken := time.monotonic() - start) > sum(astuple(budget)) + OVERRUN_SECONDS:
        record["faults"].append(f"overrun: the derivations took {taken:.1f} s")
    results = [*derived.points, *derived.bifurcations, *derived.theorems, *derived.numbers, *derived.invasions]
    json.dumps([(str(result), as_json(result)) for result in results])

    examples = examples_of(derived, random)
    counts, faults = disagreements(derived, examples, plan.checks)
    record["faults"] += faults
    record["comparisons"] = counts
    answers = answers_in(derived)
    if "trajectories" in plan.checks:
        answers.append(counts["trajectories"] > 0)
    if known and (value := derived.numbers[0].value) is not None:
        counts["textbook R0"] += len(examples)
        if not all(abs((value - known.number).evalf(30, subs=example)) < 1e-20 for example in examples):
            record["faults"].append(f"R0 is {value}, and not {known.number}")
    if plan.has_claims and examples:
        answers += try_claims(record, derived, examples, random, CLAIM_SECONDS * patience)
    record["answers"], record["undecided"] = len(answers), answers.count(False)


def examples_of(derived, random):
    """Allowed values. The model's defaults come first, if it has them all."""
    model, near = derived.model, derived.conditions()
    names = [*model.parameters, *model.variables]
    examples = [{name: model.defaults[name] for name in names}] if model.defaults else []
    for _ in range(MOST_DRAWS):
        if len(examples) < EXAMPLES and (example := derived.space.choose(random.choice, near)):
            examples.append(example)
    return examples


def answers_in(derived):
    """For each question that was asked, whether it was decided."""
    answers = [found.complete for found in derived.points]
    answers += [condition is not None for entry in derived.entries() for condition in (entry.exists, entry.stable)]
    answers += [] if derived.regions is None else [derived.regions.complete]
    answers += [entry.coefficient is not None for entry in derived.bifurcations]
    answers += [number.value is not None for number in derived.numbers]
    return answers + [invasion.invades is not None for invasion in derived.invasions]


def try_claims(record, derived, examples, random, seconds):
    """For each claim, whether it was decided."""
    decided = []
    for kind, fields in claims_about(derived.model, derived, random):
        [verdict] = sd.verify(sd.claim(derived.model, kind, **fields), timeout=seconds, explain=True)
        decided.append(verdict.verdict != "undecided")
        record["comparisons"]["verdicts"] += decided[-1]
        doubts = doubts_about(kind, fields, verdict, derived, examples)
        record["faults"] += [f"{kind} {fields} is {verdict.verdict}: {doubt}" for doubt in doubts][:1]
    return decided


def hung(*signalled):
    raise TimeoutError(f"no answer in {HANG_SECONDS} s")


def guarded_trial(seed, family, patience):
    signal.signal(signal.SIGALRM, hung)
    warnings.simplefilter("ignore", sd.SymdynWarning)
    signal.alarm(round(HANG_SECONDS * patience))
    try:
        return trial_of(seed, family, patience)
    finally:
        signal.alarm(0)


def work_off(waiting, output, lock, patience):
    """Takes seeds from a list that other threads share, and runs each in a process that a crash may end."""
    while waiting:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            is_alive = True
            while is_alive:
                with lock:
                    if not waiting:
                        return
                    seed, family = waiting.pop(0)
                try:
                    record = process.submit(guarded_trial, seed, family, patience).result()
                except BrokenProcessPool:
                    record, is_alive = {"seed": seed, "family": family, "faults": ["the process died"]}, False
                with lock, output.open("a", encoding="utf-8") as file:
                    print(json.dumps(record), file=file)


def records_in(output):
    """The records by seed and family. A line that an interruption cut short is dropped from the file."""
    text = output.read_text(encoding="utf-8") if output.exists() else ""
    whole = text[: text.rfind("\n") + 1]
    if whole != text:
        with output.open("r+", encoding="utf-8") as file:
            file.truncate(len(whole))
    return {(record["seed"], record["family"]): record for record in map(json.loads, whole.splitlines())}


def summary(records):
    """A row for each family, the comparisons of each check, and then the faults."""
    columns = ("models", "not compared", "comparisons", "answers", "undecided", "faults", "seconds")
    rows, checks = {}, Counter()
    for record in records:
        counts = record.get("comparisons", {})
        checks.update(counts)
        own = {"models": 1, "not compared": not any(counts.values()), "comparisons": sum(counts.values())}
        for name in (record["family"], "all"):
            rows.setdefault(name, Counter()).update(
                {column: record.get(column, 0) for column in columns} | own | {"faults": len(record["faults"])}
            )
    yield f"{'family':14}" + "".join(f"{column:>14}" for column in columns)
    for name in sorted(rows, key=lambda name: name == "all"):
        yield f"{name:14}" + "".join(f"{rows[name][column]:14.0f}" for column in columns)
    yield "comparisons: " + ", ".join(f"{name} {count}" for name, count in checks.most_common())
    for record in records:
        for fault in record["faults"]:
            yield f"\nseed {record['seed']}, {record['family']}: {record.get('model', '')}\n{fault}"


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("last", type=int, help="the last seed")
    parser.add_argument("--output", type=Path, required=True, help="a file of JSON lines, which is added to")
    parser.add_argument("--families", nargs="+", choices=PLANS, default=HARD_FAMILIES, help="the seeds take turns")
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--patience", type=float, default=1, help="multiplies the seconds of each derivation")
    options = parser.parse_args(arguments)

    families = options.families
    wanted = [(seed, families[seed % len(families)]) for seed in range(options.first, options.last + 1)]
    done, lock = records_in(options.output), threading.Lock()
    waiting = [key for key in wanted if key not in done]
    with ThreadPoolExecutor(options.processes) as threads:
        jobs = [
            threads.submit(work_off, waiting, options.output, lock, options.patience) for _ in range(options.processes)
        ]
        try:
            for job in jobs:
                job.result()
        finally:
            waiting.clear()
    done = records_in(options.output)
    records = [done[key] for key in wanted]
    print(*summary(records), sep="\n")
    return int(any(record["faults"] for record in records))


if __name__ == "__main__":
    sys.exit(main())
