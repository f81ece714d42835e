"""The result of an aggregation, and the way back from the reduced system to the full one."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.errors import InputError
from symdyn.jobs.pool import run
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT, checked_timeout
from symdyn.model import FrozenDict, Model, Name, Point, as_point, image
from symdyn.model.construction import built, numeric_defaults
from symdyn.model.model import model_lines
from symdyn.model.result_base import Line, Result, Status, indented
from symdyn.notation import compare, substitute
from symdyn.notation.size_limits import LimitError, checked
from symdyn.notation.typesetting.line_parts import say
from symdyn.reduction.aggregation.accuracy import Accuracy, Reduction, check_run, check_speed, gap_of, numbers_for
from symdyn.reduction.aggregation.fast_blocks import blocks_of
from symdyn.reduction.aggregation.global_variables import Coordinates, conserved_sums, coordinates_of
from symdyn.reduction.inequalities import is_affine, proves
from symdyn.reduction.jobs import Hypothesis
from symdyn.stability.results import Equilibrium


@dataclass(frozen=True, repr=False)
class Aggregation(Result):
    """A model with two time scales, and the system that is left once the fast one has settled.

    Attributes:
        slow, fast: the two parts, each with an equation for every variable.
        epsilon: the small parameter, where the model is `fast + epsilon*slow`.
        reduced: the system of the global variables. None if there is no limit, or none was found.
        variables: G, the global variables in the original ones.
        equilibrium: E, the limit of the fast dynamics in the global variables.
        auxiliary: for maps without `epsilon`, the slow step taken from that limit, in the original variables.
        condition: where the limit attracts, if not for all allowed values. `reduced` assumes it.
        hypotheses: "H1", "H2" and "H3", about all the values that the two models allow.
        converges: it is proved that every fast orbit tends to `equilibrium` where `condition` holds.
        dynamics: "linear", "dependent on the global variables", "triangular" or "nonlinear".
        note: what else the reader should know, such as that the fast matrix is reducible.
        complete: each hypothesis is proved or violated.
    """

    slow: Model
    fast: Model
    epsilon: sp.Symbol | None = None
    reduced: Model | None = None
    variables: Mapping[sp.Symbol, sp.Expr] = FrozenDict()
    equilibrium: Mapping[sp.Symbol, sp.Expr] = FrozenDict()
    auxiliary: Model | None = None
    condition: Boolean = sp.true
    hypotheses: Mapping[str, Hypothesis] = FrozenDict()
    converges: bool = False
    dynamics: str = ""
    note: str | None = None
    status: Status = "done"
    complete: bool = False
    # Whether all three hypotheses are proved where the condition holds.
    _is_justified: bool = False
    # A model that was given whole, and its small parameter.
    _whole: tuple[Model, sp.Symbol] | None = None

    @property
    def _is_iterated(self) -> bool:
        """Whether the full system takes k fast steps for each slow one."""
        return self.slow.kind == "map" and self.epsilon is None

    @property
    def carries_over(self) -> str:
        """What the reduced system says about the full one."""
        if self.reduced is None:
            return "Nothing carries over, since there is no reduced system."
        large = "large k" if self._is_iterated else f"small {self.epsilon}" if self.epsilon else "fast enough rates"
        kinds = "equilibrium or cycle" if self._is_iterated else "equilibrium"
        opening = "for" if self._is_justified else "if the hypotheses can be granted, for"
        return (
            (opening.capitalize() if self.condition is sp.true else say("Where ", self.condition, ", ", opening))
            + f" {large} each hyperbolic {kinds} of the reduced system has exactly one of the full system near its"
            " lift. That one is stable exactly when the reduced one is, and then attracts each state whose global"
            " variables the reduced one attracts. Nothing follows at a bifurcation, or for one given speed."
        )

    def lift(self, found: Any) -> Any:
        """The counterpart in the original variables of a point, an equilibrium or a cycle, or of a list of them.

        For maps it is S(E(Y)), a fixed or periodic point of `auxiliary`. For flows, and with `epsilon`, it is E(Y).
        """
        reduced = self._reduced()
        if isinstance(found, Mapping):
            point = as_point(reduced, found)
            settled = {variable: substitute(value, point) for variable, value in self.equilibrium.items()}
            lifted = image(self.slow, settled) if self._is_iterated else settled
            return FrozenDict({variable: _short(value) for variable, value in lifted.items()})
        if isinstance(found, Equilibrium):
            point = self.lift(found.point)
            value = {v: float(x) for v, x in point.items()} if found.value is not None else None
            note = "A continuum is not hyperbolic, so it need not carry over." if found.free else self.carries_over
            shared = {key: getattr(found, key) for key in ("where", "exists", "stable", "period", "free", "unchecked")}
            return Equilibrium(point, value=value, note=note, **shared)
        if isinstance(found, Iterable) and not isinstance(found, str):
            return tuple(map(self.lift, found))
        raise InputError(f"{found!r} cannot be lifted; give a point as a dict, or what equilibria or cycles return")

    def full(self, k: int, *, timeout: float = DEFAULT_TIMEOUT) -> Model:
        """The full system: S(F^k(X)) for maps, k*F + S for flows, or the model with `epsilon` = 1/k."""
        check_speed(k)
        slow, fast = self.slow, self.fast
        equations: Point
        if self._whole:
            equations = self._whole[0].with_values({self._whole[1]: sp.Rational(1, k)}).equations
        elif self._is_iterated:
            if (equations := run(_iterated, slow, fast, int(k), seconds=checked_timeout(timeout)).latest) is None:
                raise TimeoutError(f"{k} fast steps were not written out in time; errors() needs no formula")
        else:
            scale = sp.Rational(1, k) if self.epsilon else 1
            equations = {v: scale * k * fast.equations[v] + scale * slow.equations[v] for v in slow.variables}
        assume = [c for c in (*slow.assume, *fast.assume) if self.epsilon not in c.free_symbols]
        return built(slow.kind, equations, assume, numeric_defaults(slow, fast), f"{slow.name}, k = {k}".lstrip(", "))

    def errors(
        self, speeds: Iterable[int] = (1, 2, 5, 10, 20), *, values: Mapping[Name, Any] | None = None, until: float = 100
    ) -> Accuracy:
        """How far the full system is from the reduced one for each k, in floating point.

        `values` sets parameters and the initial condition, over the defaults. `until` is in the slow time.
        """
        reduced, speeds = self._reduced(), list(speeds)
        check_run(reduced, speeds, until)
        reduction = Reduction(self.slow, self.fast, reduced, self.variables, self.equilibrium, self.epsilon)
        numbers = numbers_for(reduction, values or {})
        systems = ((int(k), None if self._is_iterated else self.full(k)) for k in speeds)
        return Accuracy(tuple(gap_of(reduction, full, k, numbers, float(until)) for k, full in systems))

    def _reduced(self) -> Model:
        if self.reduced is None:
            raise InputError("there is no reduced system; print the result to see why")
        return self.reduced

    def _outline(self) -> Iterator[Line]:
        if self.reduced is None:
            yield 0, "No reduced system"
        else:
            yield from model_lines("Reduced system", self.reduced)
        for title, values in (("Global variables", self.variables), ("Fast equilibrium", self.equilibrium)):
            if rows := [(1, name, " = ", value) for name, value in values.items() if name != value]:
                yield 0, title
                yield from rows
        if self.condition is not sp.true:
            yield 1, "attracts where ", self.condition
        yield 0, "Hypotheses" + (f" (the fast dynamics are {self.dynamics})" if self.dynamics else "")
        for hypothesis in self.hypotheses.values():
            yield from indented(hypothesis)
        if self.note:
            yield 0, self.note
        if self.status == "out of time":
            yield 0, "Out of time: a longer timeout may settle more."


def _short(value: sp.Expr) -> sp.Expr:
    """In lowest terms, where that is quick and shorter."""
    size = sp.count_ops(value)
    return min(lowest_terms(value), value, key=sp.count_ops) if size < 120 else value


def _iterated(slow: Model, fast: Model, k: int) -> Iterator[Point]:
    coordinates = coordinates_of(fast, conserved_sums(fast))
    try:
        moved = _power(coordinates, k, [*slow.assume, *fast.assume])
        state = {v: coordinates.outward(substitute(value, moved)) for v, value in coordinates.state.items()}
        if all(is_affine(right, fast.variables) for right in fast.equations.values()):
            state = {variable: _short(value) for variable, value in state.items()}
        yield {variable: checked(right) for variable, right in image(slow, state).items()}
    except LimitError:
        raise InputError(f"{k} fast steps are too long to write out; lower k, or measure with errors()") from None


def _power(coordinates: Coordinates, k: int, facts: list[Boolean]) -> Point:
    """The moving variables after k fast steps."""
    moving, blocks = coordinates.moving, blocks_of(coordinates)
    steps: dict[sp.Symbol, sp.Expr] = {}
    for block in blocks:
        # Written so, each step holds the one before only once, and the formula does not double.
        affine = block.jacobian * sp.Matrix(block.variables) + sp.Matrix(block.offsets) if block.is_affine else None
        steps |= block.equations if affine is None else dict(zip(block.variables, affine, strict=True))
    point: Point = {z: z for z in moving}
    if all(block.is_affine and not block.drivers and block.jacobian.shape == (1, 1) for block in blocks):
        multipliers = {block.variables[0]: block.jacobian[0] for block in blocks}
        if proves(facts, *(coordinates.outward(compare(value, "!=", 1)) for value in multipliers.values())):
            rest = {z: value for block in blocks for z, value in next(block.equilibria(())).items()}
            return {z: rest[z] + multipliers[z] ** k * (z - rest[z]) for z in moving}
    if all(is_affine(right, moving) for right in steps.values()):
        for bit in f"{k:b}":
            point = _collected(point, point)
            point = _collected(steps, point) if bit == "1" else point
        return point
    for _ in range(k):
        point = {z: checked(substitute(steps[z], point)) for z in moving}
    return point


def _collected(outer: Point, inner: Point) -> Point:
    """The composition of two affine maps, with each coefficient in lowest terms."""
    zero, found = dict.fromkeys(inner, 0), {}
    for variable, right in outer.items():
        value = substitute(right, inner)
        terms = (lowest_terms(value.diff(z)) * z for z in inner)
        found[variable] = checked(sp.Add(*terms, lowest_terms(substitute(value, zero))))
    return found
