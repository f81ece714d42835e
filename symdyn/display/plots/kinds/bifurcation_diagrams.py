"""Bifurcation diagrams: the branches of equilibria and cycles along one parameter."""

from dataclasses import replace

from matplotlib.figure import Figure

from symdyn.display.plots import branch_lines, branch_pieces, canvas, labels
from symdyn.display.plots.kind import Kind, Request
from symdyn.display.plots.scenes import Forms, Scene
from symdyn.numerics.dynamics import Dynamics
from symdyn.numerics.evaluation import values_at

KIND = Kind(
    "branches",
    needs="a model that does not depend on t, or its points, and one swept parameter",
    rank=10,
    free_in_model=1,
)


@KIND.view(Scene, lambda scene: scene.is_analysable(1))
def bifurcation_diagram(scene: Scene, request: Request) -> Figure:
    """The branches of a model, with their stability and their bifurcations."""
    ax, diagram = canvas.axes_for(request.ax), branch_pieces.diagram_of(scene, branch_lines.periods_of(scene))
    limits = branch_lines.draw_branches(ax, scene, diagram, None)
    if not diagram.pieces:
        ax.text(0.5, 0.5, "no isolated points were found", transform=ax.transAxes, ha="center")
    ax.set(xlim=diagram.span, ylim=canvas.padded(limits or (0, 1)))
    return canvas.finish(ax, [labels.math(*scene.sweeps), scene.columns[0].label], scene.title)


@KIND.view(Forms, lambda forms: bool(forms.contest.sweeps))
def both_branches(forms: Forms, request: Request) -> Figure:
    """The equilibria of the contest and the scramble form along one parameter."""
    ax, hollow = canvas.axes_for(request.ax), {"markevery": 0.1, "markerfacecolor": "white", "markersize": 4}
    for index, (form, scene) in enumerate(forms._asdict().items()):
        [name], column = scene.sweeps, scene.columns[0]
        hurried = replace(scene, deadline=scene.deadline - (scene.seconds(0.5) if index == 0 else 0))
        diagram = branch_pieces.diagram_of(hurried, [1])
        marker = canvas.line_style(index, markers=True) | hollow
        for piece in diagram.pieces:
            [heights] = values_at([column.expression], Dynamics(scene.model, 1, name).values(piece.points[0]))
            if abs(heights).max() > 1e-9:
                style = marker | branch_lines.LINES[piece.stability]
                ax.plot(piece.points[0, :, -1], heights, label=f"{form}, {piece.stability}", **style)
        ax.set(xlim=diagram.span)
    return canvas.finish(ax, [labels.math(name), f"{column.label} at equilibrium"], scene.title)
