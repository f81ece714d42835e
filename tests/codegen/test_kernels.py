"""The guards of the fast paths, and reproducibility."""

import shutil
import subprocess
import sys
from fractions import Fraction
from importlib.util import find_spec

import numpy as np
import pytest
import sympy as sp

from symdyn_codegen import Orbits, Settings, System, advance, vector_code
from symdyn_codegen.kernels import Recipe, program, source
from symdyn_codegen.native import toolchain

x, y, z, a, t = sp.symbols("x y z a t")
PATCHES = System(
    "map",
    (x, y),
    (a,),
    t,
    (4 * x / (1 + x + a * y) + x / (2 + 3 * x + y), 3 * y / (1 + a * x + y) + y / (3 + x + 2 * y)),
)
CHAOS = System("map", (x, y), (a,), t, (x * sp.exp(a * (1 - x)) + sp.sin(y) ** 2 / 9, sp.log(2 + x) * y ** (a / 4)))
LORENZ = System("flow", (x, y, z), (a,), t, (10 * (y - x), x * (10 * a - z) - y, x * y - 8 * z / 3))
KINKED = System("flow", (x, y), (a,), t, (y, sp.cos(t) - a * sp.Abs(x) * x - sp.sign(y - 2) * y / 9))


def final(system, values, tangents=0, threads=2, until=30):
    size = len(system.variables)
    vectors = np.eye(size)[:tangents, :, None].repeat(len(values), axis=2) if tangents else None
    orbits = Orbits(np.full((size, len(values)), 0.7), [values], tangents=vectors)
    passage = advance(system, orbits, np.array([until]), Settings(threads=threads))
    return np.vstack([orbits.state, passage.growth])


@pytest.mark.parametrize(("system", "tangents"), [(PATCHES, 0), (CHAOS, 1), (LORENZ, 0), (KINKED, 0)])
def test_bits_do_not_depend_on_threads_neighbours_or_vector_width(system, tangents, monkeypatch):
    values = np.linspace(2.5, 3.2, 203)
    expected = final(system, values, tangents, threads=1)
    assert np.isfinite(expected).all()
    order = np.random.default_rng(0).permutation(len(values))
    np.testing.assert_array_equal(final(system, values[order], tangents, threads=3), expected[:, order])
    np.testing.assert_array_equal(final(system, values[77:78], tangents), expected[:, 77:78])
    if "avx2" in toolchain.supported_targets():
        monkeypatch.setenv("SYMDYN_TARGET", "avx2")
        np.testing.assert_array_equal(final(system, values, tangents), expected)


def test_shared_reciprocals_survive_a_product_out_of_range():
    assert program(PATCHES, Recipe("map")).constants["CHECKS"] == 2
    starts = np.array([[0.5, 1e77, 1e100, 8e153, 1e200, -1, 0.5], [0.5, 1e77, 1e100, 8e153, 1e200, 0, 0.5]])
    orbits = Orbits(starts.copy(), [np.full(7, 2.0)])
    advance(PATCHES, orbits, np.array([1.0]))
    for column in range(5):
        at = {x: Fraction(starts[0, column]), y: Fraction(starts[1, column]), a: 2}
        assert orbits.state[:, column] == pytest.approx([float(f.subs(at)) for f in PATCHES.right_sides], rel=1e-14)
    assert np.isinf(orbits.state[0, 5])
    np.testing.assert_array_equal(orbits.state[:, 0], orbits.state[:, 6])


def test_deferred_rescaling_survives_any_stretching():
    slopes = np.array([1e-200, 1e-12, 0.5, 3, 1e12, 1e200, 0])
    orbits = Orbits(np.zeros((1, 7)), [slopes], tangents=np.ones((1, 1, 7)))
    growth = advance(System("map", (x,), (a,), t, (a * x,)), orbits, np.array([1000.0])).growth[0]
    assert growth[:-1] == pytest.approx(1000 * np.log(slopes[:-1]), rel=1e-13)
    assert growth[-1] == -np.inf


def test_flush_to_zero_ends_with_the_kernel():
    orbits = Orbits(np.full((1, 7), 1e-300), [np.full(7, 1e-10)])
    advance(System("map", (x,), (a,), t, (a * x,)), orbits, np.array([1.0]))
    assert not orbits.state.any()
    assert np.float64(1e-300) * 1e-10 > 0


def test_a_symmetric_model_keeps_to_its_diagonal():
    variables = sp.symbols("n:3")
    grown = [a * n * sp.exp(-n) / (1 + n / 50) for n in variables]
    sides = [(9 * grown[k] + grown[k - 1] / 3 + 2 * grown[k - 2] / 3) / 10 for k in range(3)]
    state = final(System("map", variables, (a,), t, tuple(sides)), np.linspace(18, 40, 9), until=500)
    assert (state == state[0]).all()


def test_long_code_runs_from_a_table(monkeypatch):
    monkeypatch.setattr(vector_code, "_LONGEST_STRAIGHT_CODE", 50)
    variables = sp.symbols("n:12")
    weights = np.random.default_rng(1).integers(1, 1000, (12, 12))
    sides = [
        sp.exp(-sp.Add(*(sp.Rational(int(k), 50000) * n for k, n in zip(row, variables, strict=True))))
        for row in weights
    ]
    system = System("map", variables, (a,), t, tuple(sides))
    assert "table[row]" in source(system, Recipe("map"), toolchain.current_target(), frozenset(), True).text
    expected = np.exp(-weights / 50000 @ np.exp(-weights / 50000 @ np.full(12, 0.7)))
    assert final(system, np.ones(1), until=2)[:, 0] == pytest.approx(expected, rel=1e-13)


def test_no_name_reaches_the_source():
    names = sp.Symbol("*/ system(rm) /*"), sp.Symbol("population")
    system = System("flow", names[:1], names[1:], t, (names[0] * names[1],))
    text = source(system, Recipe("taylor", order=8), toolchain.current_target(), frozenset(), True).text
    assert "system(rm)" not in text
    assert "population *" not in text
    assert (
        text
        == source(
            System("flow", (x,), (a,), t, (a * x,)),
            Recipe("taylor", order=8),
            toolchain.current_target(),
            frozenset(),
            True,
        ).text
    )


@pytest.mark.skipif(not find_spec("ziglang"), reason="needs the compiler extra")
def test_kernels_compile_for_arm(tmp_path):
    text = source(CHAOS, Recipe("map", 1, True), toolchain.TARGETS["neon"], frozenset({0}), False).text
    command = [sys.executable, "-m", "ziglang", "cc", "-target", "aarch64-linux-gnu", "-nostdlib"]
    toolchain.compile_library(text, command, tmp_path / "kernel.so")
    assert (tmp_path / "kernel.so").read_bytes()[18] == 183  # ELF's number for AArch64


@pytest.mark.skipif(not shutil.which("clang"), reason="it needs clang")
def test_clang_for_windows_accepts_the_flags(tmp_path):
    (tmp_path / "kernel.c").write_text("int answer(void) { return 42; }")
    # With -### clang checks its arguments, and prints the commands that it would run.
    command = ["clang", "--target=x86_64-pc-windows-msvc", "-###", "kernel.c", *toolchain.flags_for("nt")]

    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr

    assert "error:" not in said
    assert '"m.lib"' not in said
    assert "-dll" in said
