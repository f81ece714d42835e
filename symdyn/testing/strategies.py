"""Exact values that a model's assumptions allow, drawn by Hypothesis. They shrink towards small whole numbers."""

from collections.abc import Iterable, Sequence

from hypothesis import reject
from hypothesis import strategies as st
from sympy.logic.boolalg import Boolean

from symdyn.errors import InputError, located
from symdyn.model import Model, scope_of
from symdyn.model.python_input import as_condition
from symdyn.notation import Reader
from symdyn.testing.space import Choose, Space, Values


def values(model: Model, *, near: Iterable[Boolean | str] | Boolean | str = ()) -> st.SearchStrategy[Values]:
    """A strategy for a rational value of every parameter and state variable, within the model's assumptions.

    Args:
        near: conditions. About half the draws lie close to one of their borders, or on it if it is rational.
    """
    if not isinstance(model, Model):
        raise InputError(f"a Map or a Flow is needed, not {type(model).__name__}; make one with parse or load")
    reader = Reader(scope_of(model))
    with located("near"):
        given = [near] if isinstance(near, str) or not isinstance(near, Iterable) else near
        conditions = [as_condition(condition, reader) for condition in given]
    return allowed_values(Space.of(model), conditions)


def chooser(draw: st.DrawFn) -> Choose:
    """Choices that Hypothesis makes, and can shrink."""
    return lambda options: draw(st.sampled_from(options))


@st.composite
def allowed_values(draw: st.DrawFn, space: Space, near: Sequence[Boolean]) -> Values:
    """The strategy behind `values`."""
    if (found := space.choose(chooser(draw), near)) is None:
        reject()
    return found
