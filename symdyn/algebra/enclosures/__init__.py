"""Rigorous numerics with no parameters: boxes that are proved to hold zeros, values and orbits."""
