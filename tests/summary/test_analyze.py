import sympy as sp

import symdyn as sd
from symdyn.summary.analyze import analysis_json, analyze


def test_the_logistic_map_has_its_textbook_points(monkeypatch):
    # The global searches would use up their share of the time.
    monkeypatch.setattr("symdyn.summary.analyze._GLOBAL_SHARE", 1 / 400)
    model = sd.parse("x(t+1) = r*x*(1 - x)", assume=["0 < r <= 4", "0 <= x <= 1"])
    [x], [r] = model.variables, model.parameters
    parts = dict(analyze(model, 2, 200))

    def stable_among(entry, values):
        return [value for value in values.split() if entry.stable.subs(r, sp.Rational(value))]

    assert list(parts)[:3] == ["model", "equilibria", "cycles"]
    assert sp.expand(parts["model"].jacobian[0]) == r - 2 * r * x
    points = {sp.expand(entry.point[x]): entry for entry in parts["equilibria"]}
    assert points.keys() == {0, 1 - 1 / r}
    assert stable_among(points[0], "0.01 0.99 1 1.01 4") == ["0.01", "0.99"]
    assert stable_among(points[1 - 1 / r], "0.99 1 1.01 2.99 3 3.01") == ["1.01", "2.99"]
    # The 2-cycle is stable from r = 3 to 1 + sqrt(6) = 3.4495.
    [cycle] = parts["cycles"]
    assert stable_among(cycle, "2.99 3 3.01 3.449 3.45") == ["3.01", "3.449"]
    summary = analysis_json(parts.items())
    assert [summary[key] for key in ("kind", "variables", "parameters", "complete")] == ["map", ["x"], ["r"], True]
