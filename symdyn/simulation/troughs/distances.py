"""A system with the distance to each invariant face as a further variable, so that its troughs keep their digits."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symdyn.numerics.kernels import Orbits, System
from symdyn.simulation.troughs.faces import Face, at_orbits, distances, faces_of

# The right sides of the variables, and those of the distances.
_Sides = tuple[list[sp.Expr], list[sp.Expr]]

# Within this share of a face's offset, a map's variables are set from the distance, and not the distance from them.
_NEAR = sp.Rational(1, 1024)
_DISAGREEMENT = 1e-5


@dataclass(frozen=True)
class Extension:
    """`extended` has a further variable for each face, the size of the distance, and a further parameter, its sign."""

    original: System
    extended: System
    faces: tuple[Face, ...]

    def orbits(self, orbits: Orbits) -> Orbits:
        """The same orbits, in the extended system."""
        signed = np.array([distances(face, self.original, orbits) for face in self.faces])
        signs = np.where(signed < 0, -1.0, 1.0)
        return Orbits(np.vstack([orbits.state, abs(signed)]), [*orbits.parameters, *signs], orbits.time)

    def disagreements(self, orbits: Orbits) -> NDArray[np.bool_]:
        """For each face and orbit, whether the distance that was followed differs from that of the variables."""
        count = len(self.faces)
        followed = orbits.state[-count:] * np.array(orbits.parameters[-count:])
        expressions = [*(face.distance for face in self.faces), *(face.size for face in self.faces)]
        computed, sizes = np.split(at_orbits(expressions, self.extended, orbits), 2)
        with np.errstate(invalid="ignore"):
            return abs(followed - computed) > _DISAGREEMENT * sizes

    def are_variables(self, orbits: Orbits) -> NDArray[np.bool_]:
        """For each face and orbit, whether the parameters make the distance a mere multiple of one variable."""
        offsets = [face.offset if len(face.coefficients) == 1 else sp.S.One for face in self.faces]
        return np.asarray(at_orbits(offsets, self.extended, orbits) == 0)


@lru_cache(maxsize=64)
def extension_of(system: System) -> Extension | None:
    """None if no face can first attract an orbit and then repel it, which takes a growth that varies along the face."""
    moving = {*system.variables, system.time}
    faces = tuple(face for face in faces_of(system) if face.on_face(face.growth).free_symbols & moving)
    if not faces:
        return None
    sizes = [sp.Dummy(str(face.distance), real=True) for face in faces]
    signs = [sp.Dummy(f"sign{k}", real=True) for k in range(len(faces))]
    followed = [sign * size for sign, size in zip(signs, sizes, strict=True)]
    sides, changes = (_map_sides if system.kind == "map" else _flow_sides)(system, faces, followed)
    sides += [(sign * change).xreplace({sign**2: sp.S.One}) for sign, change in zip(signs, changes, strict=True)]
    variables, parameters = (*system.variables, *sizes), (*system.parameters, *signs)
    extended = replace(system, variables=variables, parameters=parameters, right_sides=tuple(sides))
    return Extension(system, extended, faces)


def _in_distances(expression: sp.Expr, faces: tuple[Face, ...], followed: list[sp.Expr]) -> sp.Expr:
    """The expression, in which each sum that is a multiple of a distance reads the one that is followed."""
    replacements = {}
    for total in expression.atoms(sp.Add):
        for face, distance in zip(faces, followed, strict=True):
            variable, slope = next(iter(face.coefficients.items()))
            if total.free_symbols >= face.coefficients.keys() and total.is_polynomial(*face.coefficients):
                multiple = total.diff(variable) / slope
                if not multiple.has(*face.coefficients) and sp.expand_mul(total - multiple * face.distance) == 0:
                    replacements[total] = multiple * distance
    return expression.xreplace(replacements)


def _flow_sides(system: System, faces: tuple[Face, ...], followed: list[sp.Expr]) -> _Sides:
    """The rates of the variables and of the distances. They agree off the true orbit too, so no error grows."""
    sides = zip(system.variables, system.right_sides, strict=True)
    rates = {x: _in_distances(side, faces, followed) for x, side in sides}
    changes = [y * _in_distances(face.growth, faces, followed) for face, y in zip(faces, followed, strict=True)]
    # Faces of one variable come last, since they settle its rate outright.
    for face, change in sorted(zip(faces, changes, strict=True), key=lambda pair: -len(pair[0].coefficients)):
        if len(face.coefficients) == 1:
            rates |= {x: change / slope for x, slope in face.coefficients.items()}
            continue
        residual = change - sp.Add(*(slope * rates[x] for x, slope in face.coefficients.items()))
        # Each variable takes its share of the residual, so one that is tiny stays accurate. At the origin none does.
        total = sp.Add(*((slope * x) ** 2 for x, slope in face.coefficients.items()), sp.Rational(1, 10**300))
        if sp.expand_mul(residual) != 0:
            rates |= {x: rates[x] + slope * x**2 * residual / total for x, slope in face.coefficients.items()}
    return list(rates.values()), changes


def _map_sides(system: System, faces: tuple[Face, ...], followed: list[sp.Expr]) -> _Sides:
    """The next values of the variables and of the distances. Each step starts from whichever is more accurate."""
    state: dict[sp.Symbol, sp.Expr] = {x: x for x in system.variables}
    best = {}
    for face, distance in zip(faces, followed, strict=True):
        is_near = sp.Abs(distance) < _NEAR * sp.Abs(face.offset)
        best[sp.Dummy()] = sp.Piecewise((distance, is_near), (face.distance, True))
        scale = sp.Piecewise(((distance - face.offset) / (face.distance - face.offset), is_near), (1, True))
        state |= {x: state[x] * scale for x in face.coefficients}
    sides = [_in_distances(side, faces, list(best)) for side in system.right_sides]
    changes = [y * _in_distances(face.growth, faces, list(best)) for face, y in zip(faces, best, strict=True)]
    return [side.xreplace(state | best) for side in sides], [change.xreplace(state | best) for change in changes]
