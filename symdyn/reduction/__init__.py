"""Models from other models: aggregation, hierarchies, changes of variables and scaling."""

from symdyn.reduction.aggregation import aggregate
from symdyn.reduction.changes import change_variables
from symdyn.reduction.classes import ranked_classes
from symdyn.reduction.hierarchies import hierarchical_model, hierarchy
from symdyn.reduction.scaling import nondimensionalize
from symdyn.reduction.thresholds import threshold_series

__all__ = [
    "aggregate",
    "change_variables",
    "hierarchical_model",
    "hierarchy",
    "nondimensionalize",
    "ranked_classes",
    "threshold_series",
]
