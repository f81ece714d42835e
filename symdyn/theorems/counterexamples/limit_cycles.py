"""A limit cycle of a planar flow, by the Poincare-Bendixson theorem.

One orbit is enclosed rigorously from a half-line until it first returns, nearer to the line's start. With the segment
between the two points it bounds a set that it cannot leave. If that set holds only sources, the orbit tends to a cycle.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.algebra.ball_arithmetic import Inconclusive, Undefined
from symdyn.algebra.enclosures.validated_ode import Box, Tube
from symdyn.jobs.time_limit import check_time
from symdyn.model import rebuilt
from symdyn.notation import compare
from symdyn.notation.typesetting.line_parts import say
from symdyn.numerics.dynamics import Dynamics
from symdyn.numerics.eigenvalues import STABLE, UNSTABLE
from symdyn.numerics.evaluation import Evaluator
from symdyn.numerics.kernels import Floats
from symdyn.numerics.point_sets import distinct
from symdyn.theorems.boundedness import is_bounded
from symdyn.theorems.candidates.trial_values import about, sample_points
from symdyn.theorems.invariance.search import prove_invariant
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import closure, faces_of, is_convex, is_linear

_MOST_STEPS, _MOST_FLOAT_STEPS = 6000, 2000
_FAR = 1e6  # in radii
_LONGEST_TURN = 1e4  # in the time scale of the equilibrium
_MARGINS = (0.2, 0.02, 0.002, 0.0003)


def find_trapping_set(fixed: Setting) -> str | None:
    """A compact invariant part of the region with no equilibrium: the region itself, or an algebraic curve."""
    variables = fixed.variables
    levels = [face.value for face in faces_of(fixed.region) if not is_linear(face.value, variables)]
    rates = [fixed.short(fixed.change(level)) for level in (*levels, variables[0] ** 2 + variables[1] ** 2)]
    factors = [factor.as_base_exp()[0] for rate in rates for factor in sp.Mul.make_args(rate)]
    curves = [fixed.on([compare(c, "=", 0)]) for c in dict.fromkeys([*levels, *factors]) if not is_linear(c, variables)]
    for candidate in (closure(fixed), *curves):
        if not is_bounded(candidate) or candidate.region != closure(candidate).region:
            continue
        if (
            not candidate.always(*fixed.region)
            or not candidate.never(candidate.at_equilibrium())
            or not candidate.example()
        ):
            continue
        if candidate.is_regular("smooth") and (prove_invariant(candidate) or prove_invariant(_reversed(candidate))):
            reason = say("the compact set ", candidate.place, " traps orbits and holds no equilibrium")
            return reason + ", so by the Poincare-Bendixson theorem it holds a cycle"
    return None


def _reversed(fixed: Setting) -> Setting:
    equations = {variable: -right for variable, right in fixed.model.equations.items()}
    return replace(fixed, model=rebuilt(fixed.model, equations=equations, assume=(), defaults=None))


@lru_cache(maxsize=128)
def find_limit_cycle(fixed: Setting, dynamics: Dynamics) -> str | None:
    """What shows that the region holds a cycle, at fixed parameters. `dynamics` is the same model in floats."""
    if not is_convex(fixed) or sp.Tuple(*fixed.region).has(AppliedUndef):
        return None
    centres = distinct(dynamics.solve(sample_points(fixed, 6)), np.ones(2), 1e-6)
    spectrum = dynamics.spectrum(centres)
    inside = Evaluator(fixed.region, fixed.variables)
    for centre, eigenvalues, stability in zip(centres, spectrum.eigenvalues, spectrum.stability, strict=True):
        determinant = float(eigenvalues.prod().real)
        if stability in (STABLE, UNSTABLE) and determinant > 1e-9:
            # A cycle about a sink is one about a source, in reversed time.
            outward, direction = (_reversed(fixed), -1) if stability == STABLE else (fixed, 1)
            time_scale = determinant**-0.5
            turn = partial(_next_radius, dynamics, inside, centre, direction * time_scale)
            if crossing := _around(outward, turn, centre.tolist(), time_scale):
                return f"a rigorous orbit traps a limit cycle near {about(crossing)}, by the Poincare-Bendixson theorem"
    return None


def _around(
    fixed: Setting, turn: Callable[[float], float | None], centre: list[float], time_scale: float
) -> list[float] | None:
    corner, level = (sp.Rational(value).limit_denominator(10**9) for value in centre)
    if (radius := _settled(turn, 1e-3 * (abs(centre[0]) or 1))) is None:
        return None
    for margin in _MARGINS:
        outer = radius * (1 + margin)
        if (back := turn(outer)) is not None and back < outer:
            initial_x = corner + sp.Rational(outer).limit_denominator(10**9)
            for digits in (14, 30):
                if _is_trapped(fixed, corner, level, initial_x, digits, time_scale):
                    return [centre[0] + radius, centre[1]]
            break
    return None


def _settled(turn: Callable[[float], float | None], low: float) -> float | None:
    """The radius at which returns stop moving outward, by doubling and then bisection."""
    high = None
    for _ in range(30):
        radius = 2 * low if high is None else (low + high) / 2
        if (back := turn(radius)) is not None and back > radius:
            low = back if high is None or back < high else radius
        else:
            high = radius
        if high is not None and high - low < 1e-5 * high:
            return high if turn(high) is not None else None
    return None


def _next_radius(
    dynamics: Dynamics, inside: Evaluator, centre: Floats, time_scale: float, radius: float
) -> float | None:
    """Where the orbit next crosses the half-line to the right of the centre, if it stays in the region till then."""
    from scipy.integrate import LSODA

    def velocity(time: float, offset: Floats) -> Floats:
        return time_scale * dynamics.right_sides.values(centre + offset)

    check_time()
    offset = np.array([radius, 0.0])
    way = 1 if velocity(0, offset)[1] > 0 else -1
    solver = LSODA(velocity, 0, offset, _LONGEST_TURN, rtol=1e-8, atol=1e-9 * radius)
    for _ in range(_MOST_FLOAT_STEPS):
        height = way * solver.y[1]
        solver.step()
        is_near = abs(solver.y).max() < _FAR * radius
        if solver.status != "running" or not is_near or not inside.values(centre + solver.y).all():
            return None
        if height < 0 <= way * solver.y[1]:
            path = solver.dense_output()(np.linspace(solver.t_old, solver.t, 200))
            back = float(np.interp(0, way * path[1], path[0]))
            return back if back > 0 else None
    return None


def _is_trapped(
    fixed: Setting, corner: sp.Expr, level: sp.Expr, initial_x: sp.Expr, digits: int, length: float
) -> bool:
    x, y = fixed.variables
    try:
        boxes = list(_loop(fixed, corner, level, initial_x, digits, length / 8))
    except Inconclusive, Undefined:
        return False
    if not boxes or boxes[-1] is None:
        return False
    loop = [box for box in boxes if box]
    # The loop's inside lies in its convex hull, and so in the region and within these bounds.
    ends = {variable: [end for box in loop for end in box.bounds(variable)] for variable in (x, y)}
    bounds = [(v >= sp.floor(min(ends[v]) * 1024) / 1024) & (v <= sp.ceiling(max(ends[v]) * 1024) / 1024) for v in ends]
    within = fixed.where(*bounds).with_effort(max(1, fixed.effort))
    segment = within.where(sp.Eq(y, level), x >= loop[-1].bounds(x)[0], x <= initial_x)
    sources = compare(fixed.jacobian.trace(), ">", 0), compare(fixed.jacobian.det(method="berkowitz"), ">", 0)
    if not within.is_regular("smooth") or not segment.has(fixed.change(y), "!="):
        return False
    return within.where(fixed.at_equilibrium()).always(*sources)


def _loop(
    fixed: Setting, corner: sp.Expr, level: sp.Expr, initial_x: sp.Expr, digits: int, length: float
) -> Iterator[Box | None]:
    """Boxes in the region that cover the orbit up to its first return left of the start. None ends a failure."""
    x, y = fixed.variables
    tube, region = Tube(fixed.model.equations, {x: initial_x, y: level}, digits), sp.And(*fixed.region)
    way = 1 if tube.position.meets(compare(fixed.change(y), ">", 0)) else -1
    crosses, height = compare(way * fixed.change(y), ">", 0), way * (y - level)
    above, below, arrives = height > 0, height < 0, crosses & (x > corner) & (x < initial_x)
    clear, shortest = sp.Or(above, below, x < corner), length * 1e-4
    # Until the orbit is clear of the line, it must rise from it. From then on it may meet it only to return.
    leaving = True
    for _ in range(_MOST_STEPS):
        check_time()
        if length < shortest:
            break
        if (boxes := tube.step(length)) is None or not boxes[0].meets(region):
            length /= 2
            continue
        along, end = boxes
        returning = not leaving and tube.position.meets(below) and along.meets(arrives)
        if returning and end.meets(above):
            yield along
            return
        if along.meets(clear) or (leaving and along.meets(crosses)) or (returning and end.meets(below)):
            leaving = leaving and not along.meets(clear)
            yield along
            tube.position, length = end, length * 1.1
        else:
            length /= 2
    yield None
