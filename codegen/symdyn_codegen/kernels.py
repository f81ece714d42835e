"""The whole C source of each kind of kernel: system -> graph -> functions -> text."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import sympy as sp

from symdyn_codegen.errors import UnsupportedExpression
from symdyn_codegen.expressions.derivatives import along, jacobian_columns, tangent_images
from symdyn_codegen.expressions.graph import Graph, Node, cost, schedule, varying
from symdyn_codegen.expressions.lowering import lower_all
from symdyn_codegen.expressions.reciprocals import share_reciprocals
from symdyn_codegen.flows.forcing import forcing_of
from symdyn_codegen.flows.poles import polynomial_divisors, state_divisors
from symdyn_codegen.flows.pools import pools_of, with_guarded_roots, with_throttled_drains
from symdyn_codegen.flows.rounding import rate_errors
from symdyn_codegen.flows.switches import Switch, has_kinks
from symdyn_codegen.flows.taylor import convolutions, taylor_coefficients
from symdyn_codegen.flows.underflow import product_underflows
from symdyn_codegen.native.toolchain import Target
from symdyn_codegen.system import SMALLEST, System
from symdyn_codegen.template import fill
from symdyn_codegen.vector_code import GATHERING, ON_PACKS, Function, Writer

Method = Literal["evaluate", "map", "taylor", "runge_kutta", "rosenbrock"]
_LONGEST_INLINE = 400
_FAINT_AT_ONCE = 64  # the size of the matrix in accuracy.h
_MAIN_FUNCTIONS = ("step", "derivative", "series")
_LATENCIES = {"neg": 0, "div": 16, "sqrt": 20} | dict.fromkeys(ON_PACKS, 64)


@dataclass(frozen=True)
class Recipe:
    """What a kernel computes. Together with the system, this fixes every rounding.

    "evaluate" gives the right sides and their derivatives up to `order`, which for "taylor" is that of the series.
    """

    method: Method
    tangents: int = 0
    normalise: bool = False
    order: int = 0


@dataclass(frozen=True)
class Program:
    """A kernel's functions, before they are laid out in vectors."""

    graph: Graph
    functions: list[Function]
    constants: dict[str, object]
    templates: tuple[str, ...]
    tables: str = ""


@dataclass(frozen=True)
class Source:
    """A kernel's C text, the orbits that it takes at once, and the stack that it needs."""

    text: str
    block: int
    stack_bytes: int


def lowered(system: System, plain: bool = False) -> tuple[Graph, list[Node], Node | None]:
    """The graph, the right sides, and a number that is 0 outside the domain.

    Each caller gets a graph of its own: in a shared one, two threads could give one number to different nodes.
    """
    graph, right_sides, domain = _lowered(system, plain)
    return graph.copy(), right_sides, domain


@lru_cache(maxsize=64)
def _lowered(system: System, plain: bool) -> tuple[Graph, list[Node], Node | None]:
    expressions = [*system.right_sides, *([] if system.domain == sp.true else [system.domain])]

    def price(graph: Graph, outputs: list[Node]) -> int:
        if system.kind == "map":
            return cost(share_reciprocals(graph, outputs, outputs).fast)
        return cost(outputs) + 5 * convolutions(outputs)

    names = (system.variables, system.parameters, system.time)
    graph, outputs = lower_all(expressions, *names, plain=plain, counts=system.kind == "map", price=price)
    size = len(system.right_sides)
    return graph, outputs[:size], outputs[size] if len(outputs) > size else None


@lru_cache(maxsize=64)
def program(system: System, recipe: Recipe) -> Program | None:
    """None where the method does not suit the system."""
    graph, right_sides, domain = lowered(system)
    size = len(system.variables)
    inputs = [*map(graph.state, range(size * (1 + recipe.tangents))), graph.time]
    if recipe.method == "evaluate":
        outputs = with_derivatives(graph, right_sides, size, recipe.order)
        return Program(graph, [Function("evaluate", inputs, outputs)], {"OUTPUTS": len(outputs)}, ("evaluate.c",))
    if recipe.method == "map":
        outputs = right_sides + tangent_images(graph, right_sides, recipe.tangents)
        return _map_program(graph, inputs, outputs, size, domain)
    return _flow_program(graph, inputs, with_throttled_drains(graph, right_sides).right_sides, domain, recipe)


def with_derivatives(graph: Graph, outputs: list[Node], size: int, order: int) -> list[Node]:
    """The outputs, and then their derivatives in `size` states, order by order. The last index runs fastest."""
    if order > max(graph.exact_order, 1):
        raise UnsupportedExpression(f"derivatives of order {order} are not known at its removable singularity")
    state, found, highest = [graph.state(position) for position in range(size)], list(outputs), outputs
    for _ in range(order):
        highest = [entry for row in zip(*jacobian_columns(graph, highest, state), strict=True) for entry in row]
        found += highest
    return found


def confined(graph: Graph, outputs: list[Node], size: int, domain: Node | None) -> list[Node]:
    """A map's outputs, with NaN for the image of a state outside the domain."""
    if domain is None:
        return outputs
    inside = graph.make("lt", graph.zero, domain)
    return [graph.select(inside, output, graph.constant(math.nan)) for output in outputs[:size]] + outputs[size:]


def _map_program(graph: Graph, inputs: list[Node], outputs: list[Node], size: int, domain: Node | None) -> Program:
    shared = share_reciprocals(graph, confined(graph, outputs, size, domain), outputs[:size])
    checks = [node for pair in shared.checks for node in pair]
    small = len(varying(outputs)) <= _LONGEST_INLINE
    functions = [Function("step", inputs, shared.fast + checks, inline=small)]
    slow = any(node.op in GATHERING for node in varying(outputs))
    constants: dict[str, object] = {"CHECKS": len(shared.checks), "SEGMENT": 1 if slow else 256}
    if checks:
        functions.append(Function("careful_step", inputs, shared.careful))
    else:
        constants["careful_step"] = "step"
    return Program(graph, functions, constants, ("tangents.h", "map.c"))


def _flow_program(
    graph: Graph, inputs: list[Node], written: list[Node], domain: Node | None, recipe: Recipe
) -> Program | None:
    size, tables = len(written), ""
    right_sides = written if recipe.method == "taylor" else with_guarded_roots(graph, written)
    outputs = right_sides + tangent_images(graph, right_sides, recipe.tangents)
    forcing = forcing_of(graph, written)
    functions = [Function("derivative", inputs, outputs, inline=recipe.method == "taylor")]
    optional = {"pace": forcing.pace, "domain": domain, "lost_product": product_underflows(graph, written)}
    functions += [Function(name, inputs, [node], inline=True) for name, node in optional.items() if node is not None]
    if forcing.hazards:
        functions.append(Function("hazards", [*inputs[:size], forcing.step, graph.time], forcing.hazards))
    constants: dict[str, object] = {f"HAS_{name.upper()}": int(node is not None) for name, node in optional.items()}
    constants |= {"HAZARDS": len(forcing.hazards), "LONGEST_SHARE": forcing.longest_share}
    if divisors := polynomial_divisors(written):
        functions.append(Function("divisors", inputs, divisors, inline=True))
    constants |= {"SATURATES": int(bool(state_divisors(written))), "DIVISORS": len(divisors)}
    constants |= {"SMALLEST": SMALLEST, "FAINT_AT_ONCE": min(size, _FAINT_AT_ONCE)}
    if recipe.method == "taylor":
        if (terms := taylor_coefficients(graph, outputs, recipe.order)) is None:
            return None
        functions.append(Function("series", inputs, terms))
        # The method's stability interval is about 0.37*order + 1.3.
        constants |= {"ORDER": recipe.order, "STABILITY_LIMIT": recipe.order / 4 + 1}
        templates: tuple[str, ...] = ("taylor.c",)
    else:
        functions += _switch_functions(graph, inputs, right_sides, forcing.switches)
        pools = pools_of(written)
        constants |= {"SWITCHES": len(forcing.switches), "POOLS": len(pools), "KINKED": int(has_kinks(written))}
        tables = f"static const int POOL_ROWS[] = {{{', '.join(map(str, pools))}}};\n" if pools else ""
        method = ("tableau.h", "dormand_prince.h") if recipe.method == "runge_kutta" else ("rosenbrock.h",)
        templates = (*method, "pools.h", "stepper.c")
    if recipe.method == "runge_kutta":
        constants["STABILITY_LIMIT"] = 0.8
    if recipe.method == "rosenbrock":
        columns = enumerate(jacobian_columns(graph, outputs, inputs))
        entries = {(i, j): entry for j, column in columns for i, entry in enumerate(column) if not entry.equals(0)}
        functions.append(Function("jacobian", inputs, list(entries.values())))
        constants["NONZEROS"] = len(entries)
        tables += f"static const int PLACES[][2] = {{{''.join(f'{{{i}, {j}}}, ' for i, j in entries)}{{0, 0}}}};"
    doubled, errors = rate_errors(graph, written)
    functions.append(Function("rate_errors", doubled, errors))
    functions.append(Function("stretch", doubled, tangent_images(graph, right_sides, 1)))
    integrator = (f"integrators/{name}" for name in ("flow.h", "accuracy.h", "forcing.h", *templates))
    return Program(graph, functions, constants, ("tangents.h", *integrator), tables)


def _switch_functions(graph: Graph, inputs: list[Node], right_sides: list[Node], found: list[Switch]) -> list[Function]:
    if not found:
        return []
    size, levels = len(right_sides), [level for _, level in found]
    functions = [Function("sides", inputs, [side for side, _ in found])]
    if len(inputs) > size + 1:
        directions = [dict(zip(inputs, right_sides, strict=False)) | {graph.time: graph.one}]
        tangents = (inputs[k : k + size] for k in range(size, len(inputs) - 1, size))
        directions += [dict(zip(inputs, tangent, strict=False)) for tangent in tangents]
        rates = zip(*(along(graph, levels, direction) for direction in directions), strict=True)
        functions.append(Function("normals", inputs, [rate for own in rates for rate in own]))
    return functions


def source(system: System, recipe: Recipe, target: Target, swept: frozenset[int], lone: bool) -> Source | None:
    """The kernel for a target. `lone` lays it out for one orbit or two, which wait on latency alone."""
    if (found := program(system, recipe)) is None:
        return None
    rows = len(system.variables) * (1 + recipe.tangents)
    nodes = schedule([output for function in found.functions for output in function.outputs], bodies=True)
    gathers = any(node.op in GATHERING for node in nodes)
    lone = lone or recipe.method == "rosenbrock"
    lanes = 2 if lone and not gathers else target.lanes
    ways = 1 if lone or gathers else _ways(found, recipe, target, rows)
    block = 1 if recipe.method == "rosenbrock" else lanes * ways
    writer = Writer(found.graph, found.functions, swept if ways > 1 else frozenset(), ways)
    each = " ".join(f"WAY({u}, __VA_ARGS__)" for u in range(ways))
    constants = {
        "LANES": lanes,
        "WAYS": ways,
        "BLOCK": block,
        "EACH(...)": f"do {{ {each} }} while (0)",
        "VARIABLES": len(system.variables),
        "PARAMETERS": len(system.parameters),
        "FIXED": len(writer.fixed),
        "TANGENTS": recipe.tangents,
        "NORMALISE": int(recipe.normalise),
        **found.constants,
        "ELEMENTARY": "INLINE" if sum(node.op in ON_PACKS for node in nodes) * ways <= 24 else "OUTLINE",
    }
    defines = "\n".join(f"#define {name} {value}" for name, value in constants.items())
    parts = [defines, fill("vector.h"), fill("elementary.h"), writer.source(), found.tables, fill("job.h")]
    packs = 2 * len(nodes) + 64 * rows + len(system.parameters) + sum(len(f.outputs) for f in found.functions)
    stack_bytes = 8 * (packs * lanes * ways + (rows**2 if recipe.method == "rosenbrock" else 0))
    return Source("\n\n".join([*parts, *map(fill, found.templates)]), block, stack_bytes)


def _ways(found: Program, recipe: Recipe, target: Target, rows: int) -> int:
    """How many vectors to interleave: enough to fill the longest chain's idle cycles, within the registers."""
    if recipe.method == "evaluate":
        return 1
    outputs = max((function.outputs for function in found.functions if function.name in _MAIN_FUNCTIONS), key=len)
    nodes = varying(outputs)
    if recipe.method != "map":
        return 2 if len(nodes) <= (700 if recipe.method == "taylor" else 60) else 1
    cycles: dict[Node, int] = {}
    for node in nodes:
        cycles[node] = max(cycles.get(argument, 0) for argument in node.args) + _LATENCIES.get(node.op, 4)
    longest = max(cycles.values(), default=1)
    # Narrow vectors issue twice as often, which pays for spilling registers only behind a slow operation.
    wanted = math.ceil((3 if target.lanes < 8 and longest > 24 else 2) * longest / max(cost(outputs), 1))
    return max(1, min(wanted, 6, (target.registers - 4) // rows, _LONGEST_INLINE // max(len(nodes), 1)))
