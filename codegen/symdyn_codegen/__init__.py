"""Sympy expressions in, compiled kernels out: maps and flows on many orbits at once, one to each vector lane."""

from symdyn_codegen.engine import advance, compiled_derivatives, evaluate, linearise
from symdyn_codegen.errors import CompilerWarning, UnsupportedExpression
from symdyn_codegen.export import c_files, numpy_module
from symdyn_codegen.fallback.numpy_engine import numpy_derivatives
from symdyn_codegen.system import SMALLEST, Floats, Orbits, Passage, Presence, Settings, Status, System

__all__ = [
    "SMALLEST",
    "CompilerWarning",
    "Floats",
    "Orbits",
    "Passage",
    "Presence",
    "Settings",
    "Status",
    "System",
    "UnsupportedExpression",
    "advance",
    "c_files",
    "compiled_derivatives",
    "evaluate",
    "linearise",
    "numpy_derivatives",
    "numpy_module",
]
