"""Lotka-Volterra competition between two species, scaled to three parameters."""

from symdyn import nondimensionalize
from symdyn_models import competition_dimensional
from symdyn_models._parts import AT_ONCE, titled

names = {"N1": "u1", "N2": "u2", "r2": "p", "b12": "a12", "b21": "a21"}
scaling = nondimensionalize(competition_dimensional.model, names=names, timeout=AT_ONCE)
model = titled(scaling.reduced, "Lotka-Volterra competition, scaled", {"u2": 0.1})
