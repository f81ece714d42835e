"""Troughs, pulses and pools without a compiler, and in exported code."""

import ctypes
import runpy
import shutil
import subprocess

import numpy as np
import pytest

import symdyn as sd
from symdyn.simulation.exports import export_code
from symdyn_codegen import CompilerWarning, engine

# The equations, the initial condition, the last time, and the last variable's value then.
TROUGH = ("dx/dt = y - x + (t - 12)*x; dy/dt = x - y + (t - 12)*y", {"x": 2, "y": 0}, 24, 1)
HARVEST = ("dx/dt = -x*ifelse(sin(2*pi*t/365) > cos(5*pi/365), 1, 0)/10", {"x": 1}, 1095, np.exp(-1.5))
PULSE = ("dx/dt = exp(-1e4*(t - 3000)^2)", {"x": 1}, 3650, 1 + np.sqrt(np.pi) / 100)
POOL = ("dx/dt = ifelse(t > 5, 1, 0) - sqrt(x)", {"x": 1}, 4 + 2 * np.log(2), 0.25)
CASES = {"trough": TROUGH, "harvest": HARVEST, "pulse": PULSE, "pool": POOL}


# Half the time its terms cancel, and their bounds do not. The integral of sin(t)^6 over a half wave is 5*pi/16.
CANCELLING = ("dx/dt = ((sin(t) + abs(sin(t)))/2)^6", {"x": 0}, 2 * np.pi, 5 * np.pi / 16)
# F = M throughout, so both fall at the rate 1.
PAIRS = ("dF/dt = sqrt(F*M) - 2*F; dM/dt = sqrt(F*M) - 2*M", {"F": 1e-140, "M": 1e-140}, 100, 1e-140 * np.exp(-100))
# w falls to 1e-30, and from t = 50 it is fed at the rate t - 50, so w = t - 51 + exp(50 - t).
WAKING = ("dz/dt = 1; dw/dt = max(z, 0) - w", {"z": -50, "w": 1e-8}, 52, 1 + np.exp(-2))
# x reaches 0 at t = 1/2, and goes on at half the speed.
CROSSING = ("dx/dt = ifelse(x > 0, 1, 2)", {"x": -1}, 2, 1.5)
# x falls into a layer of width 1e-9, and rests where x/(1e-9 + x) = 1/2.
LAYER = ("dx/dt = 1/2 - x/(1e-9 + x)", {"x": 10}, 100, 1e-9)
OWN_CASES = {"layer": LAYER, "cancelling": CANCELLING, "pairs": PAIRS, "waking": WAKING, "crossing": CROSSING}


@pytest.mark.parametrize("case", [*CASES.values(), *OWN_CASES.values()], ids=[*CASES, *OWN_CASES])
def test_without_a_compiler(case, monkeypatch):
    text, initial, until, expected = case
    monkeypatch.setenv("CC", "no-such-compiler")
    monkeypatch.setattr(engine, "_warned", set())
    with pytest.warns(CompilerWarning):
        run = sd.simulate(sd.parse(text), until, initial, keep=1)
    assert run[list(initial)[-1]].item() == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize("case", CASES)
def test_exported_c(case, tmp_path):
    text, initial, until, expected = CASES[case]
    export_code(sd.parse(text), tmp_path / "flow.c")
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "flow.c", "-o", "flow.so", "-lm"], cwd=tmp_path, check=True)
    state = (ctypes.c_double * len(initial))(*initial.values())
    arguments = map(ctypes.c_double, (0, until, 1e-9, 0))
    assert ctypes.CDLL(str(tmp_path / "flow.so")).flow_integrate(state, None, *arguments) == 0
    assert state[-1] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("case", ["trough", "harvest", "pulse"])
def test_exported_python(case, tmp_path):
    text, initial, until, expected = CASES[case]
    export_code(sd.parse(text), tmp_path / "flow.py")
    simulate = runpy.run_path(str(tmp_path / "flow.py"))["simulate"]
    assert simulate([until], initial)[-1, 0] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("name", ["flow.c", "flow.py"])
def test_an_export_warns_of_a_drain_that_it_cannot_follow(name, tmp_path):
    with pytest.warns(sd.SymdynWarning, match="switch where x is 0"):
        export_code(sd.parse("dx/dt = x*(1 - x) - ifelse(x > 0, 0.3, 0)"), tmp_path / name)
