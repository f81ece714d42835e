"""What a flow divides by. A step must not leap a pole, nor the thin layer before it in which a term saturates."""

from collections.abc import Sequence

from symdyn_codegen.expressions.graph import STATE, Node, varying

_POLYNOMIAL = ("state", "time", "add", "mul", "fma", "neg", "whole_power")


def state_divisors(right_sides: Sequence[Node]) -> list[Node]:
    """The divisors that depend on the state."""
    divisors = (node.args[1] for node in varying(right_sides) if node.op == "div")
    return [divisor for divisor in dict.fromkeys(divisors) if divisor.depends & STATE]


def polynomial_divisors(right_sides: Sequence[Node]) -> list[Node]:
    """Those that are cheap to watch. Others, such as 1 - exp(-x), mostly vanish where the quotient has a limit."""
    return [d for d in state_divisors(right_sides) if all(node.op in _POLYNOMIAL for node in varying([d]))]
