"""Stability conditions from symdyn and from sympy alone, on the same problems in one run.

    python benchmarks/derivations.py [name ...]

sympy gets the textbook recipe in a process of its own: solve, the Jacobian, the Jury or Routh-Hurwitz inequalities,
simplify, and reduce_inequalities. Its time counts until it finishes, fails or reaches the limit, whether or not it
has an answer by then. symdyn gets the same limit, and a new worker for each problem, so that nothing is cached.
Neither side is charged for starting Python and importing.
"""

import multiprocessing
import statistics
import sys
import time
from collections.abc import Iterator
from multiprocessing.connection import Connection

import sympy as sp

import symdyn as sd
from symdyn.jobs import pool as workers

LIMIT = 30.0
PATCHES = "x(t+1) = (1 - D)*f(x) + D*f(y); y(t+1) = D*f(x) + (1 - D)*f(y)"
# name -> (equations, definitions, period). Parameters are positive, D < 1, and states nonnegative except Lorenz's.
PROBLEMS = {
    **{f"logistic {n}": ("x(t+1) = r*x*(1 - x)", "", n) for n in range(1, 6)},
    "two-patch logistic": (PATCHES, "f(u) = r*u*(1 - u)", 1),
    "two-patch logistic 2": (PATCHES, "f(u) = r*u*(1 - u)", 2),
    "two-patch Verhulst": (PATCHES, "f(u) = r*u/(u + A)", 1),
    "two-patch Allee": (PATCHES, "f(u) = r*u^2/(A + u^2)", 1),
    "competition, 3": ("dx/dt = x*(1 - x - a*y); dy/dt = r*y*(1 - y - b*x)", "", 1),
    "competition, 6": ("dx/dt = r*x*(1 - (x + a*y)/K); dy/dt = s*y*(1 - (y + b*x)/L)", "", 1),
    "Lorenz": ("dx/dt = s*(y - x); dy/dt = x*(r - z) - y; dz/dt = x*y - b*z", "", 1),
    "Leslie-Gower, 4": ("x(t+1) = b1*x/(1 + x + c12*y); y(t+1) = b2*y/(1 + c21*x + y)", "", 1),
    "Leslie-Gower, 6": ("x(t+1) = b1*x/(1 + c11*x + c12*y); y(t+1) = b2*y/(1 + c21*x + c22*y)", "", 1),
    "Rosenzweig-MacArthur": ("dx/dt = r*x*(1 - x/K) - a*x*y/(h + x); dy/dt = c*a*x*y/(h + x) - m*y", "", 1),
    "SEIR": ("dS/dt = L - b*S*I - m*S; dE/dt = b*S*I - (s + m)*E; dI/dt = s*E - (g + m + d)*I", "", 1),
    "Goodwin, Hill 2": ("dx/dt = a/(1 + z^2) - b*x; dy/dt = x - c*y; dz/dt = y - d*z", "", 1),
    "Goodwin, Hill 10": ("dx/dt = a/(1 + z^10) - b*x; dy/dt = x - b*y; dz/dt = y - b*z", "", 1),
    "toggle switch": ("dx/dt = a/(1 + y^2) - x; dy/dt = b/(1 + x^2) - y", "", 1),
    "Ricker": ("x(t+1) = x*exp(r*(1 - x))", "", 1),
    "Ricker 2": ("x(t+1) = x*exp(r*(1 - x))", "", 2),
    "Nicholson-Bailey": ("x(t+1) = r*x*exp(-a*y); y(t+1) = c*x*(1 - exp(-a*y))", "", 1),
    "SIS": ("x(t+1) = (1 - x)*(1 - exp(-b*x)) + (1 - g)*x", "", 1),
}
BELOW_ONE = {"two-patch": "D < 1", "SIS": "g <= 1, x <= 1"}


def model_of(name: str) -> sd.Model:
    equations, define, _ = PROBLEMS[name]
    bare = sd.parse(equations, define=define)
    assume = [parameter > 0 for parameter in bare.parameters]
    assume += [variable >= 0 for variable in bare.variables if name != "Lorenz"]
    return sd.parse(equations, [*assume, *(c for key, c in BELOW_ONE.items() if name.startswith(key))], define=define)


def textbook_tests(kind: str, matrix: sp.Matrix) -> list[sp.Expr]:
    trace, det = matrix.trace(), matrix.det()
    if matrix.rows == 3:
        return [-trace, -det, det - trace * (trace**2 - (matrix * matrix).trace()) / 2]
    if kind == "flow":
        return [-trace, det] if matrix.rows == 2 else [-trace]
    return [1 - trace + det, 1 + trace + det, 1 - det] if matrix.rows == 2 else [1 - trace, 1 + trace]


def by_sympy(name: str, pipe: Connection) -> None:
    model = model_of(name)
    signed = {p: sp.Symbol(p.name, positive=True) for p in model.parameters}
    state = [sp.Symbol(variable.name, real=True) for variable in model.variables]
    once = sp.Matrix(list(model.equations.values())).xreplace(signed | dict(zip(model.variables, state, strict=True)))
    pipe.send("started")
    outcome, iterate = "reduced", once
    for _ in range(PROBLEMS[name][2] - 1):
        iterate = once.xreplace(dict(zip(state, iterate, strict=True)))
    try:
        points = sp.solve(list(iterate - sp.Matrix(state) if model.kind == "map" else iterate), state, dict=True)
    except Exception:
        points, outcome = [], "unsolved"
    for point in points:
        matrix = iterate.jacobian(state).subs(point).applyfunc(sp.simplify)
        tests = [sp.simplify(test) for test in textbook_tests(model.kind, matrix)]
        try:
            sp.reduce_inequalities([test > 0 for test in tests])
        except Exception:
            outcome = "not reduced"
    pipe.send(f"{len(points)} points, {outcome}")


def time_sympy(name: str) -> tuple[float, str]:
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("spawn").Process(target=by_sympy, args=(name, theirs))
    process.start()
    ours.recv()
    started = time.perf_counter()
    outcome = ours.recv() if ours.poll(LIMIT) else "out of time"
    seconds = time.perf_counter() - started
    process.kill()
    return seconds, outcome


def time_symdyn(name: str) -> tuple[float, str]:
    model = model_of(name)
    restart_workers()
    started = time.perf_counter()
    found = sd.cycles(model, PROBLEMS[name][2], timeout=LIMIT)
    seconds = time.perf_counter() - started
    known = sum(entry.exists is not None and entry.stable is not None for entry in found)
    return seconds, f"{known} of {len(found)} entries known, {found.status}{'' if found.complete else ', incomplete'}"


def loaded() -> Iterator[None]:
    """A job that imports what derivations need, and lasts long enough for the pool to start every worker."""
    import symdyn.stability.transcendental.solver  # noqa: F401

    sd.equilibria  # noqa: B018
    yield time.sleep(1)


def restart_workers() -> None:
    import derivations  # by this name, so that the workers can import the job

    workers.stop_all()
    with workers.Pool() as pool:
        for _ in range(pool.size):
            pool.submit(derivations.loaded)
        list(pool.updates())


def main() -> None:
    ratios = []
    print(f"{'problem':22}{'sympy':>7}{'symdyn':>8}{'ratio':>7}")
    for name in sys.argv[1:] or PROBLEMS:
        (theirs, their_outcome), (ours, our_outcome) = time_sympy(name), time_symdyn(name)
        ratios.append(theirs / ours)
        print(
            f"{name:22}{theirs:7.2f}{ours:8.2f}{ratios[-1]:7.1f}  sympy: {their_outcome}; symdyn: {our_outcome}",
            flush=True,
        )
    print(f"geometric mean of the ratios: {statistics.geometric_mean(ratios):.1f}")


if __name__ == "__main__":
    main()
