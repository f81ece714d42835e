"""Sympy expressions in, compiled kernels out: maps and flows on many orbits at once, one to each vector lane."""

from symdyn_codegen.engine import advance, compiled_derivatives, is_exact
from symdyn_codegen.errors import CompilerWarning, UnsupportedExpression
from symdyn_codegen.export import c_files, numpy_module
from symdyn_codegen.fallback.numpy_engine import Derivatives, numpy_derivatives
from symdyn_codegen.system import SMALLEST, Floats, Orbits, Passage, Presence, Settings, Status, System
