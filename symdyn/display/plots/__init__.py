"""Plots of models and results. `dispatch` picks the kind, and each kind is a module of `kinds`."""

from symdyn.display.plots.dispatch import plot
from symdyn.display.plots.report_figures import figures_of

__all__ = ["figures_of", "plot"]
