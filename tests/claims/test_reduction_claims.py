"""Claims of the kinds transform and reduction, above all those that are nearly true."""

import json

import pytest

import symdyn as sd

SLOW = ["x(t+1) = 2*x", "y(t+1) = y/3"]
EXCHANGE = ["x(t+1) = (1 - f)*x + g*y", "y(t+1) = f*x + (1 - g)*y"]
BY_RATES = "(2*g + f/3)*n/(f + g)"
# The share of x is multiplied by its payoff over the mean payoff.
GAME = ["x(t+1) = x*({0})*(x + y)/(x*({0}) + y*({1}))", "y(t+1) = y*({1})*(x + y)/(x*({0}) + y*({1}))"]
SHARE = ["x(t+1) = (x + y)*{0}", "y(t+1) = (x + y)*(1 - {0})"]
LOGISTIC = [line.format("r*x*y/(x + y)^2") for line in SHARE]
LOGISTIC_LIMIT = "(2*(1 - 1/r) + 1/(3*r))*n"


def game(first, second):
    return [line.format(first, second) for line in GAME]


def verdict(tmp_path, equations, assume, /, **fields):
    def written(value):
        pairs = value.items() if isinstance(value, dict) else None
        return json.dumps(value) if pairs is None else "{" + ", ".join(f'{k} = "{v}"' for k, v in pairs) + "}"

    lines = [f"equations = {written(equations)}", f"assume = {written(assume)}", "[[claim]]", 'label = "it"']
    path = tmp_path / "claims.toml"
    path.write_text("\n".join([*lines, *(f"{key} = {written(value)}" for key, value in fields.items())]))
    return sd.verify(path, timeout=120)[0].verdict


@pytest.mark.parametrize(
    ("fast", "given", "right", "expected"),
    [
        (EXCHANGE, "0 < f < 1, 0 < g <= 1", BY_RATES, "proved"),
        (EXCHANGE, "0 <= f < 1, 0 <= g < 1", BY_RATES, "proved"),
        (EXCHANGE, "f = 3/2, g = 1/4", BY_RATES, "proved"),
        (EXCHANGE, "0 < f < 1, 0 < g < 1", "(2*f + g/3)*n/(f + g)", "refuted"),
        # Periodic at f = g = 1, and reducible at f = g = 0.
        (EXCHANGE, "0 < f <= 1, 0 < g <= 1", BY_RATES, "refuted"),
        (EXCHANGE, "0 <= f < 1, g = f", "7*n/6", "refuted"),
        (EXCHANGE, "0 <= f < 1 and g = f and (f > 0 or x = y)", "7*n/6", "proved"),
        (EXCHANGE, "f, g > 0", BY_RATES, "refuted"),
        (EXCHANGE, "f = 1, g = 1, x = y", "7*n/6", "not refuted"),
        (game("x + 3*y", "2*x + y"), "x, y > 0", "13*n/9", "proved"),
        # Where a strategy is absent it stays so.
        (game("x + 3*y", "2*x + y"), "x >= 0", "13*n/9", "refuted"),
        # A coordination game: the mixed state repels, and either pure one attracts only its own side.
        (game("2*x + y", "x + 2*y"), "x, y > 0", "7*n/6", "refuted"),
        (game("2*x + y", "x + 2*y"), "x, y > 0, x != y", "2*n", "refuted"),
        (game("2*x + y", "x + 2*y"), "x > y > 0", "2*n", "proved"),
        (LOGISTIC, "x, y > 0, 1 < r < 3", LOGISTIC_LIMIT, "proved"),
        (LOGISTIC, "x, y > 0, r = 3.1", LOGISTIC_LIMIT, "refuted"),
        (LOGISTIC, "x, y > 0, 0.9 < r < 2", LOGISTIC_LIMIT, "refuted"),
        # The rates make it periodic once the total reaches 1.
        (
            [line.replace("f", "(x + y)").replace("g", "(x + y)") for line in EXCHANGE],
            "0 < x + y < 1",
            "7*n/6",
            "proved",
        ),
        (
            [line.replace("f", "(x + y)").replace("g", "(x + y)") for line in EXCHANGE],
            "0 < x + y <= 1",
            "7*n/6",
            "refuted",
        ),
        # Individuals are lost on the way, so the limit is 0.
        (["x(t+1) = x/2 + y/3", "y(t+1) = x/3 + y/2"], "true", "7*n/6", "refuted"),
    ],
)
def test_reduction(tmp_path, fast, given, right, expected):
    fields = {"fast": fast, "given": given, "variables": {"n": "x + y"}, "equations": [f"n(t+1) = {right}"]}
    found = verdict(tmp_path, SLOW, ["x, y >= 0"], kind="reduction", **fields)

    assert found in (("proved", "undecided") if expected == "not refuted" else (expected,))


@pytest.mark.parametrize(
    ("fast", "right", "expected"),
    [
        (["x(t+1) = z", "y(t+1) = x", "z(t+1) = y"], "2*n", "refuted"),
        (["x(t+1) = z/2 + x/2", "y(t+1) = x/2", "z(t+1) = y + z/2"], "2*n", "proved"),
        # Reducible: the limit depends on more than the total.
        (["x(t+1) = x + y/4", "y(t+1) = y/2", "z(t+1) = z + y/4"], "2*n", "refuted"),
        (["x(t+1) = x + z/4", "y(t+1) = y + z/4", "z(t+1) = z/2"], "2*n", "refuted"),
    ],
)
def test_three_patches(tmp_path, fast, right, expected):
    fields = {"fast": fast, "variables": {"n": "x + y + z"}, "equations": [f"n(t+1) = {right}"]}
    slow = ["x(t+1) = x", "y(t+1) = 2*y", "z(t+1) = 3*z"]

    assert verdict(tmp_path, slow, ["x, y, z >= 0"], kind="reduction", **fields) == expected


@pytest.mark.parametrize(
    ("model", "assume", "fields", "expected"),
    [
        (
            ["dx/dt = r*x*(1 - x/K)"],
            ["r, K > 0"],
            {"variables": {"u": "x/K"}, "time": "r*t", "equations": ["du/dt = u*(1 - u)"]},
            "proved",
        ),
        (
            ["dx/dt = r*x*(1 - x/K)"],
            ["r, K > 0"],
            {"variables": {"u": "x/K"}, "time": "t/r", "equations": ["du/dt = u*(1 - u)"]},
            "refuted",
        ),
        (
            ["dx/dt = cos(r*t)"],
            ["r > 0"],
            {"variables": {"x": "r*x"}, "time": "r*t", "equations": ["dx/dt = cos(t)"]},
            "proved",
        ),
        (
            ["dx/dt = a*x - b*x"],
            [],
            {"variables": {"u": "x"}, "rename": {"c": "a - b"}, "given": "c = 0", "equations": ["du/dt = 0"]},
            "proved",
        ),
        (["x(t+1) = 2*x"], [], {"variables": {"u": "x/2^t"}, "equations": ["u(t+1) = u"]}, "proved"),
        (["x(t+1) = 2*x"], [], {"variables": {"u": "x"}, "time": "t/2", "equations": ["u(t+1) = 4*u"]}, "proved"),
        (["x(t+1) = x^2"], ["x > 0"], {"variables": {"u": "log(x)"}, "equations": ["u(t+1) = 2*u"]}, "proved"),
        (["dx/dt = -x"], ["x > 0"], {"variables": {"u": "x^2"}, "equations": ["du/dt = -2*u"]}, "proved"),
        # The equation holds, but x and -x become one state.
        (["dx/dt = -x"], [], {"variables": {"u": "x^2"}, "equations": ["du/dt = -2*u"]}, "undecided"),
        (
            ["dx/dt = -x", "dy/dt = -y"],
            [],
            {"variables": {"u": "x + y", "v": "2*x + 2*y"}, "equations": ["du/dt = -u", "dv/dt = -v"]},
            "undecided",
        ),
        (
            ["dx/dt = -y", "dy/dt = x"],
            [],
            {"variables": {"q": "sqrt(x^2 + y^2)", "p": "atan2(y, x)"}, "equations": ["dq/dt = 0", "dp/dt = 1"]},
            "proved",
        ),
        (["dx/dt = y", "dy/dt = x"], [], {"variables": {"u": "0"}, "equations": ["du/dt = u"]}, "undecided"),
        # Right on one branch of the inverse only.
        (["dx/dt = 1"], [], {"variables": {"u": "x^2"}, "equations": ["du/dt = 2*sqrt(u)"]}, "refuted"),
        (["dx/dt = y", "dy/dt = x"], [], {"variables": {"u": "x + y"}, "equations": ["du/dt = u"]}, "proved"),
        (["dx/dt = y", "dy/dt = 2*x"], [], {"variables": {"u": "x + y"}, "equations": ["du/dt = u + x"]}, "undecided"),
        (["dx/dt = x"], [], {"variables": {"u": "x"}, "rename": {"c": "0"}, "equations": ["du/dt = u/c"]}, "undecided"),
    ],
)
def test_transform(tmp_path, model, assume, fields, expected):
    assert verdict(tmp_path, model, assume, kind="transform", **fields) == expected
