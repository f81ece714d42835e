"""Input past a stated limit is refused by name, and what users bring stays inside."""

import pytest
import sympy as sp

from symdyn import InputError, parse
from symdyn.notation import Reader
from symdyn.notation import size_limits as limits

x = sp.Symbol("x")

PAST_A_LIMIT = {
    "tower": ("9^9^9^9", "exponent"),
    "tower through a function": ("f(9^9); f(z) = z^z", "exponent"),
    "tower of exp": ("exp(exp(exp(exp(10))))", "digits"),
    "power hidden in exp": ("exp(x + 10^9*log(9))", "exponent"),
    "power hidden in a product": ("exp(x*(1 + 10^9*log(9)))", "exponent"),
    "power of a sum": ("(x + 1)^(10^9)", "exponent"),
    "power of a coefficient": ("(99*x)^9999", "digits"),
    "factorial": ("factorial(10^9)", "digits"),
    "large decimal": ("1e999999999", "digits"),
    "small decimal": ("1e-999999999", "digits"),
    "long integer": ("9" * 5000, "digits"),
    "a million brackets": ("(" * 10**6 + "x" + ")" * 10**6, "characters"),
    "many brackets": ("(" * 10**4 + "x" + ")" * 10**4, "nested"),
    "signs": ("-" * 5000 + "x", "nested"),
    "powers": ("x^" * 2000 + "x", "nested"),
    "terms": ("x+" * 10**5 + "x", "names, numbers and signs"),
    "degree": ("root((z + 1)^5000 - 3, z, 1)", "degree"),
    "delay": ("x(t-999999)", "steps"),
}


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_past_a_limit(case):
    right, words = PAST_A_LIMIT[case]
    with pytest.raises(InputError, match=f"limit.*{words}|{words}.*limit") as caught:
        parse(f"x(t+1) = {right}")
    assert len(str(caught.value)) < 400


@pytest.mark.parametrize(
    ("first", "step"),
    [
        ("a0 = x", "a{1} = a{0}*(1 - a{0})"),
        ("a0 = 9", "a{1} = a{0}*a{0}"),
        ("a0(u) = u*(1 - u)", "a{1}(u) = a{0}(a{0}(u))"),
    ],
)
def test_definitions_that_double(first, step):
    with pytest.raises(InputError, match=r"definition \d+: .*limit"):
        parse("x(t+1) = x", define=[first, *(step.format(i, i + 1) for i in range(100))])


@pytest.mark.parametrize("line", ["a = a + 1", "f(z) = f(z - 1)"])
def test_a_definition_cannot_use_itself(line):
    with pytest.raises(InputError, match="cannot use itself"):
        parse("x(t+1) = x", define=line)


def test_an_operation_that_runs_on_is_stopped(monkeypatch):
    def endless():
        while True:
            abs(1)

    monkeypatch.setattr(limits, "_MAX_CALLS", 1000)
    with pytest.raises(InputError, match="limit on the work"):
        limits.within_effort(endless)


def test_what_users_bring_is_inside_the_limits():
    read = Reader().expression
    assert sp.expand(read("(1 + x*" * 50 + "1" + ")" * 50)) == sum(x**n for n in range(51))
    assert len(read(" + ".join(f"a{i}*x" for i in range(1000))).args) == 1000
    assert read(f"max({', '.join(f'a{i}' for i in range(100))}, 1, 2)").args[0] == 2
    assert read("6.022e23*1e-300*x^1000") == sp.Rational(6022, 10**280) * x**1000
    assert float(read("18^0.123456789")) == pytest.approx(18**0.123456789, rel=1e-14)
