import numpy as np
import pytest


@pytest.fixture
def drawn():
    """drawn(figure, label) gives the points of all the lines that have this label."""

    def points(figure, label):
        ax = figure.axes[0]
        parts = [line.get_xydata() for line in ax.lines if line.get_label() == label]
        parts += [part for lines in ax.collections if lines.get_label() == label for part in lines.get_segments()]
        found = np.concatenate([np.empty((0, 2)), *parts])
        return found[np.isfinite(found).all(axis=1)]

    return points


@pytest.fixture
def legend():
    return lambda figure: [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
