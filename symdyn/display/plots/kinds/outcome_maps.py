"""What the runs settle on over two parameters, with the exact boundaries of stability laid over it."""

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symdyn.display.plots import branch_pieces, canvas, labels, partitions, trial_runs
from symdyn.display.plots.colour_cells import fate_text, paint_classes
from symdyn.display.plots.contours import Mesh
from symdyn.display.plots.kind import Kind, Request
from symdyn.display.plots.run_metadata import Runs
from symdyn.display.plots.scenes import Scene, span_of
from symdyn.model import ranges_of
from symdyn.numerics.conditions import holds
from symdyn.numerics.dynamics import MOST_VARIABLES
from symdyn.stability.equilibria import cycles

_LONGEST_NAMED_PERIOD, _MOST_NAMED_VARIABLES = 4, 4

KIND = Kind("outcomes", needs="a model or what attractors returns, and two swept parameters", rank=60, free_in_model=2)


@KIND.view(Runs, lambda runs: runs.along == "point" and len(runs.parameters) == 2)
def outcome_map(runs: Runs, request: Request) -> Figure:
    """Where initial conditions are swept too, each cell shows the set of all that they reach."""
    ax, names = canvas.axes_for(request.ax), runs.parameters
    texts, fates = _fates(runs)
    initial_axes = tuple(k for k, d in enumerate(runs.swept) if not any(d in runs.data[name].dims for name in names))
    reached = np.stack([(fates == code).any(axis=initial_axes) for code in range(len(texts))], axis=-1)
    sets, codes, counts = np.unique(reached.reshape(-1, len(texts)), axis=0, return_inverse=True, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    legend = [" or\n".join(text for text, is_in in zip(texts, sets[k], strict=True) if is_in) for k in order]
    keys = paint_classes(ax, runs, names, np.argsort(order)[codes].reshape(reached.shape[:-1]), legend)
    if (scene := runs.scene()) is not None and scene.size <= MOST_VARIABLES:
        ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
        _boundaries(ax, scene, [1, 2] if any("2-cycle" in text for text in texts) else [1])
    return canvas.finish(ax, [runs.label(name) for name in names], runs.title, keys)


def _fates(runs: Runs) -> tuple[list[str], np.ndarray]:
    """Each run's kind and period, and which variables are zero all along its attractor."""
    kind, period, exponent = (runs.per_run(name) for name in ("kind", "period", "exponent"))
    kinds, kind = np.unique(kind.astype(str), return_inverse=True)
    period = np.minimum(np.nan_to_num(period), _LONGEST_NAMED_PERIOD + 1) if runs.is_map else np.zeros(period.shape)
    columns = runs.columns if len(runs.columns) <= _MOST_NAMED_VARIABLES else []
    sizes = [abs(runs.series(column)).max(axis=-1) for column in columns]
    # Equilibria are located to 1e-9 or 1e-7 of a variable's size.
    largest = min(max((np.fmax.reduce(size, axis=None, initial=0) for size in sizes), default=1), 1) or 1
    settled = runs.per_run("attractor") >= 0
    absent = [settled & (size < (1e-8 if runs.is_map else 1e-6) * largest) for size in sizes]
    features = np.column_stack([np.ravel(part) for part in (kind, period, exponent > 1e-5, *absent)])
    rows, codes = np.unique(features, axis=0, return_inverse=True)
    texts = []
    for index, steps, grows, *zeros in rows:
        text = fate_text(kinds[int(index)], steps, grows, runs.is_map)
        text = text.replace(labels.noun(_LONGEST_NAMED_PERIOD + 1), "longer cycle")
        names = [column.label.strip("$") for column, is_zero in zip(columns, zeros, strict=True) if is_zero]
        texts.append(f"{text}, ${' = '.join(names)} = 0$" if names else text)
    distinct = list(dict.fromkeys(texts))
    return distinct, np.array([distinct.index(text) for text in texts])[codes].reshape(settled.shape)


def _boundaries(ax: Axes, scene: Scene, periods: list[int]) -> None:
    (across, up), assumed = scene.sweeps, ranges_of(scene.model)
    mesh = Mesh([span_of(values) for values in scene.sweeps.values()])
    halo = [patheffects.withStroke(linewidth=2.2, foreground="white")]
    for period in periods:
        found = cycles(scene.model, period, timeout=scene.seconds(0.9 if period == periods[-1] else 0.4))
        lines = [
            mesh.edges(lambda x, y, stable=stable: holds([stable], {across: x, up: y})[0])  # type: ignore[misc]
            for _, stable in partitions.stable_conditions(scene.model, found)
        ]
        line = np.concatenate([np.empty((0, 2)), *lines])
        line[~holds(assumed, {across: line[:, 0], up: line[:, 1]}).all(axis=0)] = np.nan
        if np.isfinite(line).any():
            label = f"exact edge of stability\nof {'an' if period == 1 else 'a'} {labels.noun(period)}"
            dashes = "-" if period == 1 else (0, (4, 2))
            ax.plot(*line.T, color=canvas.INK, label=label, linestyle=dashes, linewidth=1, path_effects=halo)


@KIND.view(Scene, lambda scene: scene.is_analysable(2))
def outcomes_of_model(scene: Scene, request: Request) -> Figure:
    """Sweep the two parameters, and draw what the runs settle on."""
    trial_runs.check_initial_condition(scene)
    scene = branch_pieces.spanned(scene)
    values = trial_runs.sweep_values(scene, 120 if scene.model.kind == "map" else 50)
    return outcome_map(trial_runs.attractor_runs(scene, values, 8), request)
