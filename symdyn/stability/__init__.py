"""Equilibria, cycles, their stability and their thresholds."""
