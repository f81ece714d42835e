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
    "factor",
    [
        sp.Sum(1 / x, (x, 1, n)),
        sp.Sum(1 / (x - k), (k, 0, 300)),
        sp.Limit(sp.sin(x) / x, x, 0),
        sp.Sum(1 / (x + k) - 1 / (x + k + 1), (k, -1, 0)),  # the pole at x = 0 cancels
        sp.Product((x - k) / (x - k - 1), (k, -2, 1)),
        sp.Sum((-1) ** k * sp.sqrt(x), (k, 1, 2)),
    ],
)
def test_any_other_is_not_analysed(factor):
    with pytest.raises(sd.InputError, match="Sum or Product is analysed only"):
        sd.equilibria(sd.Flow({x: r * x * factor}))
    with pytest.raises(sd.InputError, match="Sum or Product is analysed only"):
        sd.global_results(sd.Flow({x: -x}), given=sp.Gt(factor, 0, evaluate=False))
    [verdict] = sd.verify(sd.claim(sd.Flow({x: -x}), "holds", statement=sp.Eq(x * factor, 0), given=sp.Eq(x, 0)))
    assert verdict.verdict == "undecided"


def test_a_sum_with_no_closed_form_is_not_simulated():
    with pytest.raises(sd.InputError, match="Sum cannot be computed"):
        sd.simulate(sd.Map({x: sp.Sum(sp.binomial(n, k) * x**k, (k, 0, n))}), 1, {"x": 2, "n": 3})


def test_a_term_that_divides_by_zero_is_refused():
    with pytest.raises(sd.InputError, match="a term of the Sum is not finite"):
        sd.Flow({x: sp.Sum(x / k, (k, 0, 2))})
