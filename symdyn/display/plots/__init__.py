"""Plots of models and results. `dispatch` picks the kind, and each kind is a module of `kinds`."""

from symdyn.display.plots.dispatch import plot

__all__ = ["plot"]
