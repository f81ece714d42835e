"""Figures as objects and as files, users' names, and the refusals."""

import io

import matplotlib as mpl
import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure

import symdyn as sd
from symdyn.display.plots.report_figures import figures_of

GROWTH = sd.parse("x(t+1) = r*x", defaults={"r": 0.5, "x": 1})
LOGISTIC = ["x(t+1) = r*x*(1 - x)", "--assume", "r > 0, x >= 0"]


def test_it_leaves_matplotlib_as_it_was():
    before = {k: mpl.rcParams._get(k) for k in mpl.rcParams}
    figure = sd.plot(sd.simulate(GROWTH, 5))
    figure.savefig(buffer := io.BytesIO(), format="pdf")

    assert {key: mpl.rcParams._get(key) for key in mpl.rcParams} == before
    assert b"/Type3" not in buffer.getvalue()
    # A notebook shows the figure as the cell's value, and pyplot has no copy to show again.
    assert figure._repr_png_()[0].startswith(b"\x89PNG") and figure.canvas.manager is None


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_a_legend_hides_nothing_on_the_users_axes(layout):
    figure = Figure(figsize=(10, 3), layout=layout)
    left, right = figure.subplots(1, 2)

    assert sd.plot(sd.simulate(GROWTH, 5, {"r": [0.5, 0.9]}), ax=left) is figure
    figure.draw_without_rendering()
    box = left.get_legend().get_window_extent()
    assert left.bbox.x1 < box.x0 < box.x1 < right.bbox.x0 and not right.lines


@pytest.mark.parametrize("name", ["$", r"a\frac{", "x^2_", "_hidden", "100%", "a b", "β_1", "N_hat", "x__1", "}{"])
def test_any_name_can_be_set(name, legend):
    x, y, r = sp.Symbol(name), sp.Symbol("y"), sp.Symbol(name + "r")
    figure = sd.plot(sd.simulate(sd.Map({x: r * x, y: y}), 2, {x: 1, y: 1, r: 0.5}))

    figure.axes[0].set(xticks=[], yticks=[])
    figure.set_layout_engine(None)
    figure.draw_without_rendering()
    assert len(legend(figure)) == 2


def test_names_are_set_as_mathematics(legend):
    model = sd.parse("mu1(t+1) = mu1; N_hat(t+1) = N_hat; birth_rate(t+1) = birth_rate")
    figure = sd.plot(sd.simulate(model, 1, {"mu1": 1, "N_hat": 1, "birth_rate": 1}))

    assert legend(figure) == [r"${\mu}_{1}$", r"$\hat{N}$", r"$\mathrm{birth\_rate}$"]


@pytest.mark.parametrize(
    ("result", "options", "message"),
    [
        (3, {}, "this int has no plot; give a model"),
        (GROWTH, {"kind": "cobwebs"}, "did you mean cobweb"),
        (GROWTH, {"kind": "errors"}, "needs what aggregate returns; as it is, this has 'cobweb'"),
        (GROWTH, {"values": {"rr": 1}}, "rr is no parameter or state variable"),
        (GROWTH, {"values": {"r": (0, np.inf)}}, "finite numbers"),
        (GROWTH, {"values": [1]}, "values is a dict"),
        (GROWTH, {"columns": ["x + z"]}, "z is no name"),
        (GROWTH, {"ax": np.zeros(2)}, "give one matplotlib Axes"),
        (GROWTH, {"timeout": 0}, "positive number of seconds"),
        (sd.parse("x(t+1) = r*x"), {}, "r has no value"),
        (sd.parse("x(t+1) = a*b*c*x"), {"values": dict.fromkeys("abc", (0, 1))}, "room for 2; fix the others"),
    ],
)
def test_refusals(result, options, message):
    with pytest.raises(sd.InputError, match=message):
        sd.plot(result, **options)


def test_a_report_gets_figures_only_where_there_are_values():
    assert list(figures_of(sd.parse("x(t+1) = r*x"), 300)) == []
    assert [caption.split(",")[0] for caption, _ in figures_of(GROWTH, 300)][:2] == [
        "The orbit from x = 1",
        "Cobweb diagram",
    ]


@pytest.mark.parametrize(
    ("name", "start", "arguments"),
    [
        ("a.png", b"\x89PNG", ["analyze", *LOGISTIC, "--set", "r=0:4"]),
        ("a.pdf", b"%PDF", ["regions", *LOGISTIC]),
        ("a.svg", b"<?xml", ["attractors", *LOGISTIC, "--set", "r=3.2,x=0.1:0.9:5"]),
        ("a.PNG", b"\x89PNG", ["reduce", "malthus_beverton_holt", "--errors", "1,2", "--set", "x1=2"]),
    ],
)
def test_commands_draw(cli, tmp_path, name, start, arguments):
    code, _, errors = cli(*arguments, "-o", tmp_path / name)

    assert code == 0, errors
    assert [path.name for path in tmp_path.iterdir()] == [name] and (tmp_path / name).read_bytes().startswith(start)


def test_a_dense_diagram_is_an_image_within_a_vector_file(cli, tmp_path):
    sweep = ["--set", "r=2.8:4:300,x=0.3", "--until", 200, "--keep", 50]

    assert cli("simulate", *LOGISTIC, *sweep, "-o", tmp_path / "a.svg")[:2] == (0, "")
    text = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert text.count("<image") == 1 and text.count("<use") < 1000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyze", "logistic", "-o", "a.jpg"], "end it in one of .png, .pdf, .svg"),
        (["analyze", "logistic", "--set", "r=1:2"], "a range is for a plot"),
        (["regions", "logistic", "-o", "missing/a.png"], "cannot be written"),
        (["simulate", "logistic", "--until", "1", "--kind", "phase"], "--kind chooses a plot"),
        (["simulate", "logistic", "--until", "1", "--kind", "basins", "-o", "a.png"], "this has 'series', 'cobweb'"),
    ],
)
def test_commands_refuse(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    code, output, errors = cli(*arguments)

    assert (code, output) == (2, "") and message in errors and not list(tmp_path.iterdir())
