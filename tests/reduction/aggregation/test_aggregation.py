import math
import warnings

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symdyn as sd
from symdyn import aggregate, dispersal, patches
from symdyn.algebra.satisfiability import implies
from symdyn_models import (
    density_dependent_dispersal,
    hawk_dove,
    host_parasitoid,
    juvenile_adult,
    leslie_gower_dispersal,
    malthus_beverton_holt,
)

x, y, z, n, r, s = sp.symbols("x y z n r s")
TWO = sd.parse("x(t+1) = r*x; y(t+1) = s*y/(1 + y)", "r, s > 0, x, y >= 0")
THREE = sd.parse("x(t+1) = r*x; y(t+1) = s*y/(1 + y); z(t+1) = z/2", "r, s > 0, x, y, z >= 0")


def reduce(*arguments, **options):
    return aggregate(*arguments, timeout=math.inf, **options)


def verdicts(result):
    return [hypothesis.verdict for hypothesis in result.hypotheses.values()]


def same(first, second):
    return sp.simplify(first - second) == 0


def equivalent(first, second, assume=()):
    return implies([*assume, first], second) and implies([*assume, second], first)


def step(model, values, state):
    point = values | dict(zip(model.variables, state, strict=True))
    return [float(right.xreplace(point)) for right in model.equations.values()]


@pytest.mark.parametrize(
    ("module", "dynamics"),
    [
        (malthus_beverton_holt, "linear"),
        (leslie_gower_dispersal, "linear"),
        (density_dependent_dispersal, "dependent on the global variables"),
        (juvenile_adult, "triangular"),
        (host_parasitoid, "triangular"),
    ],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_reduced_step_is_the_slow_step_after_many_fast_ones(module, dynamics):
    result = reduce(module.model, module.fast)
    values = {key: sp.Float(value) for key, value in module.model.defaults.items()}
    state = [values[variable] for variable in module.model.variables]
    start = [quantity.xreplace(values) for quantity in result.variables.values()]
    for _ in range(120):
        state = step(module.fast, values, state)
    after = dict(zip(module.model.variables, step(module.model, values, state), strict=True))

    assert (result.dynamics, verdicts(result), result.complete) == (dynamics, ["proved"] * 3, True)
    assert step(result.reduced, values, start) == pytest.approx([q.xreplace(after) for q in result.variables.values()])


def test_hawks_tend_to_the_lesser_of_v_over_c_and_everyone():
    V, C, h = sp.symbols("V C h")
    with pytest.warns(sd.SymdynWarning, match="H1 is assumed"):
        result = reduce(hawk_dove.model, hawk_dove.fast, ["n"])

    assert (result.dynamics, result.converges, verdicts(result)) == (
        "nonlinear",
        True,
        ["assumed", "proved", "assumed"],
    )
    assert [result.equilibrium[h].subs({V: prize, C: 3, n: 6}) for prize in (1, 3, 5)] == [2, 6, 6]


@pytest.fixture(scope="module")
def two_patches():
    return aggregate(malthus_beverton_holt.model, malthus_beverton_holt.fast, {"y": "x1 + x2"})


def test_errors_match_the_reference_table(two_patches):
    table = {
        1: ([2.7972028, 18.181818], 1.5151515, 1.9867249),
        5: ([4.1057054, 16.753927], 0.087260035, 0.13711596),
        20: ([4.1666648, 16.666669], 2.6490957e-6, 4.2165440e-6),
    }
    for gap in two_patches.errors(table):
        point, distance, orbit_error = table[gap.k]
        assert list(gap.equilibrium.values()) == pytest.approx(point, rel=1e-7)
        assert (gap.distance, gap.orbit_error) == pytest.approx((distance, orbit_error), rel=1e-6)


def test_lift_takes_the_slow_step_from_the_fast_equilibrium(two_patches):
    values = {p: two_patches.slow.defaults[p] for p in two_patches.slow.parameters}
    lifted = two_patches.lift({"y": "125/6"})

    assert [value.subs(values) for value in lifted.values()] == [sp.Rational(25, 6), sp.Rational(50, 3)]
    assert [f.subs(lifted, simultaneous=True).subs(values) for f in two_patches.auxiliary.equations.values()] == [
        sp.Rational(25, 6),
        sp.Rational(50, 3),
    ]


def test_a_lifted_cycle_is_a_cycle_of_the_auxiliary_system():
    slow = sd.parse("x(t+1) = 3.2*x*(1 - x); y(t+1) = 3.2*y*(1 - y)")
    result = reduce(slow, "x(t+1) = 0.7*x + 0.3*y; y(t+1) = 0.3*x + 0.7*y")
    [cycle] = result.lift(sd.cycles(result.reduced, 2))
    point = list(cycle.value.values())
    once = step(result.auxiliary, {}, point)

    assert (cycle.period, cycle.stable) == (2, sp.true)
    assert step(result.auxiliary, {}, once) == pytest.approx(point) != once


@pytest.mark.parametrize("module", [malthus_beverton_holt, density_dependent_dispersal, juvenile_adult, hawk_dove])
def test_full_system_takes_k_fast_steps(module):
    with warnings.catch_warnings(action="ignore"):
        full = reduce(module.model, module.fast).full(3)
    values = dict(module.model.defaults)
    state = start = [values[variable] for variable in full.variables]
    for _ in range(3):
        state = step(module.fast, values, state)

    assert step(full, values, start) == pytest.approx(step(module.model, values, state))


@st.composite
def primitive_matrices(draw):
    """A cycle through all the patches and one patch that keeps some, with any further links."""
    size = draw(st.integers(2, 5))
    weights = np.array(draw(st.lists(st.integers(0, 4), min_size=size**2, max_size=size**2))).reshape(size, size)
    weights += np.roll(np.eye(size, dtype=int), 1, axis=0)
    weights[0, 0] += 2
    return [[sp.Rational(int(w), int(total)) for w, total in zip(row, weights.sum(0), strict=True)] for row in weights]


@settings(max_examples=12)
@given(primitive_matrices())
def test_full_system_converges_to_the_reduced_one(matrix):
    local = [sd.parse(f"x(t+1) = {2 + i}*x/(1 + x)", "x >= 0", defaults={"x": i + 1}) for i in range(len(matrix))]
    result = reduce(patches(local), dispersal(local, matrix))
    second = sorted(abs(np.linalg.eigvals(np.array(matrix, dtype=float))))[-2]
    speeds = [math.ceil(digits * math.log(0.1) / math.log(max(second, 0.3))) for digits in (2, 6, 12)]
    errors = [gap.orbit_error for gap in result.errors(speeds, until=15)]

    assert verdicts(result) == ["proved"] * 3
    assert all(error < 1000 * 0.1**digits for error, digits in zip(errors, (2, 6, 12), strict=True))


def test_five_classes_on_twenty_patches():
    source = np.random.default_rng(0)
    local = sd.parse(
        "a(t+1) = 3*f/(1 + a + f); b(t+1) = a/2; c(t+1) = b/2; d(t+1) = c/2; f(t+1) = d/2 + f/3", "a, b, c, d, f >= 0"
    )
    matrices = {name: (rates := source.random((20, 20))) / rates.sum(0) for name in "abcdf"}
    result = reduce(patches(local, labels=20), dispersal(local, matrices))
    shares = {name: np.linalg.matrix_power(matrix, 200)[:, 0] for name, matrix in matrices.items()}

    assert verdicts(result) == ["proved"] * 3
    assert step(result.reduced, {}, [7, 1, 1, 1, 5])[0] == pytest.approx(
        sum(15 * shares["f"] / (1 + 7 * shares["a"] + 5 * shares["f"]))
    )


@pytest.mark.parametrize(
    ("slow", "fast"), [(TWO, "x(t+1) = y; y(t+1) = x"), (THREE, "x(t+1) = y; y(t+1) = z; z(t+1) = x")]
)
def test_a_periodic_matrix_is_not_reduced(slow, fast):
    with pytest.warns(sd.SymdynWarning, match="H1 is violated.*periodic"):
        result = reduce(slow, fast)

    assert result.reduced is None
    with pytest.raises(sd.InputError, match="no reduced system"):
        result.lift({})


def test_rates_that_may_be_periodic_restrict_the_reduced_system():
    f, g = sp.symbols("f g")
    fast = sd.parse("x(t+1) = (1 - f)*x + g*y; y(t+1) = f*x + (1 - g)*y", "0 < f <= 1, 0 < g <= 1")
    with pytest.warns(sd.SymdynWarning, match="periodic"):
        result = reduce(TWO, fast)

    assert [result.hypotheses["H1"].counterexample[rate] for rate in (f, g)] == [1, 1]
    assert equivalent(result.condition, f + g < 2, fast.assume)
    assert implies(result.reduced.assume, f + g < 2)


def test_a_reducible_matrix_is_reported():
    fast = "x(t+1) = x + z/4; y(t+1) = y + z/2; z(t+1) = z/4"
    with pytest.warns(sd.SymdynWarning, match="reducible"):
        found = reduce(THREE, fast)
    with pytest.warns(sd.SymdynWarning, match="H2 is violated.*reducible"):
        named = reduce(THREE, fast, {"n": "x + y + z"})

    assert list(found.variables.values()) == [x + z / 3, y + 2 * z / 3]
    assert named.reduced is None


def test_two_attracting_states_violate_h2():
    fast = "x(t+1) = (x + y)*x^2/(x^2 + y^2); y(t+1) = (x + y)*y^2/(x^2 + y^2)"
    with pytest.warns(sd.SymdynWarning, match="two fast equilibria"):
        assert reduce(TWO, fast).reduced is None


def test_a_global_variable_that_is_not_conserved_violates_h2():
    with pytest.warns(sd.SymdynWarning, match="do not conserve"):
        assert reduce(TWO, "x(t+1) = (x + y)/2; y(t+1) = (x + y)/2", {"n": "x + 2*y"}).reduced is None


def test_conservation_may_rest_on_an_identity():
    result = reduce(TWO, "x(t+1) = x*cos(a)^2 + y/2; y(t+1) = x*sin(a)^2 + y/2", {"n": "x + y"})

    assert verdicts(result) == ["proved"] * 3


@pytest.mark.parametrize("variables", [None, {"n": "log(x) + log(y)"}])
def test_h2_is_not_violated_where_a_conserved_quantity_is_only_not_recognised(variables):
    # The limit depends only on x*y, or on y + exp(x).
    fast = "x(t+1) = sqrt(x*y); y(t+1) = sqrt(x*y)" if variables else "x(t+1) = 1; y(t+1) = y + exp(x) - exp(1)"
    with pytest.warns(sd.SymdynWarning, match="H2 is assumed"):
        result = reduce(sd.parse("x(t+1) = x; y(t+1) = 2*y", "x, y > 0"), fast, variables)

    assert "violated" not in verdicts(result)


def test_weights_come_from_the_left_eigenvector():
    result = reduce(TWO, "x(t+1) = x/2 + y; y(t+1) = x/4 + y/2", ["n"])

    assert (result.variables, result.equilibrium) == ({n: x + 2 * y}, {x: n / 2, y: n / 4})


def test_conservation_may_rest_on_an_assumption():
    fast = sd.parse("x(t+1) = p*x + y/2; y(t+1) = q*x + y/2", "p, q > 0, p + q = 1")

    assert verdicts(reduce(TWO, fast)) == ["proved"] * 3


def test_floats_that_miss_a_sum_of_one_are_corrected():
    fast = sd.Map({x: (1 / 3) * x + 0.5 * y, y: 0.666666666666666 * x + 0.5 * y})
    with pytest.warns(sd.SymdynWarning, match="rounding"):
        assert float(reduce(TWO, fast, ["n"]).equilibrium[x] / n) == pytest.approx(3 / 7)


def test_a_conserved_product():
    slow = sd.parse("x(t+1) = r*x; y(t+1) = y + 1", "x, y > 0")
    result = reduce(slow, "x(t+1) = (x + y)/2; y(t+1) = 2*x*y/(x + y)", {"n": "x*y"})

    assert result.converges
    assert same(result.reduced.equations[n], r * sp.sqrt(n) * (sp.sqrt(n) + 1))


def test_epsilon_form_from_two_parts_or_from_one_model():
    eps = sp.Symbol("eps")
    two = reduce(
        sd.parse("x(t+1) = x*(1 - x); y(t+1) = -y/4"), "x(t+1) = x/2 + y/4; y(t+1) = x/2 + 3*y/4", ["n"], epsilon=eps
    )
    whole = sd.parse("x(t+1) = x/2 + y/4 + eps*x*(1 - x); y(t+1) = x/2 + 3*y/4 - eps*y/4")
    one = reduce(whole, None, ["n"], epsilon="eps")
    coarse, fine = one.errors([10, 100], values={"x": 0.1, "y": 0.2}, until=10)

    for result in (one, two):
        assert same(result.reduced.equations[n], n + eps * (n / 3 * (1 - n / 3) - n / 6))
        assert same(result.full(10).equations[x], whole.equations[x].subs(eps, sp.Rational(1, 10)))
    assert 5 < coarse.orbit_error / fine.orbit_error < 20


def test_michaelis_menten():
    c, k1, k2, km, e0 = sp.symbols("c k1 k2 km e0")
    model = sd.parse(
        "ds/dt = km*c - k1*(e0 - c)*s; dc/dt = k1*(e0 - c)*s - (km + k2)*c", "k1, k2, km, e0 > 0, s, c >= 0"
    )
    result = reduce(model, ["c"])

    assert verdicts(result) == ["proved"] * 3
    assert same(result.equilibrium[c], e0 * s / (s + (km + k2) / k1))
    assert same(result.reduced.equations[s], -k2 * e0 * s / (s + (km + k2) / k1))


def test_fast_binding_takes_the_root_in_the_domain():
    slow = sd.parse("dc/dt = -c", "c >= 0")
    result = reduce(slow, sd.parse("ds/dt = c - s*(1 - c); dc/dt = s*(1 - c) - c", "s >= 0, c <= 1"), ["n"])

    assert verdicts(result) == ["proved"] * 3
    assert same(result.reduced.equations[n], -(n + 2 - sp.sqrt(n**2 + 4)) / 2)


def test_the_condition_for_a_quasi_steady_state_to_attract():
    with pytest.warns(sd.SymdynWarning, match="H1 is violated"):
        result = reduce(sd.parse("dx/dt = r*x + y; dy/dt = -x"), ["x"])

    assert equivalent(result.condition, r < 0)
    assert result.reduced.equations == {y: y / r}


def test_a_quasi_steady_state_with_no_closed_form():
    result = reduce(sd.parse("dx/dt = (y - x^5 - x)/eps; dy/dt = 2 - x"), epsilon="eps")

    assert verdicts(result) == ["proved"] * 3
    assert result.reduced.equations[y].subs(y, 2) == 1


def test_two_fast_variables_need_a_falling_norm():
    slow = sd.parse("dz/dt = 1 - x")
    damped = reduce(slow, sd.parse("dx/dt = y - (x - z) - (x - z)^3; dy/dt = z - x - y"))
    # Van der Pol's oscillator in reverse: only what is inside its cycle comes to rest.
    with pytest.warns(sd.SymdynWarning, match="H1 is assumed"):
        enclosed = reduce(slow, sd.parse("dx/dt = -y; dy/dt = x - z - y*(1 - (x - z)^2)"))

    assert (damped.converges, enclosed.converges) == (True, False)
    assert damped.reduced.equations == enclosed.reduced.equations == {z: 1 - z}


def test_a_nonlinear_block_that_another_drives():
    H, P, P1 = sp.symbols("H P P1")
    local = sd.parse("H(t+1) = 2*H; P(t+1) = P", "H, P >= 0")
    fast = dispersal(local, {"H": [[0, 0.5], [0.25, 0]], "P": {(1, 2): "(1 + P1)/(2 + H1 + P1)"}})
    result = reduce(patches(local, labels=2), fast)

    assert verdicts(result) == ["proved"] * 3
    assert (result.equilibrium[P1], result.reduced.equations) == (0, {H: 2 * H, P: P})


def test_at_chooses_a_branch():
    model = sd.parse("dx/dt = (x - x^3)/eps; dy/dt = x - y")
    with pytest.warns(sd.SymdynWarning):
        assert reduce(model, epsilon="eps").reduced is None
    with pytest.warns(sd.SymdynWarning):
        assert reduce(model, epsilon="eps", at={"x": -1}).reduced.equations == {y: -1 - y}
    with pytest.raises(sd.InputError, match="no equilibrium"):
        reduce(model, epsilon="eps", at={"x": 2})


def test_running_out_of_time_is_said():
    with pytest.warns(sd.SymdynWarning, match="time ran out"):
        result = aggregate(hawk_dove.model, hawk_dove.fast, timeout=1e-4)

    assert (result.status, result.complete, verdicts(result)) == ("out of time", False, ["assumed"] * 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((TWO,), "nothing is marked as fast"),
        ((TWO, "dx/dt = -x"), "the model is a map"),
        ((TWO, sd.parse("dx/dt = -x")), "make them alike"),
        ((TWO, ["w"]), "no state variable"),
        ((TWO, "x(t+1) = t*x"), "depends on the time"),
        ((TWO, "x(t+1) = x/2", {"r": "y"}), "in the model already"),
        ((TWO, "x(t+1) = x/2", ["a", "b"]), "give fewer names"),
        (("x", "y"), "a Map or a Flow"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(sd.InputError, match=message):
        reduce(*arguments)


def test_errors_are_measured_through_a_removable_singularity():
    """The slow step takes x = 0 to its limit 1. One fast step is exact, so the two orbits agree."""
    slow = sd.parse("x(t+1) = (1 - exp(-x))/x; y(t+1) = y/2", "x, y >= 0")
    result = reduce(slow, sd.parse("x(t+1) = (x + y)/2; y(t+1) = (x + y)/2", "x, y >= 0"))
    [gap] = result.errors([1], values={"x": 0, "y": 0}, until=40)
    x, y = gap.equilibrium.values()
    mean = (x + y) / 2

    assert gap.orbit_error < 1e-12
    assert (x, y) == pytest.approx(((1 - math.exp(-mean)) / mean, mean / 2))
