"""Assumptions and domains that are equations, and points or borders that lie on one."""

import sympy as sp

import symdyn as sd

x, z, a, S, beta, g = sp.symbols("x z a S beta g")


def test_an_equation_with_no_name_alone_on_a_side_is_applied():
    found = sd.equilibria(sd.parse("x(t+1) = a*x + b*x", "a + b = 1"))

    assert found.complete
    assert [entry.free for entry in found] == [(x,)]


def test_a_given_point_obeys_the_equations_too():
    # The eigenvalue is -a, which is negative.
    model = sd.parse("dx/dt = x*(a - x) - b*x*(x - a)^2", ["a = 2*b", "b > 0"])

    assert not sd.bifurcations(model, at={"x": "a"}).entries


def test_births_that_equal_deaths_leave_a_line_of_disease_free_states():
    model = sd.parse("dS/dt = (b - d)*S - beta*S*I\ndI/dt = beta*S*I - g*I", ["b = d", "b, beta, g > 0", "S, I >= 0"])
    number = sd.reproduction_number(model, "I")

    assert number.value == beta * S / g
    assert number.condition is sp.true


def test_an_equation_that_is_not_applied_may_hide_a_conserved_quantity():
    found = sd.conserved_quantities(sd.parse("x(t+1) = a*b*x", "a*b = 1"))

    assert x in found.linear or not found.complete


def test_only_a_conserved_equation_of_the_domain_excuses_a_neutral_eigenvalue():
    # On the line, y' = y^2 is unstable. The line attracts, at the rate 1.
    [attracting] = sd.equilibria(sd.parse("dx/dt = 1 - x - y - y^2\ndy/dt = y^2", "x + y = 1"))
    [conserved] = sd.equilibria(sd.parse("dx/dt = y\ndy/dt = -y", "x + y = 1"))

    assert attracting.stable_within in (None, sp.false)
    assert conserved.stable_within is sp.true


def test_a_border_that_fills_a_half_line_is_not_passed_over():
    found = sd.regions(sd.parse("dx/dt = max(a, 0)*x - x^2"))

    assert any(region.equilibria == 1 for region in found) or not found.complete
    assert sd.regions(sd.parse("x(t+1) = x*exp(r - x)", ["r > 0", "x >= 0"])).complete


def test_points_that_exist_only_on_an_equation_may_bifurcate_there():
    for equation in ("dx/dt = -a^2 - x^2", "dx/dt = a*(1 + x^2)"):
        found = sd.bifurcations(sd.parse(equation))

        assert not found.complete
        assert "only where a = 0" in str(found)


def test_an_absent_species_shows_in_a_point_with_no_closed_form():
    model = sd.parse("dx/dt = a - x - x^3\ndy/dt = 1 - y - y^3\ndz/dt = -z", "a > 0")

    assert [entry.point[z] for entry in sd.equilibria(model)] == [0]
