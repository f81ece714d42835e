"""Figures, axes, colours and legends. Nothing here touches pyplot's state or matplotlib's settings."""

import io
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from symdyn.errors import InputError

type Style = dict[str, Any]
# Okabe and Ito's colours, which all common kinds of colour blindness tell apart.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
INK, GREY, PALE = "#000000", "#666666", "#BBBBBB"
_COLOURS = (BLUE, VERMILION, GREEN, PURPLE, INK, ORANGE, SKY, GREY)
_DASHES = ("-", (0, (5, 2)), (0, (6, 2, 1, 2)), (0, (1, 1.5)), (0, (8, 2, 1, 2, 1, 2)), (0, (3, 3)), (0, (10, 3)))
MARKERS = "os^Dv<>P"
# For areas. They differ in lightness as well as in hue, so that they stay apart in greyscale.
FILLS = ("#F5EA96", "#2B6399", "#D9822B", "#8FC6E8", "#14203F", "#B0568A", "#6B3400", "#5FB890")
_WIDTH, _HEIGHT, _PRINT_DPI = 6.5, 3.8, 300
_WIDEST_BESIDE, _DENSE = 1.9, 2000


class PlotFigure(Figure):
    """A figure that pyplot does not track, so that it needs no screen and a notebook shows it once."""

    def savefig(self, fname: Any, **options: Any) -> None:
        """As matplotlib's, at the resolution of print, and without the Type 3 fonts that journals refuse."""
        with mpl.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(fname, **{"dpi": _PRINT_DPI, **options})

    def show(self, warn: bool = True) -> None:
        """Open it in a window."""
        from matplotlib import pyplot

        if self.canvas.manager is None:
            pyplot.figure(self)
        pyplot.show()

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        self.savefig(buffer := io.BytesIO(), format="png", dpi=200)
        return buffer.getvalue(), {"width": round(100 * self.get_figwidth())}


def axes_for(ax: Axes | None, *, solid: bool = False) -> Any:
    """The user's axes, or those of a new figure. `solid` ones have three dimensions."""
    if ax is None:
        figure = PlotFigure(figsize=(_WIDTH, 4.8 if solid else _HEIGHT), layout="constrained")
        return figure.add_subplot(projection="3d" if solid else None)
    if (ax.name == "3d") != solid:
        fix = "make it with projection='3d', or give two columns" if solid else "make it without projection='3d'"
        raise InputError(f"ax has the wrong number of dimensions for this plot; {fix}")
    return ax


def line_style(index: int, markers: bool = False) -> dict[str, Any]:
    """Lines differ in their dashes or their markers as well as in colour."""
    style: dict[str, Any] = {"color": _COLOURS[index % len(_COLOURS)], "linewidth": 1.4}
    if markers:
        return style | {"marker": MARKERS[index % len(MARKERS)], "markersize": 3.5, "linewidth": 0.7}
    return style | {"linestyle": _DASHES[index % len(_DASHES)]}


def dots(ax: Axes, *coordinates: Any, label: str, colour: str = "#5A5A5A", zorder: float = 1.5) -> None:
    """A cloud of points. A dense one is an image within a vector file."""
    flat = np.array([np.ravel(axis) for axis in np.broadcast_arrays(*coordinates)])
    flat = flat[:, np.isfinite(flat).all(axis=0)]
    count = flat.shape[1]
    size = float(np.clip(130 / np.sqrt(count + 1), 0.45, 3))
    style: Style = {"markersize": size, "markeredgewidth": 0, "alpha": 0.5 if count > 100_000 else 1, "color": colour}
    ax.plot(*flat, linestyle="none", marker="o", rasterized=count > _DENSE, label=label, zorder=zorder, **style)


def padded(span: Any, share: float = 0.04) -> tuple[float, float]:
    """The span with a margin at each end. One of no length is given some."""
    low, high = span
    is_flat = high - low <= 1e-9 * max(abs(low), abs(high))
    margin = (0.1 * abs(high) or 1.0) if is_flat else share * (high - low)
    return float(low - margin), float(high + margin)


def finish(
    ax: Any, labels: Sequence[str], title: str = "", keys: Sequence[Any] = (), heading: str | None = None
) -> Figure:
    """Label the axes, and add a legend outside them. A key may be a pair of artists, labelled by the first."""
    for axis, label in zip("xyz", labels, strict=False):
        getattr(ax, f"set_{axis}label")(label, **({"fontsize": "large"} if label[:1] == label[-1:] == "$" else {}))
    if title:
        ax.set_title(title, fontsize="medium")
    handles, texts = ax.get_legend_handles_labels()
    entries = {str((key[0] if isinstance(key, tuple) else key).get_label()): key for key in keys}
    for text, handle in zip(texts, handles, strict=True):
        entries.setdefault(text, handle)
    if entries:
        _add_legend(ax, entries, heading)
    return ax.figure.figure


def _add_legend(ax: Any, entries: dict[str, Any], heading: str | None) -> None:
    figure = ax.figure.figure
    font: Style = {"fontsize": "small", "title_fontsize": "small"}
    style: Style = {"title": heading, "alignment": "left", "handlelength": 2.4, **font}
    # A gap in inches, unlike a share of the axes, stays the same while the layout resizes them.
    gap = 0.45 if ax.name == "3d" else 0.1
    corner = ax.transAxes + ScaledTranslation(gap, 0, figure.dpi_scale_trans)
    beside = {"loc": "upper left", "bbox_to_anchor": (1, 1), "bbox_transform": corner, "borderaxespad": 0}
    legend = ax.legend(list(entries.values()), list(entries), frameon=False, **beside, **style)
    width = legend.get_window_extent().width / figure.dpi
    is_alone = isinstance(figure, PlotFigure) and figure.axes == [ax]
    if is_alone and width > _WIDEST_BESIDE and ax.get_box_aspect() is None:
        foot = ax.transAxes + ScaledTranslation(0, -0.55, figure.dpi_scale_trans)
        below = beside | {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": foot}
        legend = ax.legend(list(entries.values()), list(entries), frameon=False, ncols=2, **below, **style)
        figure.set_figheight(_HEIGHT + legend.get_window_extent().height / figure.dpi)
    elif not figure.get_layout_engine():
        # With no layout to make room, it is taken from the axes, as for a colour bar.
        cell = ax.get_subplotspec().get_position(ax.figure) if ax.get_subplotspec() else ax.get_position(original=True)
        needed = (width + gap) * figure.dpi / ax.figure.bbox.width
        if needed < cell.width / 2:
            ax.set_position([cell.x0, cell.y0, cell.width - needed, cell.height])
            ax.set_in_layout(True)
        else:
            legend = ax.legend(list(entries.values()), list(entries), loc="best", framealpha=0.9, **style)
    for handle in legend.legend_handles:
        if isinstance(handle, Line2D):
            handle.set(alpha=1, markersize=max(handle.get_markersize(), 2.5))
