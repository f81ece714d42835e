"""Curves of equilibria, against closed forms."""

import math

import numpy as np
import pytest

import symdyn as sd
from symdyn.continuation.pseudo_arclength import curves_through, seeds_of
from symdyn.numerics.dynamics import Dynamics


def test_an_isola_is_followed_round_both_folds_and_closed():
    model = sd.parse("dx/dt = 1 - x^2 - a^2")
    dynamics, span = Dynamics(model, moving=model.parameters[0]), (-2, 2)
    seeds = seeds_of(dynamics, span, np.empty((0, 2)))
    [curve] = curves_through(dynamics, seeds, span, np.array([1.0, 4.0]), [], math.inf)

    assert np.hypot(*curve.T) == pytest.approx(1, abs=1e-9)
    assert np.ptp(curve, axis=0) == pytest.approx([2, 2], abs=0.01) and (curve[0] == curve[-1]).all()
