"""The linear second-order equation y'' + a*y' + b*y = 0, as a system in y and x = y'."""

from sympy import Symbol

from symdyn import parse
from symdyn.model.construction import with_symbols

system = parse(
    "y'' + a*y' + b*y = 0", defaults={"a": 0.5, "b": 2, "y": 1, "y'": 0}, name="Linear second-order equation"
)
model = with_symbols(system, {system.variables[1]: Symbol("x")})
