"""A result that is pickled or copied equals the original, though sympy evaluates what it rebuilds."""

import copy
import pickle

import pytest
import sympy as sp

import symdyn as sd

r, g, x = sp.symbols("r g x", positive=True)
GROWTH, SIS = sd.Map({x: r * x / (1 + x)}), sd.Flow({x: r * x * (1 - x) - g * x})
RESULTS = {
    "jury": lambda: sd.jury(sp.Matrix([[1 + r]])),
    "routh_hurwitz": lambda: sd.routh_hurwitz(sp.Matrix([[-r, 1], [-g, 0]])),
    "model": lambda: SIS.with_values({g: 2}),
    "abs": lambda: sd.parse("dx/dt = abs(exp(x) - 2) - abs(exp(a*x))"),
    "equilibria": lambda: sd.equilibria(GROWTH),
    "regions": lambda: sd.regions(GROWTH),
    "bifurcations": lambda: sd.bifurcations(SIS),
    "reproduction_number": lambda: sd.reproduction_number(SIS, [x]),
    "demography": lambda: sd.demography(GROWTH),
    "global_results": lambda: sd.global_results(SIS, "invariant"),
    "nondimensionalize": lambda: sd.nondimensionalize(SIS),
    "verify": lambda: sd.verify([sd.claim(GROWTH, "stable", at={"x": "r - 1"}, iff="r > 0")], explain=True),
}


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_copies_are_equal(make):
    result = make()
    for other in (pickle.loads(pickle.dumps(result)), copy.copy(result), copy.deepcopy(result)):
        assert other == result
        assert str(other) == str(result)


def test_a_condition_that_is_taken_out_of_a_result():
    [condition] = sd.Flow({sp.Symbol("y"): r}).assume
    assert [sd.to_text(c) for c in (pickle.loads(pickle.dumps(condition)), copy.deepcopy(condition))] == ["r > 0"] * 2
