"""Time symdyn's simulators beside lambdify, numba, JAX, pynamicalsys, heyoka and scipy.

    pip install -e '.[benchmark]'
    python benchmarks/speed.py [W1 W5 ...] [--target avx2] [--threads 2] [--rounds 5]

Each instruction set gets a process of its own, in which the peers are held to it too. Contenders take turns, and each
one's best round counts. With one thread the clock is the process's CPU time, so other work disturbs it little.
"""

import argparse
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from simulators import limit, peers
from simulators.workloads import WORKLOADS, Workload

import symdyn as sd
from symdyn_codegen.native import toolchain

_HELD_TO_AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma",
    "XLA_FLAGS": "--xla_cpu_max_isa=AVX2",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
}
_COLUMNS = ("symdyn", "lambdify", "numba", "JAX", "pynamicalsys", "heyoka", "scipy")
_TOLERANCES = [10 ** (-k / 4) for k in range(24, 53)]


@dataclass
class Contender:
    name: str
    call: Callable[[], Any]
    share: float = 1  # the part of the workload that a call does
    seconds: float = np.inf


def ours(work: Workload, threads: int, rtol: float = 1e-9, until: int | None = None) -> Callable[[], np.ndarray]:
    model, options = sd.parse(work.model), {"values": work.values, "threads": threads, "progress": False}
    if work.extra:
        return lambda: sd.lyapunov_exponents(model, work.until, count=1, discard=0, **options).values.reshape(1, -1)

    def call() -> Any:
        run = sd.simulate(model, until or work.until, keep=1, rtol=rtol, **options)
        return [run[name].values.ravel() for name in work.variables]

    return call


def sample(work: Workload, most: int) -> tuple[np.ndarray, np.ndarray, slice]:
    """At most so many orbits, spread over the grid."""
    rows, parameters = work.arrays()
    cut = slice(None, None, -(-rows.shape[1] // most) | 1)
    return rows[:, cut].copy(), parameters[:, cut].copy(), cut


def map_contenders(work: Workload, threads: int) -> list[Contender]:
    """Each peer must first agree with symdyn: on an exponent, or on the state before chaos has parted the orbits."""
    contenders = [Contender("symdyn", ours(work, threads))]
    expected, count = np.array(ours(work, threads, until=10)()), work.arrays()[0].shape[1]
    makers = {"lambdify": peers.with_lambdify, "numba": peers.with_numba, "JAX": peers.with_jax}
    # JAX gets two sizes, since it is fastest where its arrays fit a cache.
    sizes = {"lambdify": [4096], "numba": [16384], "JAX": [2048, 16384], "pynamicalsys": [64]}
    for name, make in (makers | {"pynamicalsys": peers.with_pynamicalsys}).items():
        run = make(work, threads)
        for most in sizes[name][: 2 if count > 1 else 1]:
            rows, parameters, cut = sample(work, most * threads)
            found = run(rows, parameters, work.until)[-1] / work.until if work.extra else run(rows, parameters, 10)
            if not np.nanmedian(abs(found - expected[:, cut]) / (1 + abs(found))) < (5e-3 if work.extra else 1e-12):
                sys.exit(f"{work.name}: {name} and symdyn disagree")
            until = work.until // (20 if count == 1 and name in ("lambdify", "pynamicalsys") else 1)
            share = rows.shape[1] / count * until / work.until
            contenders.append(Contender(name, partial(run, rows, parameters, until), share))
    return contenders


def flow_contenders(work: Workload, threads: int) -> tuple[list[Contender], float]:
    """heyoka runs at 1e-8. The others get the loosest tolerance at which their median error is no larger."""
    rows, parameters = work.arrays()
    lanes = toolchain.current_target().lanes
    truth = peers.with_heyoka(work, threads, 1e-18, lanes)(rows, parameters, work.until)

    def errors(found: Any, cut: slice = slice(None)) -> float:
        return float(np.median(abs(np.array(found) - truth[:, cut]).max(axis=0)))

    run = partial(peers.with_heyoka(work, threads, 1e-8, lanes), rows, parameters, work.until)
    goal = errors(run())
    rtol = next(rtol for rtol in _TOLERANCES[4:] if errors(ours(work, threads, rtol)()) <= goal)
    few, their_parameters, cut = sample(work, 5)
    for tolerance in _TOLERANCES[12::2]:
        slow = partial(peers.with_scipy(work, threads, tolerance), few, their_parameters, work.until)
        if errors(slow(), cut) <= goal:
            break
    print(f"({work.name}: median error at most {goal:.1e}; rtol {rtol:.1e} for symdyn, {tolerance:.1e} for scipy)")
    contenders = [Contender("symdyn", ours(work, threads, rtol)), Contender("heyoka", run)]
    if lanes == 4:
        # A longer batch would let heyoka use AVX-512, which it cannot be told to leave alone.
        return [*contenders, Contender("scipy", slow, few.shape[1] / rows.shape[1])], rtol
    wide = partial(peers.with_heyoka(work, threads, 1e-8, 2 * lanes), rows, parameters, work.until)
    return [*contenders, Contender("heyoka", wide), Contender("scipy", slow, few.shape[1] / rows.shape[1])], rtol


def race(work: Workload, threads: int, rounds: int, target: str) -> str:
    contenders, rtol = flow_contenders(work, threads) if work.is_flow else (map_contenders(work, threads), 1e-9)
    clock = time.process_time if threads == 1 else time.perf_counter
    for _ in range(rounds + 1):
        for contender in contenders:
            started = clock()
            contender.call()
            contender.seconds = min(contender.seconds, (clock() - started) / contender.share)
    best = {name: min((c.seconds for c in contenders if c.name == name), default=np.inf) for name in _COLUMNS}
    unit = work.arrays()[0].shape[1] * (1e-6 if work.is_flow else 1e-9 * work.until)
    cells = "".join(f"{f'{seconds / unit:.3g}' if seconds < np.inf else '-':>13}" for seconds in best.values())
    own, goal = best.pop("symdyn"), work.goals[target != "avx512"]
    share = limit.least_seconds(work, rtol) / own / (threads if work.arrays()[0].shape[1] > 1 else 1)
    return f"{work.name:5}{cells}{min(best.values()) / own:9.2f}{goal:7g}{share:8.0%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="WORKLOAD", help=", ".join(work.name for work in WORKLOADS))
    parser.add_argument("--target", choices=toolchain.supported_targets())
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if not options.child:
        targets = [name for name in toolchain.supported_targets() if name != "baseline"] or ["baseline"]
        for target in [options.target] if options.target else targets:
            environment = os.environ | {"SYMDYN_TARGET": target} | (_HELD_TO_AVX2 if target == "avx2" else {})
            command = [sys.executable, *sys.argv, "--target", target, "--child"]
            if code := subprocess.run(command, env=environment).returncode:
                sys.exit(code)
        return
    if hasattr(os, "sched_setaffinity"):  # JAX has no other way to limit its threads
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-options.threads :])
    warnings.simplefilter("ignore")
    print(
        f"\n{options.target}, {options.threads} thread(s): nanoseconds a step for maps, microseconds an orbit for flows"
    )
    print(f"{'':5}{''.join(f'{name:>13}' for name in _COLUMNS)}{'ratio':>9}{'goal':>7}{'limit':>8}")
    for work in WORKLOADS:
        if work.name in options.names or not options.names:
            print(race(work, options.threads, options.rounds, options.target), flush=True)


if __name__ == "__main__":
    main()
