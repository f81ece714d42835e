"""Two Verhulst patches, in their total y1 and their difference y2."""

from symdyn import change_variables
from symdyn_models import two_patch_verhulst
from symdyn_models._parts import AT_ONCE, titled

x1, x2 = two_patch_verhulst.model.variables

change = change_variables(two_patch_verhulst.model, {"y1": x1 + x2, "y2": x1 - x2}, timeout=AT_ONCE)
model = titled(change.reduced, "Two-patch Verhulst in total and difference", {"y1": 1, "y2": 0.4})
