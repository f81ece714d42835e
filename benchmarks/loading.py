"""How the time to load a model grows with its size: python benchmarks/loading.py

The model is a ring of predator-prey patches, each with parameters of its own. Times are the best CPU time of three
loads, with every cache emptied before each.
"""

import tempfile
import time
from pathlib import Path

from sympy.core.cache import clear_cache

import symdyn as sd
from symdyn.notation.size_limits import measure

PATCHES = (5, 50, 500)


def ring(patches: int) -> sd.Model:
    equations, assume, defaults = [], [], {"D": 0.1}
    for i in range(patches):
        eaten = f"a{i}*N{i}*P{i}/(1 + N{i})"
        equations.append(f"dN{i}/dt = r{i}*N{i}*exp(-N{i}) - {eaten} + D*(N{(i + 1) % patches} - N{i})")
        equations.append(f"dP{i}/dt = {eaten} - m{i}*P{i}")
        assume.append(f"r{i}, a{i}, m{i} > 0")
        defaults |= {f"{name}{i}": 0.5 for name in ("r", "a", "m", "N", "P")}
    return sd.parse(equations, assume, defaults=defaults)


def seconds_to_load(path: Path) -> float:
    clear_cache()
    measure.cache_clear()
    start = time.process_time()
    sd.load(path)
    return time.process_time() - start


def main() -> None:
    models = [ring(patches) for patches in PATCHES]
    print("format " + "".join(f"{2 * patches:>7} equations" for patches in PATCHES) + "   growth for each tenfold")
    with tempfile.TemporaryDirectory() as folder:
        for extension in (".toml", ".ode", ".xml", ".tex"):
            path, times = Path(folder, "ring" + extension), []
            for model in models:
                sd.save(model, path)
                times.append(min(seconds_to_load(path) for _ in range(3)))
            growth = ", ".join(f"{times[i + 1] / times[i]:.1f}" for i in range(len(times) - 1))
            print(f"{extension:7}" + "".join(f"{seconds:>15.3f} s" for seconds in times) + f"   {growth}")


if __name__ == "__main__":
    main()
