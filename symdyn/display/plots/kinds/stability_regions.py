"""The regions of the parameters, by which equilibria or cycles are stable."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from symdyn.display.plots import labels
from symdyn.display.plots.kind import Kind, Request
from symdyn.display.plots.partitions import NO_TIME, partition, point_names, stable_conditions
from symdyn.display.plots.scenes import Scene
from symdyn.errors import InputError
from symdyn.stability.equilibria import cycles
from symdyn.stability.results import Equilibria

KIND = Kind("stability", needs="a model or its points, and one or two swept parameters", rank=30, free_in_model=2)


@KIND.view(Scene, lambda scene: scene.is_analysable(1, 2))
def stability_regions(scene: Scene, request: Request) -> Figure:
    """By which points are stable."""
    found = scene.result
    if not isinstance(found, Equilibria) or scene.fixed:
        found = cycles(scene.model, scene.period or 1, timeout=scene.seconds())
    known = stable_conditions(scene.model, found)
    is_whole = found.complete and len(known) == sum(not entry.free for entry in found)
    if not known:
        cause = "there is no isolated point" if is_whole else f"no condition for stability was found; {NO_TIME}"
        raise InputError(f"there are no regions of stability to draw: {cause}")
    names = point_names([entry.point for entry, _ in known])
    noun = "equilibria" if found.period == 1 else labels.noun(found.period) + "s"

    def text(members: Sequence[int]) -> str | None:
        return labels.listed((names[k] for k in members), 1, " and ") if members else "none" if is_whole else None

    heading = f"stable {noun}" + ("" if is_whole else "\n(there may be others)")
    return partition(scene, request.ax, [condition for _, condition in known], text, heading)
