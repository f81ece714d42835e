"""What a claim says, as a sentence."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.forms import length
from symdyn.errors import InputError
from symdyn.model import scope_of
from symdyn.model.results import assignments
from symdyn.notation import Reader, Scope
from symdyn.notation.conditions import comparisons
from symdyn.notation.syntax import as_plain
from symdyn.notation.typesetting.lines import Formula, separated

if TYPE_CHECKING:
    from symdyn.claims.claim import Claim

# Past this, a statement is quoted as it was typed.
_LONG = 80
# These act on the names within a definition, so it cannot be left as a name.
_LOOKS_INSIDE = re.compile(r"diff|root|integral|'|/\s*d|\{\s*d")
# A derivative in time or another step is worked out as it is read.
_IN_TIME = re.compile(r",\s*t\s*[,)]|d\s?t\b|[(\[]\s*t\s*[-+]|\w'(?!\()")
_CRITICAL = {"fold": "a fold", "branch": "a branch point", "flip": "a flip"}
_CRITICAL |= {"neimark-sacker": "a Neimark-Sacker bifurcation", "hopf": "a Hopf bifurcation"}


def statement_of(claim: "Claim") -> list[Any]:
    """The parts of the sentence."""
    fields = {"statement": _as_written(claim)} if claim._typed else claim.fields
    return [*([] if claim.given is sp.true else ["if ", claim.given, ", then "]), *_conclusion(claim.kind, fields)]


def _as_written(claim: "Claim") -> Any:
    """The statement with the model's definitions left as names, since putting them in hides what was claimed."""
    statement, scope = claim.fields["statement"], scope_of(claim.model)
    if _IN_TIME.search(as_plain(claim._typed)):
        return f'"{claim._typed}"'
    functions = {name for name, value in scope.definitions.items() if isinstance(value, sp.Lambda)}
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        bare = Scope(dict(scope.symbols), scope.variables, functions=scope.functions | functions)
        named = Reader(bare).condition(claim._typed)
        if not _has_collapsed(named) and not (scope.definitions and _LOOKS_INSIDE.search(as_plain(claim._typed))):
            return named
    return f'"{claim._typed}"' if _has_collapsed(statement) or length(statement) > _LONG else statement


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
