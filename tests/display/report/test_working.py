"""The steps of a report's derivation, against eigenvalues and the criteria as textbooks give them."""

import numpy as np
import pytest
import sympy as sp

import symdyn as sd
from symdyn.display.report.derivation import steps
from symdyn.display.report.findings import Worked
from symdyn.display.report.worked_conditions import work_out
from symdyn.model import FrozenDict
from symdyn.notation import root
from symdyn.notation.typesetting.line_parts import say
from symdyn.stability.results import Equilibrium


def derivation(model, entry):
    *_, working = work_out(model, entry)
    return working, [say(*block.line[1:]) for block in steps(model, Worked(entry, working, True))]


def at_the_origin(kind, rows):
    matrix, state = sp.ImmutableMatrix(rows), sp.symbols(f"x:{len(rows)}")
    model = kind(dict(zip(state, matrix * sp.Matrix(state), strict=True)))
    return derivation(model, Equilibrium(FrozenDict(dict.fromkeys(state, sp.S.Zero)), exists=sp.true, jacobian=matrix))


def companion(*coefficients):
    size = len(coefficients)
    return [[-sp.Rational(c) for c in coefficients], *sp.eye(size)[:-1, :].tolist()]


@pytest.mark.parametrize("kind", [sd.Map, sd.Flow])
@pytest.mark.parametrize("size", [1, 2, 3, 4, 5])
def test_all_named_values_are_positive_exactly_when_the_eigenvalues_are_stable(kind, size):
    draw = np.random.default_rng(size)
    for lowest in (-6, -6, -6, 0, 0):
        rows = draw.integers(lowest, 7, (size, size)) - (kind is sd.Flow) * draw.integers(0, 6 * size) * np.eye(
            size, dtype=int
        )
        scale = int(draw.integers(2, 5) * size + 1)
        roots = np.linalg.eigvals(rows / scale)
        margin = 1 - max(abs(roots)) if kind is sd.Map else -max(roots.real)
        working, lines = at_the_origin(kind, (sp.Matrix(rows.tolist()) / scale).tolist())
        z = sp.Symbol("z")
        product = sp.prod(sp.Poly(f.coefficients, z) ** f.multiplicity for f in working.cases[0].factors)

        assert [float(c) for c in product.all_coeffs()] == pytest.approx(np.poly(rows / scale), abs=1e-9)
        assert any("which is not positive" in line for line in lines) == (margin < 1e-9)


def test_each_jury_condition_has_its_name():
    # z^3 + z^2/2 - z/3 + 1/5. The inner determinants are 1 - a3^2 -+ (a2 - a1*a3), as in Jury's table.
    _, lines = at_the_origin(sd.Map, companion("1/2", "-1/3", "1/5"))
    values = [(line.split(" = ")[0], line.split(" = ")[-1].split(",")[0]) for line in lines if "which is" in line]

    assert values == [
        ("At 1 (fold): p(1)", "41/30"),
        ("At -1 (flip): -p(-1)", "-1/30"),
        ("Inner determinant of order 2: Delta_2^-", "209/150"),
        ("Inner determinant of order 2: Delta_2^+", "79/150"),
    ]


def test_each_routh_hurwitz_condition_has_its_name():
    _, lines = at_the_origin(sd.Flow, companion(2, 3, 5, 7))

    assert "Coefficient 3: a_3 = 5, which is positive." in lines
    assert "Hurwitz minor of order 3: Delta_3 = a_1*a_2*a_3 - a_1^2*a_4 - a_3^2 = -23, which is not positive." in lines


def test_a_cycle_of_roots_is_worked_in_decimals():
    x, z = sp.symbols("x z")
    # The 3-cycle of x^2 - 2 at 2*cos(2*pi/7) has the multiplier 8.
    point = root(z**3 + z**2 - 2 * z - 1, z, 3)
    entry = Equilibrium({x: point}, None, sp.true, sp.false, 3, {x: float(point)})
    working, lines = derivation(sd.Map({x: x**2 - 2}), entry)

    assert working.is_rounded
    assert [float(test) for test in working.cases[0].factors[0].tests] == pytest.approx([-7, 9])
    assert lines[-1] == "So the cycle is never linearly stable."


def test_steps_that_ran_out_of_time_are_said_to():
    model = sd.parse("x(t+1) = r*x")
    lines = [
        say(*block.line[1:])
        for block in steps(model, Worked(Equilibrium({model.variables[0]: sp.S.Zero}), None, False))
    ]

    assert lines[1:] == [
        "Out of time: the steps were not worked out.",
        "It is not known when the point is linearly stable.",
    ]
