"""Pictures of models and results. `choosing` picks the kind, and each kind has a module of its own."""

from symdyn.display.plots.dispatch import plot
from symdyn.display.plots.report_figures import figures_of

__all__ = ["figures_of", "plot"]
