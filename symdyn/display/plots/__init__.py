"""Pictures of models and results. `choosing` picks the kind, and each kind has a module of its own."""

from symdyn.display.plots.choosing import plot
from symdyn.display.plots.suited import figures_of

__all__ = ["figures_of", "plot"]
