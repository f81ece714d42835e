"""One colour for each run of a sweep over two names: as the cells of a grid, or as dots for paired samples."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from symdyn.display.plots import labels
from symdyn.display.plots.canvas import FILLS, INK
from symdyn.display.plots.run_metadata import Runs

_OTHERS = "#999999"


def paint(ax: Axes, runs: Runs, names: Sequence[str], shades: Any, **style: Any) -> Any:
    """`shades` has the dimensions along which the two names vary, in the grid's order."""
    across, up = (runs.data[name] for name in names)
    dimensions = [name for name in runs.swept if name in (*across.dims, *up.dims)]
    if across.ndim == up.ndim == 1 and across.dims != up.dims:
        columns, rows = np.argsort(across.values), np.argsort(up.values)
        image = (shades.T if dimensions[0] == across.dims[0] else shades)[rows][:, columns]
        drawn = ax.pcolormesh(across[columns], up[rows], image, shading="nearest", rasterized=True, **style)
        if np.isclose(np.ptp(across.values), np.ptp(up.values), rtol=0.01):
            ax.set_box_aspect(1)
    else:
        sizes = {name: runs.data.sizes[name] for name in dimensions}
        x, y = (array.variable.set_dims(sizes).values.ravel() for array in (across, up))
        size = float(np.clip(6e4 / x.size, 0.5, 30))
        drawn = ax.scatter(x, y, s=size, c=shades.ravel(), linewidths=0, rasterized=x.size > 2000, **style)  # type: ignore[assignment]
        ax.margins(0.02)
    return drawn


def colour_cells(ax: Axes, runs: Runs, values: Any, label: str, ticks: Any = None, **style: Any) -> list[str]:
    """Numbers, with a colour bar. Returns the axes' labels."""
    names = [name for dimension in runs.swept for name in runs.names_along(dimension)]
    drawn = paint(ax, runs, list(dict.fromkeys(names)), values, **style)
    ax.figure.colorbar(drawn, ax=ax, label=label, ticks=ticks)
    return [runs.label(name) for name in dict.fromkeys(names)]


def paint_classes(ax: Axes, runs: Runs, names: Sequence[str], codes: Any, texts: Sequence[str]) -> list[Patch]:
    """Classes numbered from 0. Those past the last colour share a grey. Returns the legend's keys."""
    colours, texts = list(FILLS[: len(texts)]), list(texts)
    if len(texts) > len(FILLS):
        colours, texts = [*colours, _OTHERS], [*texts[: len(FILLS)], f"{len(texts) - len(FILLS)} others"]
    shades = np.minimum(codes, len(FILLS))
    paint(ax, runs, names, shades, cmap=ListedColormap(colours), vmin=-0.5, vmax=len(texts) - 0.5)
    return [Patch(facecolor=c, edgecolor=INK, linewidth=0.4, label=t) for c, t in zip(colours, texts, strict=True)]


def fate_text(kind: str, period: float, exponent: float, is_map: bool) -> str:
    """A run that starts in an invariant subspace can rest on something unstable, which must be called so."""
    if kind not in ("equilibrium", "cycle"):
        return labels.plain(kind)
    name = "limit cycle" if kind == "cycle" and not is_map else labels.noun(max(int(period), 1))
    return f"unstable {name}" if exponent > 1e-5 else name
