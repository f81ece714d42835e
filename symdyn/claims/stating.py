"""What a claim says, as a sentence."""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.model.results import assignments
from symdyn.notation.conditions import comparisons
from symdyn.notation.typesetting.lines import Formula, separated

_CRITICAL = {"fold": "a fold", "branch": "a branch point", "flip": "a flip"}
_CRITICAL |= {"neimark-sacker": "a Neimark-Sacker bifurcation", "hopf": "a Hopf bifurcation"}


def statement_of(kind: str, given: Boolean, fields: Mapping[str, Any], typed: str) -> list[Any]:
    """The parts of the sentence, for a claim with these fields. `typed` is the text of its statement, if any."""
    if typed and _has_collapsed(fields["statement"]):
        fields = {"statement": typed}
    return [*([] if given is sp.true else ["if ", given, ", then "]), *_conclusion(kind, fields)]


def _has_collapsed(statement: Boolean) -> bool:
    """sympy works some statements out as it reads them, and what is left would not show what was claimed."""
    return not statement.args or any(part.lhs == part.rhs for part in comparisons(statement))


def _conclusion(kind: str, fields: Mapping[str, Any]) -> list[Any]:
    point = _point(fields.get("at") or fields.get("point") or {})
    period = fields.get("period", 1)
    of_iterate = [f" of {period} steps"] if period > 1 else []
    periodic = [f", of period {period},"] if period > 1 else []
    region = ["the set where ", fields["region"]] if "region" in fields else ["the domain"]
    match kind:
        case "holds":
            return [fields["statement"]]
        case "equivalent":
            return [fields["left"], " holds exactly when ", fields["right"]]
        case "equilibrium":
            return [*point, " is an equilibrium"]
        case "equilibria":
            points = separated((tuple(_point(each)) for each in fields["points"]), "; ")
            return ["the equilibria are ", *points] if points else ["there is no equilibrium"]
        case "cycle":
            return [*point, f" is a point of period {period}"]
        case "jacobian":
            return ["the Jacobian", *of_iterate, *([" at ", *point] if point else []), " is ", fields["matrix"]]
        case "eigenvalues":
            return ["the Jacobian", *of_iterate, " at ", *point, " has the eigenvalues ", *separated(fields["values"])]
        case "stable":
            when = [" exactly when ", fields["iff"]] if "iff" in fields else []
            return [*point, *periodic, " is linearly stable", *when]
        case "type":
            return [*point, *periodic, f" is a hyperbolic {fields['is']}"]
        case "bifurcation":
            critical = _CRITICAL[fields["type"]]
            return [*point, *periodic, f" has the critical eigenvalue of {critical} where ", fields["when"]]
        case "invariant":
            return [*region, " is invariant"]
        case "lyapunov":
            return [fields["function"], " is a strict Lyapunov function for ", *point, " in ", *region]
        case "no_cycles":
            return [*region, " holds no cycle"]
        case "attracts":
            return ["every orbit from ", *region, " tends to ", *point]
    new = assignments({**fields["variables"], **fields.get("rename", {})})
    new += [" and the new time ", fields["time"]] if "time" in fields else []
    fast = [" and the fast dynamics ", "; ".join(fields["fast"])] if "fast" in fields else []
    return ["with ", *new, *fast, ", the model becomes ", "; ".join(fields["equations"])]


def _point(point: Mapping[sp.Symbol, sp.Expr]) -> list[Any]:
    if len(point) < 2:
        return assignments(point)
    return [sp.Tuple(*point), Formula(" = "), sp.Tuple(*point.values())]
