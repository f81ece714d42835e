"""The regions of the parameters, by the number of equilibria or cycles."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from symdyn.display.plots import labels
from symdyn.display.plots.kind import Kind, Request
from symdyn.display.plots.partitions import NO_TIME, partition
from symdyn.display.plots.scenes import Scene
from symdyn.errors import InputError
from symdyn.stability.parameter_regions import Regions, regions

KIND = Kind("regions", needs="a model or its points, and one or two swept parameters", rank=40, free_in_model=2)


@KIND.view(Scene, lambda scene: scene.is_analysable(1, 2), preferred=lambda scene: isinstance(scene.result, Regions))
def count_regions(scene: Scene, request: Request) -> Figure:
    """By the number of points, and of stable ones. A slice is counted anew, since it may lie within a border."""
    period = scene.period or 1
    found = scene.result
    if not isinstance(found, Regions) or scene.fixed:
        found = regions(scene.model, period, timeout=scene.seconds())
    if not len(found):
        raise InputError(f"there are no regions to draw. {found.note or ''} Try the kind 'stability', or {NO_TIME}")
    nouns = ("equilibrium", "equilibria") if period == 1 else (labels.noun(period), labels.noun(period) + "s")
    texts = [f"{region.equilibria} {nouns[region.equilibria != 1]}, {region.stable} stable" for region in found]

    def text(members: Sequence[int]) -> str | None:
        return texts[members[0]] if len(members) == 1 else None

    conditions, samples = [region.condition for region in found], [region.sample for region in found]
    return partition(scene, request.ax, conditions, text, samples=samples)
