"""Conditions from the literature, each derived from the plain equations."""

import random

import pytest
import sympy as sp

import symdyn as sd
from references import agree
from symdyn.notation import Reader

LOGISTIC = sd.parse("x(t+1) = r*x*(1 - x)", "r > 0, x >= 0")
Q = "(1 - 2*D)^2*r*(r - 2)"


def two_patches(growth, assume):
    equations = "x(t+1) = (1 - D)*f(x) + D*f(y); y(t+1) = D*f(x) + (1 - D)*f(y)"
    return sd.parse(equations, [assume, "0 < D < 1", "x, y >= 0"], define=f"f(u) = {growth}")


def samples(model):
    """On a coarse grid, so that some lie exactly on borders."""
    source = random.Random(0)
    for _ in range(400):
        values = {p: sp.Rational(source.randint(1, 8), 4) ** source.choice([1, 1, 2, 3]) for p in model.parameters}
        if sp.Symbol("D") in values:
            values[sp.Symbol("D")] = sp.Rational(source.choice([1, 2, 4, source.randint(1, 39), 38, 39]), 40)
            values[sp.Symbol("r")] = sp.Rational(source.randint(1, 40), 8)
        yield values


def matches(condition, text, model):
    return agree(condition, Reader().condition(text), list(samples(model)))


def interior(found):
    return [entry for entry in found if 0 not in entry.point.values()]


# fmt: off
INTERIOR = {
    "competition": (
        "dx/dt = r1*x*(1 - (x + a12*y)/K1); dy/dt = r2*y*(1 - (y + a21*x)/K2)",
        "r1, r2, K1, K2, a12, a21 > 0, x, y >= 0",
        "a12*K2 < K1 and a21*K1 < K2"),
    "scaled competition": (
        "dx/dt = x*(1 - x - a12*y); dy/dt = r*y*(1 - y - a21*x)", "r, a12, a21 > 0, x, y >= 0",
        "a12 < 1 and a21 < 1"),
    "Lorenz": (
        "dx/dt = s*(y - x); dy/dt = x*(r - z) - y; dz/dt = x*y - b*z", "s, r, b > 0",
        "r > 1 and r*(s - b - 1) < s*(s + b + 3)"),
    "Leslie-Gower": (
        "x(t+1) = b1*x/(1 + c11*x + c12*y); y(t+1) = b2*y/(1 + c21*x + c22*y)",
        "b1, b2, c11, c12, c21, c22 > 0, x, y >= 0",
        "c12*(b2 - 1) < c22*(b1 - 1) and c21*(b1 - 1) < c11*(b2 - 1) and c12*c21 < c11*c22"),
    "Rosenzweig-MacArthur": (
        "dx/dt = r*x*(1 - x/K) - a*x*y/(h + x); dy/dt = c*a*x*y/(h + x) - m*y", "r, K, a, h, c, m > 0, x, y >= 0",
        "h*m < K*(a*c - m) < h*(a*c + m)"),
    "SEIR": (
        "dS/dt = L - beta*S*I - mu*S; dE/dt = beta*S*I - (s + mu)*E; dI/dt = s*E - (g + mu + d)*I",
        "L, beta, mu, s, g, d > 0, S, E, I >= 0",
        "L*beta*s > mu*(mu + s)*(mu + g + d)"),
    "Goodwin": (
        "dx/dt = a/(1 + z^10) - b*x; dy/dt = x - b*y; dz/dt = y - b*z", "a, b > 0, x, y, z >= 0",
        "a^5 < 6250*b^15"),
}
# fmt: on


@pytest.mark.parametrize(("equations", "assume", "expected"), INTERIOR.values(), ids=INTERIOR)
def test_interior_equilibrium(equations, assume, expected):
    model = sd.parse(equations, assume)
    found = sd.equilibria(model)

    assert (found.status, found.complete) == ("done", True)
    assert interior(found)
    for entry in interior(found):
        assert matches(entry.stable, expected, model)
        assert len(sd.to_text(entry.stable)) <= len(expected) + 10


def test_logistic_map_reads_like_the_textbook():
    x, r = sp.symbols("x r")
    origin, positive = sd.equilibria(LOGISTIC)

    assert (origin.point, origin.exists, origin.stable) == ({x: 0}, sp.true, r < 1)
    assert (positive.point, positive.exists, positive.stable) == ({x: 1 - 1 / r}, r >= 1, (r > 1) & (r < 3))
    assert positive.eigenvalues == (2 - r,)
    [cycle] = sd.cycles(LOGISTIC, 2)
    assert (cycle.exists, cycle.stable) == (r > 3, (r > 3) & (r < 1 + sp.sqrt(6)))


@pytest.mark.parametrize(
    ("period", "windows"),
    [
        (3, [3.828427, 3.841499]),
        (4, [3.449490, 3.544090, 3.960102, 3.960769]),
        (5, [3.738172, 3.741121, 3.905572, 3.906107, 3.990257, 3.990296]),
        (6, [3.626553, 3.630389, 3.841499, 3.847610, 3.937516, 3.937596, 3.977760, 3.977784, 3.997583, 3.997585]),
    ],
)
def test_stable_windows_of_the_logistic_map(period, windows):
    [entry] = found = sd.cycles(LOGISTIC, period, timeout=300)
    relations = entry.some_stable.atoms(sp.Rel)

    assert found.complete
    assert sorted(float(relation.rhs) for relation in relations) == pytest.approx(windows, abs=1e-6)
    assert float(entry.exists.rhs) == pytest.approx(windows[0], abs=1e-6)
    assert entry.some_stable.subs("r", (windows[-2] + windows[-1]) / 2)
    assert not entry.some_stable.subs("r", 4)
    assert entry.unchecked == ()


def test_two_logistic_patches():
    model = two_patches("r*u*(1 - u)", "r > 0")
    _, symmetric, *asymmetric = sd.equilibria(model)

    assert matches(symmetric.stable, "1 < r < 3", model)
    assert len(asymmetric) == 2
    assert all(matches(entry.stable, f"3 < {Q} < 6*D - 1", model) for entry in asymmetric)


def test_cycles_in_and_out_of_phase():
    model = two_patches("r*u*(1 - u)", "r > 0")
    root = "sqrt((r^2 - 2*r)*(1 - 2*D)^2 - 3 + 4*D)"
    apart = {name: f"(1 + r*(1 - 2*D) {sign} {root})/(2*r*(1 - 2*D))" for name, sign in ("x+", "y-")}
    together = dict.fromkeys("xy", "(r + 1 + sqrt((r - 3)*(r + 1)))/(2*r)")

    assert matches(sd.cycles(model, 2, at=together)[0].stable, "3 < r < 1 + sqrt(6)", model)
    assert matches(sd.cycles(model, 2, at=apart)[0].stable, f"3 < {Q} < 5 - 6*D", model)


def test_out_of_phase_cycle_is_found_unaided():
    model = two_patches("r*u*(1 - u)", "r > 0")
    in_phase, out_of_phase = (entry for entry in sd.cycles(model, 2, timeout=12) if entry.where is None)

    assert matches(in_phase.stable, "3 < r < 1 + sqrt(6)", model)
    assert matches(out_of_phase.stable, f"3 < {Q} < 5 - 6*D", model)


def test_two_verhulst_patches_have_no_positive_asymmetric_point():
    model = two_patches("r*u/(u + A)", "r, A > 0")
    _, symmetric, *asymmetric = sd.equilibria(model)

    assert matches(symmetric.stable, "r > A", model)
    # Such a point is in the domain only where it passes through the origin.
    assert all(isinstance(entry.exists, sp.Eq) and entry.stable is sp.false for entry in asymmetric)


def test_two_allee_patches():
    model = two_patches("r*u^2/(A + u^2)", "r, A > 0")
    _, *symmetric, asymmetric = sd.equilibria(model, timeout=300)
    [upper] = [entry for entry in symmetric if entry.stable is not sp.false]

    assert matches(upper.stable, "r^2 > 4*A", model)
    expected = "4*A^2 + A*r^2*(108*D^4 - 180*D^3 + 95*D^2 - 14*D - 1) + 4*D*(1 - 2*D)^4*r^4 < 0"
    assert matches(asymmetric.some_stable, expected, model)


def test_goodwin_loop_with_hill_exponent_two_is_always_stable():
    model = sd.parse("dx/dt = a/(1 + z^2) - b*x; dy/dt = x - c*y; dz/dt = y - d*z", "a, b, c, d > 0, x, y, z >= 0")
    [entry] = sd.equilibria(model)

    assert (entry.exists, entry.stable) == (sp.true, sp.true)


def test_toggle_switch_is_bistable_inside_the_cusp():
    model = sd.parse("dx/dt = a/(1 + y^2) - x; dy/dt = b/(1 + x^2) - y", "a, b > 0, x, y >= 0")
    single, bistable = found = sd.regions(model)

    assert [(region.equilibria, region.stable) for region in found] == [(1, 1), (3, 2)]
    assert matches(bistable.condition, "256*(a^2 + b^2 + 1)^3 < 864*a^2*b^2*(a^2 + b^2 + 5) + 27*a^4*b^4", model)
    assert found.at(single.sample) == single
    # At the cusp itself the one equilibrium is not hyperbolic.
    assert (found.at({"a": 2, "b": 2}).equilibria, found.at({"a": 2, "b": 2}).stable) == (1, 0)
