"""Lyapunov exponents: one spectrum, the spectrum along one name, or the largest over two."""

import warnings
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from symdyn.display.plots import branch_pieces, canvas, trial_runs
from symdyn.display.plots.colour_cells import colour_cells
from symdyn.display.plots.kind import Kind, Request
from symdyn.display.plots.run_metadata import Runs
from symdyn.display.plots.scenes import Scene
from symdyn.errors import InputError, SymdynWarning
from symdyn.simulation import lyapunov_exponents

# Lightness rises all the way and leaps at zero, so that the sign can be read in greyscale.
_SIGNS = LinearSegmentedColormap.from_list(
    "signs", [(0, "#08142E"), (0.4999, "#3C78B4"), (0.5, "#F0A030"), (1, "#FFFBD6")]
).with_extremes(bad="white")
_MOST_LINES = 8

KIND = Kind("exponents", needs="a model with a range, or what lyapunov_exponents or attractors returns", rank=120)


@KIND.view(Runs, lambda runs: runs.along == "exponent" or (runs.along == "point" and len(runs.names) in (1, 2)))
def exponents(runs: Runs, request: Request) -> Figure:
    """The exponents that a sweep has measured."""
    ax, names = canvas.axes_for(request.ax), runs.names
    is_spectrum = runs.along == "exponent"
    rates = runs.series(runs.columns[0]) if is_spectrum else runs.per_run("exponent")[..., None]
    if len(names) > 2:
        raise InputError(f"the exponents vary with {', '.join(names)}; choose values of all but two with .sel")
    if len(names) == 2:
        low, high = _limits(rates[..., 0])
        norm = TwoSlopeNorm(0, min(low, -1e-3 * high, -1e-9), max(high, -1e-3 * low, 1e-9))
        ticks = [tick for ends in ((low, 0), (0, high)) for tick in MaxNLocator(4).tick_values(*ends)]
        largest = np.maximum(rates[..., 0], 2 * norm.vmin)  # type: ignore[operator]
        axis_labels = colour_cells(ax, runs, largest, "largest Lyapunov exponent", ticks, cmap=_SIGNS, norm=norm)
        return canvas.finish(ax, axis_labels, runs.title)
    ax.axhline(0, color=canvas.GREY, linewidth=0.7)
    low, high = canvas.padded(_limits(rates[..., :_MOST_LINES] if names else rates))
    # A superstable orbit has the exponent minus infinity, and its line runs off the bottom.
    rates = np.where(np.isneginf(rates), low - 10 * (high - low), rates)
    if not names:
        ax.plot(np.arange(1, len(rates) + 1), rates, "o", color=canvas.BLUE)
        ax.xaxis.get_major_locator().set_params(integer=True)
        ax.set(xlim=(0.5, len(rates) + 0.5), ylim=(low, high))
        return canvas.finish(ax, ["$i$", r"Lyapunov exponent $\lambda_i$"], runs.title)
    places = runs.data[names[0]].values
    order = np.argsort(places)
    for index, row in enumerate(rates[order].T[:_MOST_LINES]):
        label = rf"$\lambda_{{{index + 1}}}$" if rates.shape[1] > 1 else None
        ax.plot(places[order], row, label=label, **canvas.line_style(index) | {"linewidth": 0.9})
    ax.set(ylim=(low, high))
    ax.margins(x=0)
    return canvas.finish(ax, [runs.label(names[0]), "Lyapunov exponent" + "s" * (rates.shape[1] > 1)], runs.title)


def _limits(rates: Any) -> tuple[float, float]:
    """With zero, and without the tips of the dips at superstable orbits."""
    finite = np.append(rates[np.isfinite(rates)], 0)
    low = max(finite.min(), 1.5 * min(np.quantile(finite, 0.02), -1e-9)) if finite.size > 50 else finite.min()
    return low, finite.max()


@KIND.view(Scene, lambda scene: bool(scene.sweeps))
def exponents_of_model(scene: Scene, request: Request) -> Figure:
    """Sweep the parameters, and draw the Lyapunov exponents."""
    trial_runs.check_initial_condition(scene)
    scene, is_map = branch_pieces.spanned(scene), scene.model.kind == "map"
    is_line = len(scene.sweeps) == 1
    values = trial_runs.sweep_values(scene, (1000 if is_map else 150) if is_line else (200 if is_map else 40))
    with warnings.catch_warnings(action="ignore", category=SymdynWarning):
        count = min(scene.size, 3) if is_line else 1
        data = lyapunov_exponents(scene.model, 3000 if is_map else 500, values, count=count, progress=False)
    return exponents(trial_runs.runs_of_scene(scene, data), request)
