"""sympy's sums, products and limits: the index is no name of the model, and a short sum is the sum of its terms."""

import pytest
import sympy as sp

import symdyn as sd

x, r, j, k, n = sp.symbols("x r j k n")


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (sp.Sum(x**k, (k, 1, 3)), x + x**2 + x**3),
        (sp.Product(1 + k * x, (k, 1, 2)), (1 + x) * (1 + 2 * x)),
        (x * sp.Sum(x, (x, 1, 3)), 6 * x),
        (r * x * sp.Sum(r**2, (r, 1, 3)), 14 * r * x),
        (sp.Sum(j * x, (j, 1, k), (k, 1, 3)), 10 * x),
    ],
)
def test_a_short_one_is_written_out(written, meant):
    assert sd.Flow({x: written}) == sd.Flow({x: meant})


def test_the_limits_may_be_fixed_later():
    model = sd.Flow({x: r - sp.Sum(x**r, (r, 1, n))})

    assert set(model.parameters) == {n, r}
    assert model.with_values({n: 2, r: 6}) == sd.Flow({x: 6 - x - x**2})


@pytest.mark.parametrize(
    "factor", [sp.Sum(1 / x, (x, 1, n)), sp.Product(x, (x, 1, 1000)), sp.Limit(sp.sin(x) / x, x, 0)]
)
def test_the_index_stays_out_of_the_conditions(factor):
    found = sd.equilibria(sd.Flow({x: r * x * factor}))

    assert {x: 0} in [entry.point for entry in found]
    assert all(entry.exists is None or entry.exists.free_symbols <= {r, n} for entry in found)


def test_a_term_that_divides_by_zero_is_refused():
    with pytest.raises(sd.InputError, match="a term of the Sum is not finite"):
        sd.Flow({x: sp.Sum(x / k, (k, 0, 2))})
