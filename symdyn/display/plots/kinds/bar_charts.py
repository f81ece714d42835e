"""Bar charts of elasticities, and of stage distributions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.figure import Figure

from symdyn.display.plots import canvas, labels
from symdyn.display.plots.kind import Kind, Request
from symdyn.display.plots.scenes import check_known, given_values, resolved
from symdyn.errors import InputError
from symdyn.model import Model
from symdyn.notation import Reader, substitute
from symdyn.reproduction.demography import Demography
from symdyn.reproduction.sensitivities import Sensitivities

KIND = Kind("bars", needs="what sensitivities or demography returns", rank=150)


@KIND.view(Sensitivities)
def elasticity_bars(found: Sensitivities, request: Request) -> Figure:
    """A bar for each parameter, with the largest at the top."""
    numbers = _numbers(found.elasticity, request.values, None)
    ax, names = canvas.axes_for(request.ax), sorted(numbers, key=lambda name: abs(numbers[name]))
    heights = [numbers[name] for name in names]
    colours = [canvas.FILLS[1 if height > 0 else 2] for height in heights]
    ax.barh(range(len(names)), heights, color=colours, edgecolor=canvas.INK, linewidth=0.5)
    ax.set_yticks(range(len(names)), [labels.math(name) for name in names])
    ax.axvline(0, color=canvas.INK, linewidth=0.8)
    return canvas.finish(ax, ["elasticity", "parameter"])


@KIND.view(Demography)
def stage_bars(found: Demography, request: Request) -> Figure:
    """The stable stage distribution and the reproductive values, each as shares of its total."""
    vectors = {"stable stage distribution": found.stable_distribution, "reproductive value": found.reproductive_values}
    parts = {(title, stage): value for title, vector in vectors.items() for stage, value in (vector or {}).items()}
    ax, numbers = canvas.axes_for(request.ax), _numbers(parts, request.values, found._model)
    stages = list(dict.fromkeys(stage for _, stage in numbers))
    for index, title in enumerate(title for title, vector in vectors.items() if vector):
        heights = np.array([numbers[title, stage] for stage in stages])
        style = {"color": canvas.FILLS[1 + index], "edgecolor": canvas.INK, "linewidth": 0.5, "label": title}
        ax.bar(np.arange(len(stages)) + 0.38 * index - 0.19, heights / heights.sum(), 0.38, **style)
    ax.set_xticks(range(len(stages)), [labels.math(stage) for stage in stages])
    return canvas.finish(ax, ["stage", "share of the total"])


def _numbers(expressions: Mapping[Any, sp.Expr], values: Any, model: Model | None) -> dict[Any, float]:
    if not expressions:
        raise InputError("the result holds no values to draw; print it to see why")
    used = sp.Tuple(*expressions.values()).free_symbols
    others = [*(key for key in expressions if isinstance(key, sp.Symbol)), *(model.parameters if model else ())]
    given = given_values({*used, *others}, values, Reader())
    if ranges := [name for name, value in given.items() if isinstance(value, np.ndarray)]:
        raise InputError(f"{ranges[0]} has a range, and this plot is of one set of values; give a number")
    known = resolved({**(model.defaults if model else {}), **given}, [])
    check_known(sorted(used - known.keys(), key=str))
    numbers = {key: substitute(value, known).evalf(15) for key, value in expressions.items()}
    if not all(number.is_Number and number.is_finite for number in numbers.values()):
        raise InputError("some of the numbers are not defined at these values; choose others")
    return {key: float(number) for key, number in numbers.items()}
