"""The checks can fail: each fault is planted in a copy of the source, where `symdyn check` must find it."""

import json
import os
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import symdyn
import symdyn_codegen


def failures_with(folder, file, true, false, *arguments):
    for package in (symdyn, symdyn_codegen):
        shutil.copytree(Path(package.__file__).parent, folder / package.__name__)
    text = (folder / file).read_text(encoding="utf-8")
    assert text.count(true) == 1, "the source has changed; plant the fault anew"
    (folder / file).write_text(text.replace(true, false), encoding="utf-8")
    command = [sys.executable, "-m", "symdyn", "check", *arguments, "--examples", "12", "--timeout", "120", "--json"]
    paths = os.pathsep.join([str(folder), *sys.path])
    done = subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": paths}, capture_output=True, text=True)
    assert done.returncode == 1, done.stdout + done.stderr
    checks = (check for check in json.loads(done.stdout)["checks"] if check["outcome"] == "failed")
    return {check["name"]: {k: Fraction(v) for k, v in check["counterexample"].items()} for check in checks}


def test_a_wrong_sign_in_the_jury_conditions(tmp_path):
    # The eigenvalues are +-sqrt(-a), and 1 + det > 0 holds where 1 - det > 0 does not.
    fault = "symdyn/stability/jury_routh_hurwitz.py", "(-1,) if degree == 2", "(1,) if degree == 2"
    failures = failures_with(tmp_path, *fault, "x(t+1) = -a*y; y(t+1) = x", "--assume", "a > 0")

    assert failures.keys() >= {"stability", "nudges"}
    assert failures["stability"] == {"a": 1, "x": 1, "y": 1}


def test_a_root_that_is_not_counted(tmp_path):
    fault = (
        "symdyn/algebra/solving/root_counting.py",
        "for signs in self._signs_at(sample))",
        "for signs in self._signs_at(sample)[:2])",
    )
    failures = failures_with(tmp_path, *fault, "dx/dt = 1 + a*x - x^3", "--assume", "a > 0")

    # There are three roots where the discriminant 4*a^3 - 27 is positive.
    assert 4 * failures["regions"]["a"] ** 3 > 27


def test_a_hypothesis_of_dulacs_criterion_that_is_not_proved(tmp_path):
    check = "rises := increases(interval, sign * (variable + right))"
    fault = "symdyn/theorems/no_cycles/discrete_dulac.py", check, 'rises := step("it rises")'
    failures = failures_with(tmp_path, *fault, "x(t+1) = a - x^2", "--assume", "0 < a < 2")

    # The 2-cycle is born at a = 3/4.
    assert failures.keys() == {"global"}
    assert failures["global"]["a"] > Fraction(3, 4)


def test_a_c_printer_that_drops_digits(tmp_path):
    fault = "symdyn_codegen/vector_code.py", "return repr(value)", 'return f"{value:.7e}"'

    assert failures_with(tmp_path, *fault, "x(t+1) = x/3") == {"simulator": {"x": 1}}
