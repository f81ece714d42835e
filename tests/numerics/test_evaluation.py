"""Values and derivatives against closed forms, in NumPy and in the compiled kernels."""

import numpy as np
import pytest
import sympy as sp

from symdyn import InputError
from symdyn.numerics import evaluation
from symdyn.numerics.conditions import holds
from symdyn.numerics.evaluation import Evaluator, values_at

x, y, a = sp.symbols("x y a")


@pytest.fixture
def compiled_calls(monkeypatch):
    calls, compiled = [], evaluation.compiled_derivatives
    monkeypatch.setattr(evaluation, "compiled_derivatives", lambda *given: calls.append(given) or compiled(*given))
    evaluation._engine.cache_clear()
    return calls


@pytest.fixture(params=["numpy", "compiled"])
def engine(request, monkeypatch, compiled_calls):
    if request.param == "compiled":
        monkeypatch.setattr(evaluation, "_KERNEL_START", 0)
        monkeypatch.setattr(evaluation, "_COMPILATION", 0)
    yield
    assert bool(compiled_calls) == (request.param == "compiled")


def test_derivatives_up_to_the_third(engine):
    points = np.array([[0.5, 2.0], [-1.0, 0.25], [3.0, -1.0]])
    evaluator = Evaluator([sp.exp(a * x) * y**2, x**3 * y, a], [x, y], {a: 1.5})
    tensors = evaluator.derivatives(points, 3)
    (u, v), e = points.T, np.exp(1.5 * points[:, 0])

    assert [tensor.shape for tensor in tensors] == [(3, 3), (3, 3, 2), (3, 3, 2, 2), (3, 3, 2, 2, 2)]
    for order, tensor in enumerate(tensors):
        for index in np.ndindex(*[2] * order):
            in_y = sum(index)
            in_x = order - in_y
            first = 1.5**in_x * e * [v**2, 2 * v, 2, 0][in_y]
            second = [u**3, 3 * u**2, 6 * u, 6 + 0 * u][in_x] * [v, 1, 0, 0][in_y]
            expected = np.column_stack([first, second, np.full(3, 0 if order else 1.5)])
            np.testing.assert_allclose(tensor[(..., *index)], expected, rtol=1e-13)
    np.testing.assert_allclose(evaluator.derivatives(points[1], 3)[3], tensors[3][1], rtol=1e-13)


def test_a_removable_singularity_has_its_taylor_coefficients(engine):
    """(exp(x) - 1)/x has the k-th derivative 1/(k + 1) at 0."""
    tensors = Evaluator([(sp.exp(x) - 1) / x], [x]).derivatives(np.zeros(1), 3)

    assert [tensor.item() for tensor in tensors] == pytest.approx([1, 1 / 2, 1 / 3, 1 / 4])


def test_only_long_jobs_are_compiled(compiled_calls):
    for value in range(300):
        assert Evaluator([sp.exp(a * x)], [x], {a: value}).values(np.zeros((20, 1))).sum() == 20
    assert not compiled_calls
    for _ in range(100):
        found = Evaluator([sp.exp(a * x)], [x], {a: 2}).values(np.ones((10**6, 1)))
        if compiled_calls:
            break
    assert compiled_calls and found[-1, 0] == pytest.approx(np.e**2)


def test_values_broadcast_and_are_nan_where_not_real():
    found = values_at([sp.sqrt(x) + y, sp.S(2)], {x: [[4], [-1]], y: [0, 1, 2]})

    np.testing.assert_array_equal(found, [[[2, 3, 4], [np.nan] * 3], [[2] * 3] * 2])
    assert values_at([x], {x: []}).shape == (1, 0)
    assert holds([sp.sqrt(x) < 2], {x: np.array([-1, 1, 9])}).tolist() == [[False, True, False]]


def test_an_unspecified_function_is_refused():
    with pytest.raises(InputError, match="the function f is unspecified"):
        values_at([sp.Function("f")(x)], {x: 1})


def test_derivatives_at_a_removable_singularity_are_right_or_refused():
    # (exp(x) - 1)/x is the sum of x^k/(k + 1)!, so its derivative of order k at 0 is 1/(k + 1).
    evaluator, origin = Evaluator([(sp.exp(x) - 1) / x], [x]), np.zeros(1)
    assert [tensor.item() for tensor in evaluator.derivatives(origin, 3)] == pytest.approx([1, 1 / 2, 1 / 3, 1 / 4])
    with pytest.raises(InputError, match="order 4"):
        evaluator.derivatives(origin, 4)
