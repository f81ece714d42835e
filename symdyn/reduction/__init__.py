"""Models from other models: aggregation, hierarchies, changes of variables, scaling, patches and seasons."""

from symdyn.model.patches import dispersal, patches
from symdyn.model.seasons import seasons
from symdyn.reduction.aggregation import aggregate
from symdyn.reduction.changes import change_variables
from symdyn.reduction.classes import ranked_classes
from symdyn.reduction.hierarchies import hierarchical_model, hierarchy
from symdyn.reduction.scaling import nondimensionalize
from symdyn.reduction.thresholds import threshold_series

__all__ = [
    "aggregate",
    "change_variables",
    "dispersal",
    "hierarchical_model",
    "hierarchy",
    "nondimensionalize",
    "patches",
    "ranked_classes",
    "seasons",
    "threshold_series",
]
