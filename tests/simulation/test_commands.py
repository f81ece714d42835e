import ctypes
import runpy
import shutil
import subprocess

import numpy as np
import pytest
import xarray as xr

import symdyn as sd

LOGISTIC = "x(t+1) = r*x*(1 - x)"


def test_simulate_prints_csv(cli):
    code, output, _ = cli("simulate", LOGISTIC, "--set", "r=2:4:2", "--set", "x=1/2", "--until", 1)
    assert (code, output) == (0, "r,t,x\n2.0,0,0.5\n2.0,1,0.5\n4.0,0,0.5\n4.0,1,1.0\n")
    _, output, _ = cli(
        "simulate", LOGISTIC, "--set", "r=4,x=0.5,1", "--until", 1, "--keep", 1, "--columns", "r,-x,max(x,t)"
    )
    assert output.splitlines() == ['x(0),t,r,(-x),"max(x,t)"', "0.5,1,4.0,-1.0,1.0", "1.0,1,4.0,-0.0,1.0"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set", "r=3"], "x has no value"),
        (["--set", "r=1:2,x=0"], "FIRST:LAST:COUNT"),
        (["--set", "r=1:2:1e15,x=0"], "sweep fewer values"),
        (["--set", "r=1,x=0", "-o", "out.xls"], ".csv, .nc, .zarr"),
        (["--set", "r=1,x=0", "-o", "no/such/folder/out.csv"], "check the folder"),
    ],
)
def test_bad_options(cli, options, message):
    code, output, errors = cli("simulate", LOGISTIC, "--until", 1, *options)
    assert (code, output) == (2, "")
    assert message in errors


@pytest.mark.parametrize("extension", [".nc", ".zarr"])
def test_a_result_file_records_how_it_was_made(cli, tmp_path, extension):
    path = tmp_path / f"run{extension}"
    assert cli("simulate", LOGISTIC, "--set", "r=2:4:2,x=0.5", "--until", 1, "-o", path)[0] == 0
    with xr.open_dataset(path, engine={".nc": "h5netcdf", ".zarr": "zarr"}[extension]) as run:
        assert run["x"].values.tolist() == [[0.5, 0.5], [0.5, 1]]
        assert run.attrs["format_version"] == 1
        assert (run.attrs["values"], run.attrs["until"]) == ("x=0.5", 1)
    assert sd.load(path).equations == sd.parse(LOGISTIC).equations
    path = tmp_path / f"outcomes{extension}"
    assert cli("attractors", LOGISTIC, "--set", "r=2.5,3.2,x=0.3", "-o", path)[0] == 0
    with xr.open_dataset(path, engine={".nc": "h5netcdf", ".zarr": "zarr"}[extension]) as outcomes:
        assert outcomes["kind"].values.tolist() == ["equilibrium", "cycle"]


def test_a_summary_of_attractors(cli):
    _, output, _ = cli("attractors", LOGISTIC, "--set", "r=2.5,3.2", "--set", "x=0:0.9:4", "--summary")
    assert [line.split(",")[:5] for line in output.splitlines()] == [
        ["r", "attractor", "kind", "period", "share"],
        ["2.5", "0", "equilibrium", "1.0", "0.75"],
        ["2.5", "1", "equilibrium", "1.0", "0.25"],
        ["3.2", "0", "cycle", "2.0", "0.75"],
        ["3.2", "1", "equilibrium", "1.0", "0.25"],
    ]


AWKWARD = """
name = 'It ends a comment */ and a docstring \"\"\" ??/'
equations = [
  "dI/dt = -double*I",
  "dy1/dt = integral(exp(-z*I), z, 0, 1) - (1 - exp(-I))/I + max(y1, β) - min(y1, β) + mod(t, 5) - t - abs(y1 - β)",
  "dnp/dt = lambertw(I*exp(I)) - root(z^3 - I^3, z, 1) + root(z - 2, z, 0, 3 + I) + factorial(I) - I*factorial(I - 1)",
]
parameters = { double = 2, "β" = "1/double" }
initial = { I = 1, y1 = 3, np = 0 }
"""
AT_ONE = [np.exp(-2), 3, 2]


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_exported_c_compiles_without_warnings_and_runs(cli, tmp_path):
    (tmp_path / "model.toml").write_text(AWKWARD, encoding="utf-8")
    assert cli("export", tmp_path / "model.toml", "-o", tmp_path / "flow.c")[0] == 0
    assert cli("export", LOGISTIC, "-o", tmp_path / "2 map.c")[0] == 0
    flags = ["-std=c99", "-O2", "-Wall", "-Wextra", "-Wshadow", "-pedantic", "-Werror", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "flow.c", "2 map.c", "-o", "both.so", "-lm"], cwd=tmp_path, check=True)
    library, double = ctypes.CDLL(str(tmp_path / "both.so")), ctypes.c_double
    state, parameters, slopes = (double * 3)(), (double * 2)(), (double * 9)()
    library.flow_defaults(state, parameters)
    assert library.flow_integrate(state, parameters, *map(double, (0, 1, 1e-10, 1e-12))) == 0
    assert list(state) == pytest.approx(AT_ONE, rel=1e-8)
    assert library.flow_integrate(state, parameters, *map(double, (1, 0, 1e-10, 1e-12))) == 1
    library.flow_jacobian(state, parameters, double(0), slopes)
    assert list(slopes) == pytest.approx([-2, *[0] * 8], abs=1e-9)
    state[0], parameters[0] = 0.25, 4
    library.model_2_map_iterate(state, parameters, ctypes.c_long(0), ctypes.c_long(2))
    assert state[0] == 0.75


def test_an_exported_module_runs(cli, tmp_path):
    (tmp_path / "model.toml").write_text(AWKWARD, encoding="utf-8")
    cli("export", tmp_path / "model.toml", "-o", tmp_path / "flow.py")
    flow = runpy.run_path(str(tmp_path / "flow.py"))
    assert flow["simulate"]([1])[:, 0] == pytest.approx(AT_ONE, rel=1e-6)
    cli("export", LOGISTIC, "-o", tmp_path / "logistic.py")
    logistic = runpy.run_path(str(tmp_path / "logistic.py"))
    assert logistic["simulate"](1, {"x": 0.5, "r": np.array([2, 4])}).tolist() == [[[0.5, 0.5], [0.5, 1]]]
    assert logistic["jacobian"]([0.25], {"r": 4}).tolist() == [[2]]
