"""The C and Python text that generated code is set into."""

from functools import cache
from importlib.resources import files
from string import Template

import numpy as np

# Operations with a scalar routine of their own, in the template of that name.
_ROUTINES = ("lambertw", "polygamma", "polynomial_root", "integral", "bracketed_root")


@cache
def _text(name: str) -> str:
    return (files("symdyn_codegen") / "templates" / name).read_text(encoding="utf-8")


def fill(template: str, /, **slots: object) -> str:
    """The template with its slots filled. A slot that is left empty is an error."""
    return Template(_text(template)).substitute(slots)


def scalar_routines(operations: set[str]) -> list[str]:
    """The C routines that these operations call."""
    texts = [fill("routines/body.h")] if operations & {"integral", "bracketed_root"} else []
    return texts + [fill(f"routines/{name}.h", **_quadrature_rule()) for name in _ROUTINES if name in operations]


@cache
def _quadrature_rule() -> dict[str, str]:
    """Clenshaw-Curtis nodes on [0, 1], in high precision so that every machine rounds them alike."""
    from mpmath import MPContext

    # The precision of mpmath's own context is shared with every other thread.
    mpmath = MPContext()
    mpmath.dps = 30

    def weights(n: int) -> list[float]:
        def term(j: int, k: int) -> float:
            return (1 if 2 * j == n else 2) * mpmath.cospi(mpmath.mpf(2 * j * k) / n) / (4 * j * j - 1)

        sums = [sum(term(j, k) for j in range(1, n // 2 + 1)) for k in range(n + 1)]
        return [float((1 - total) / (2 * n if k in (0, n) else n)) for k, total in enumerate(sums)]

    coarse = np.zeros(31)
    coarse[::2] = weights(15)
    rule = {"nodes": [mpmath.sinpi(mpmath.mpf(k) / 60) ** 2 for k in range(31)], "fine": weights(30)}
    return {name: _rows(numbers) for name, numbers in {**rule, "coarse": list(coarse)}.items()}


def _rows(numbers: list[float]) -> str:
    rows = (", ".join(repr(float(x)) for x in numbers[start : start + 4]) for start in range(0, len(numbers), 4))
    return "".join(f"\n    {row}," for row in rows) + "\n"
