"""Contest against scramble: the two forms' stable equilibria along a parameter, or their orbits."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symdyn.display.plots import labels
from symdyn.display.plots.branch_pieces import diagram_of
from symdyn.display.plots.canvas import axes_for, finish, line_style
from symdyn.display.plots.kinds.bifurcation_diagrams import LINES
from symdyn.display.plots.scenes import Scene
from symdyn.display.plots.trial_runs import check_start, own_orbit, quiet_run
from symdyn.errors import InputError
from symdyn.numerics.dynamics import Dynamics
from symdyn.numerics.evaluation import values_at


def both_branches(scenes: Mapping[str, Scene], ax: Axes | None) -> Figure:
    ax = axes_for(ax)
    for index, (form, scene) in enumerate(scenes.items()):
        [name], column = scene.sweeps, scene.columns[0]
        hurried = replace(scene, deadline=scene.deadline - (scene.seconds(0.5) if index == 0 else 0))
        diagram = diagram_of(hurried, [1])
        marker = line_style(index, markers=True) | {"markevery": 0.1, "markerfacecolor": "white", "markersize": 4}
        for piece in diagram.pieces:
            [heights] = values_at([column.expression], Dynamics(scene.model, 1, name).values(piece.points[0]))
            if abs(heights).max() > 1e-9:
                ax.plot(
                    piece.points[0, :, -1],
                    heights,
                    label=f"{form}, {piece.stability}",
                    **marker | LINES[piece.stability],
                )
        ax.set(xlim=diagram.span)
    return finish(ax, [labels.math(name), f"{column.label} at equilibrium"], scene.title)


def both_series(scenes: Mapping[str, Scene], ax: Axes | None) -> Figure:
    ax, lengths = axes_for(ax), []
    for scene in scenes.values():
        check_start(scene)
        if scene.start is None or scene.windows:
            raise InputError("a time series of a model has one start; give numbers")
        lengths.append(own_orbit(scene.model, scene.start, scene.seconds)[0][-1])
    for index, (form, scene) in enumerate(scenes.items()):
        run = quiet_run(scene.model, max(lengths), {}, columns=[scene.columns[0].expression])
        ax.plot(run["t"], np.ravel(run.to_dataarray()), label=form, **line_style(index, markers=True))
    return finish(ax, ["$t$", scene.columns[0].label], scene.title)
