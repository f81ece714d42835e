"""What a step must not leap over: pulses and switches in time, found by bounding each operation over the step.

Error control sees the right sides only at a few times, both ends of the step among them. So a step is too long if an
operation ranges much further than its slopes at the two ends explain, or if a switch could flip and flip back.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from symdyn_codegen.expressions.derivatives import CONDITIONS, along
from symdyn_codegen.expressions.graph import BINDERS, Graph, Node, captured, schedule, varying
from symdyn_codegen.flows.intervals import BOUNDED, Enclosure, Interval, hull
from symdyn_codegen.flows.switches import Switch, switches

# What `obstacle` finds: the bounds do not clear the step; or it crosses a switch, or outruns the pace.
HAZARD, BARRIER = 1, 2

_PERIODIC = ("sin", "cos", "tan")
_LINEAR = ("add", "neg", "select")
# These level off away from 0, where a pulse is small beside the value, and shows once the level is subtracted.
_SATURATING = ("tanh", "erf", "erfc", "atan")
_SHARE_WITHOUT_BOUNDS = 1e-3
_LONGEST_TURN = 1.5  # radians
_EXPLAINED_RANGE = 4  # times the step, times the greater slope at its ends
_NEGLIGIBLE_RANGE, _ROUNDING_RANGE = 0.1, 1e-12  # of the value


@dataclass(frozen=True)
class Forcing:
    """How a flow depends on time. A variable with a constant rate is a clock, and counts as time.

    Attributes:
        switches: all of the flow's switches, those in the state too.
        timed_sides: the sides of those that depend on time.
        clocks: the rate of each input that measures time.
        pace: the longest step for a periodic forcing, if there is one.
        step: the input that holds a step's length. Its position follows those of the state variables.
        hazards: conditions, each of which says that such a step may hide something before its first switch.
        longest_share: the part of a run that a step may span, which is small if an operation on time has no bounds.
    """

    switches: list[Switch]
    timed_sides: list[Node]
    clocks: dict[Node, Node]
    pace: Node | None
    step: Node
    hazards: list[Node]
    longest_share: float


def forcing_of(graph: Graph, right_sides: Sequence[Node]) -> Forcing:
    """The operations that depend on time, with their bounds over a step."""
    clocks = {graph.state(i): side for i, side in enumerate(right_sides) if not (side.depends or side.equals(0))}
    clocks[graph.time] = graph.one
    forced = dependents(right_sides, clocks)
    found = switches(graph, right_sides, forced)
    timed = [switch for switch in found if dependents([switch.level], clocks)]
    step = graph.state(len(right_sides))
    stretch = Stretch(graph, clocks, step)
    hazards, is_bounded = stretch.hazards(right_sides, timed)
    pace = _pace(graph, [node for node in varying(right_sides) if node in forced and node.op in _PERIODIC], clocks)
    share = 1 if is_bounded else _SHARE_WITHOUT_BOUNDS
    return Forcing(found, [switch.side for switch in timed], clocks, pace, step, hazards, share)


def obstacle(graph: Graph, forcing: Forcing) -> Node | None:
    """For an integrator that does not locate switches itself: what is in a step's way, or 0. None if nothing can be."""
    barriers = _flips(graph, forcing.timed_sides, forcing.clocks, forcing.step)
    if forcing.pace is not None:
        barriers.append(graph.make("lt", forcing.pace, forcing.step))
    found = graph.zero
    for conditions, code in ((forcing.hazards, HAZARD), (barriers, BARRIER)):
        if conditions:
            found = graph.select(graph.chain("or", conditions), graph.constant(code), found)
    return None if found is graph.zero else found


@dataclass(frozen=True)
class PeakTest:
    """A number that is 1 if an integrand may hide a peak between its variable and that plus `width`, and else 0."""

    result: Node
    captures: list[Node]
    width: Node


def peak_test(graph: Graph, integral: Node) -> PeakTest | None:
    """None if nothing can hide. The test reads what the integrand captures through `captures`, in the same order."""
    body, variable = integral.args[:2]
    captures = {node: node if node.op == "constant" else graph.bound() for node in captured(integral)}
    (body,) = graph.replaced([body], {node: stand_in for node, stand_in in captures.items() if node is not stand_in})
    nodes = schedule([body], lambda node: bool(node.depends & variable.depends))
    if any(node.op in BINDERS for node in nodes):
        return None
    rates, width = {variable: graph.one}, graph.bound()
    found = [switch for switch in switches(graph, [body], nodes) if switch.level.depends & variable.depends]
    hazards, _ = Stretch(graph, rates, width).hazards([body], found)
    hazards += _flips(graph, [switch.side for switch in found], rates, width)
    if not hazards:
        return None
    return PeakTest(graph.select(graph.chain("or", hazards), graph.one, graph.zero), list(captures.values()), width)


def _flips(graph: Graph, sides: Sequence[Node], rates: Mapping[Node, Node], length: Node) -> list[Node]:
    """For each side, whether it differs at the two ends of a step."""
    ends = {node: graph.add(node, graph.mul(rate, length)) for node, rate in rates.items()}
    pairs = zip(sides, graph.replaced(sides, ends), strict=True)
    return [graph.make("lt", graph.zero, graph.make("abs", graph.sub(*pair))) for pair in pairs]


def dependents(outputs: Sequence[Node], inputs: Mapping[Node, Node]) -> dict[Node, None]:
    """The nodes of the outputs that depend on the inputs, in order. Those inside integrals and roots are among them."""
    found: dict[Node, None] = {}
    for node in schedule(outputs, lambda node: bool(node.depends), bodies=True):
        if node in inputs or any(argument in found for argument in node.args):
            found[node] = None
    return found


def _pace(graph: Graph, waves: list[Node], clocks: dict[Node, Node]) -> Node | None:
    limits = []
    for rate in along(graph, [wave.args[0] for wave in waves], clocks):
        step = graph.div(graph.constant(_LONGEST_TURN), graph.make("abs", rate))
        limits.append(graph.select(graph.make("lt", graph.zero, step), step, graph.constant(math.inf)))
    return hull(graph, limits).low if limits else None


class Stretch:
    """A step over which some inputs move at constant rates, and all else stands still, the branches included."""

    def __init__(self, graph: Graph, rates: Mapping[Node, Node], length: Node) -> None:
        self.graph, self.length = graph, length
        # The time since the step began. It is replaced in all that leaves this class.
        self.elapsed = graph.bound()
        self._moved = {node: graph.add(node, graph.mul(rate, self.elapsed)) for node, rate in rates.items()}
        self._rates = rates
        self._enclosure = Enclosure(graph, self.elapsed, Interval(graph.zero, length))

    def hazards(self, outputs: Sequence[Node], timed: Sequence[Switch]) -> tuple[list[Node], bool]:
        """The conditions under which the step may hide something, and whether every operation has bounds."""
        self._follow([*outputs, *(switch.level for switch in timed)])
        nodes = schedule([self._moved.get(node, node) for node in outputs], self._moves)
        levels = [(self._moved[switch.level], switch.side.op == "floor") for switch in timed]
        nodes = schedule([*nodes, *(level for level, _ in levels)], self._moves)
        found = [self._hides_pulse(node) for node in self._steep(nodes)]
        found += [self._hides_switch(level, is_floor) for level, is_floor in levels if not self._is_affine(level)]
        return list(dict.fromkeys(found)), all(node.op in BOUNDED or node is self.elapsed for node in nodes)

    def _follow(self, outputs: Sequence[Node]) -> None:
        """Each node as a smooth function of the elapsed time, on the branch that it has at the start."""
        graph, moved = self.graph, self._moved
        for node in dependents(outputs, self._rates):
            if node in moved:
                continue
            args = [moved.get(argument, argument) for argument in node.args]
            if node.op in (*CONDITIONS, "floor"):
                moved[node] = node
            elif node.op == "wrap":
                moved[node] = args[0]
            elif node.op == "abs":
                moved[node] = graph.select(graph.make("lt", node.args[0], graph.zero), graph.neg(args[0]), args[0])
            elif node.op in ("min", "max"):
                moved[node] = graph.select(graph.make("lt", *node.args), *(args if node.op == "min" else args[::-1]))
            else:
                moved[node] = graph.make(node.op, *args, value=node.value)

    def _moves(self, node: Node) -> bool:
        return bool(node.depends & self.elapsed.depends)

    def _slope(self, node: Node) -> Node:
        return along(self.graph, [node], {self.elapsed: self.graph.one})[0]

    def _is_affine(self, node: Node) -> bool:
        return not self._moves(self._slope(node))

    def _steep(self, nodes: Sequence[Node]) -> list[Node]:
        """The operations that could vary much faster than their arguments do."""
        graph, found = self.graph, []
        # Polynomials of low degree in the time, and in waves that the pace resolves.
        gentle = {self.elapsed}
        for node in nodes:
            moving = [argument for argument in node.args if self._moves(argument)]
            is_product = node.op in ("mul", "fma")
            is_polynomial = is_product or node.op in _LINEAR or (node.op == "div" and not self._moves(node.args[1]))
            is_wave = node.op in ("sin", "cos") and self._is_affine(node.args[0])
            if is_wave or (is_polynomial and gentle.issuperset(moving)):
                gentle.add(node)
            elif is_product and all(map(self._moves, node.args[:2])):
                found.append(graph.make("mul", *node.args[:2]))
            elif is_polynomial or node.op not in BOUNDED:
                continue
            elif node.op not in ("exp", "expm1") or not self._is_affine(node.args[0]):
                found.append(node)
        return found

    def _hides_pulse(self, node: Node) -> Node:
        graph, (low, high) = self.graph, self._enclosure.of(node)
        slope = graph.make("abs", self._slope(node))
        # What has overflowed explains nothing.
        slopes = [graph.finite_or_zero(graph.at(slope, self.elapsed, end)) for end in (graph.zero, self.length)]
        explained = graph.mul(graph.scale(_EXPLAINED_RANGE, self.length), hull(graph, slopes).high)
        size = hull(graph, [graph.make("abs", low), graph.make("abs", high)]).low
        negligible = graph.scale(_ROUNDING_RANGE if node.op in _SATURATING else _NEGLIGIBLE_RANGE, size)
        return graph.make("lt", graph.add(explained, graph.finite_or_zero(negligible)), graph.sub(high, low))

    def _hides_switch(self, level: Node, is_floor: bool) -> Node:
        """A monotone level crosses once at most, which the sides at the step's ends show."""
        graph = self.graph
        (low, high), slope = self._enclosure.of(level), self._enclosure.of(self._slope(level))
        border = graph.add(graph.make("floor", low), graph.one) if is_floor else graph.zero
        is_safe = [(border, low), (high, border), (graph.zero, slope.low), (slope.high, graph.zero)]
        safe = graph.chain("or", [graph.make("le", *pair) for pair in is_safe])
        return graph.make("and", graph.make("eq", low, low), graph.make("not", safe))
