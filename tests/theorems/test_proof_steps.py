"""A printed proof says what was proved, and nothing else."""

import random

import sympy as sp

import symdyn as sd


def test_a_total_that_only_does_not_rise_is_not_said_to_fall():
    virus = sd.parse(
        "dx/dt = s - d*x - beta*x*v; dy/dt = beta*x*v - a*y - p*y*z; dv/dt = k*y - u*v; dz/dt = c*y*z - b*z",
        "s, d, beta, a, p, k, u, c, b > 0, x, y, v, z >= 0",
    )
    clear = sd.claim(virus, "attracts", at={"x": "s/d", "y": 0, "v": 0, "z": 0}, given="s*beta*k <= a*d*u")

    [verdict] = sd.verify(clear, explain=True, timeout=60)

    # At v = z = 0 and y > 0 the total is positive, and its derivative is zero.
    [line] = [line for line in verdict.steps if "v + k*y/a" in line]
    assert "<= 0, and an orbit along which that is zero" in line
    assert "< 0" not in line
    assert "LaSalle" in verdict.reason


def test_a_variable_that_alternates_is_not_called_monotone():
    model = sd.parse("x(t+1) = 1 - x/2; y(t+1) = x^2*y/(1 + x^2)^2 - y/3; z(t+1) = x*y - z/2")

    [verdict] = sd.verify(sd.claim(model, "no_cycles"), explain=True)

    assert verdict
    assert not any("monotone along" in line for line in verdict.steps)


def test_the_facts_behind_the_lines_hold_at_random_values():
    source, tested = random.Random(0), 0
    results = sd.global_results(sd.parse("dx/dt = x*(1 - x) - a*y*x; dy/dt = y*(b*x - 1)", "a, b > 0, x, y >= 0"))

    for fact in {fact for result in results for line in result.hypotheses for fact in line.facts}:
        names = sorted(sp.Tuple(*fact.premises, fact.conclusion).free_symbols, key=sp.default_sort_key)
        for _ in range(20):
            values = {name: sp.Rational(source.randint(0, 6), 2) for name in names}
            if all(premise.subs(values) is sp.true for premise in fact.premises):
                tested += 1
                assert fact.conclusion.subs(values) is sp.true, fact

    assert tested > 50
