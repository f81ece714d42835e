"""A quantity's last value over two swept names."""

from matplotlib.figure import Figure

from symdyn.display.plots import canvas, labels
from symdyn.display.plots.colour_cells import colour_cells
from symdyn.display.plots.kind import Kind, Request
from symdyn.display.plots.run_metadata import Runs

KIND = Kind("last", needs="what simulate returns for two swept names", rank=70)


@KIND.view(Runs, lambda runs: runs.along == "t" and len(runs.names) == 2)
def last_values(runs: Runs, request: Request) -> Figure:
    """A coloured cell for each run."""
    ax, column = canvas.axes_for(request.ax), runs.columns[0]
    label = f"{column.label} at {labels.equation('t', float(runs.data['t'][-1]))}"
    names = colour_cells(ax, runs, runs.series(column)[..., -1], label, cmap="cividis")
    return canvas.finish(ax, names, runs.title)
