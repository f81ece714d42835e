"""Orbits, sweeps, Lyapunov exponents and attractors."""

from symdyn.simulation.attractor_search.basins import attractors
from symdyn.simulation.exponents import lyapunov_exponents
from symdyn.simulation.orbits import simulate

__all__ = ["attractors", "lyapunov_exponents", "simulate"]
