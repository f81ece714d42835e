"""The functions that the notation knows."""

from collections.abc import Callable

import sympy as sp

from symdyn.notation.size_limits import applied, power, product

CIRCULAR = [arc + name for name in ("sin", "cos", "tan", "cot", "sec", "csc") for arc in ("", "a")]
MANY = range(2, 10**6)
_ONE, _TWO = range(1, 2), range(2, 3)
_AS_IN_SYMPY = ["exp", "log", "sign", "floor", "factorial", *CIRCULAR, *(name + "h" for name in CIRCULAR)]

# name -> (the sympy function, the numbers of arguments that it takes)
_OWN: dict[str, tuple[Callable[..., sp.Expr], range]] = {
    **{name: (getattr(sp, name), _ONE) for name in _AS_IN_SYMPY},
    "sqrt": (lambda x: power(x, sp.S.Half), _ONE),
    "abs": (sp.Abs, _ONE),
    "ceil": (sp.ceiling, _ONE),
    "atan2": (sp.atan2, _TWO),
    "mod": (sp.Mod, _TWO),
    "min": (sp.Min, MANY),
    "max": (sp.Max, MANY),
    "lambertw": (sp.LambertW, range(1, 3)),
}
FORMS = {
    "ifelse": "ifelse(condition, a, b)",
    "integral": "integral(f, z, a, b)",
    "diff": "diff(f, x)",
    "root": "root(p, z, k) or root(f, z, a, b)",
}
BUILT_IN = frozenset(_OWN) | frozenset(FORMS)


def logarithm(value: sp.Expr, base: sp.Expr) -> sp.Expr:
    """The logarithm to any base."""
    if value.is_Rational and base.is_Rational and min(value, base) > 0:
        return applied(sp.log, value, base)
    return product([applied(sp.log, value), power(applied(sp.log, base), sp.S.NegativeOne)])


# Other languages' names. A model may define these for itself.
FUNCTIONS = {
    **_OWN,
    **{"arc" + name[1:]: _OWN[name] for name in _AS_IN_SYMPY if name[0] == "a"},
    **{name.capitalize(): _OWN[name] for name in ("abs", "min", "max", "mod")},
    "ln": _OWN["log"],
    "sgn": _OWN["sign"],
    "ceiling": _OWN["ceil"],
    "LambertW": _OWN["lambertw"],
    "pow": (power, _TWO),
    "erf": (sp.erf, _ONE),
    "erfc": (sp.erfc, _ONE),
    "loggamma": (sp.loggamma, _ONE),
    **dict.fromkeys(["log10", "log_10"], (lambda x: logarithm(x, sp.Integer(10)), _ONE)),
    **dict.fromkeys(["log2", "log_2"], (lambda x: logarithm(x, sp.Integer(2)), _ONE)),
}
