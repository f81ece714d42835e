"""Normal-form coefficients by projection onto the centre manifold, as in Kuznetsov's Elements, chapter 5.

With A the Jacobian, B and C the second and third derivatives, A*v = e*v, w*A = e*w and w*v = 1. Every inverse is
an adjugate over a value of the characteristic polynomial, so nothing is divided by that may be zero while the
critical eigenvalue is simple and the only one, except the component by which v is scaled.
"""

from collections.abc import Callable, Iterator, Sequence

import sympy as sp

from symdyn.algebra.exact.polynomials import Fraction, total
from symdyn.bifurcation.higher_derivatives import Jets, Vector

_SCALINGS_TO_TRY = 6


def combined(*terms: tuple[Fraction | int, Vector]) -> Vector:
    """The linear combination of (weight, vector) pairs, without its zero entries."""
    sums: dict[sp.Symbol, Fraction] = {}
    for weight, vector in terms:
        for name, x in vector.items():
            sums[name] = sums[name] + x * weight if name in sums else x * weight
    return {name: x for name, x in sums.items() if x}


class Centre:
    """The critical eigenvalue of an orbit, with its eigenvectors.

    Attributes:
        scale: a real value that must not be zero.
    """

    def __init__(
        self,
        jets: Jets,
        is_map: bool,
        factor: Sequence[sp.Expr],
        preferred: Sequence[sp.Symbol],
        never_zero: Callable[[Fraction], bool],
    ) -> None:
        """`factor` is the eigenvalue's monic polynomial. One component of v is 1, a `preferred` one if possible."""
        self.jets, self.field, self.is_map = jets, jets.field, is_map
        field, names = self.field, jets.variables
        self._columns = {name: jets.along({name: field.one}) for name in names}
        self._characteristic = self._faddeev()
        parts = [field.element(c) for c in factor[1:]]
        self.eigenvalue = -parts[0] if len(parts) == 1 else field.complex_root(-parts[0], parts[1])
        self._rest = field.one * int(is_map)
        adjugate = {name: self._adjugate(self.eigenvalue, {name: field.one})[0] for name in names}
        self._over_slope = field.inverse(self._polynomial(self.eigenvalue)[1])

        def options() -> Iterator[tuple[sp.Symbol, sp.Symbol]]:
            for row in dict.fromkeys((*preferred, *names)):
                columns = (column for column in names if row in adjugate[column])
                yield from ((row, column) for column in sorted(columns, key=lambda c: len(adjugate[c][row].numerator)))

        def size(option: tuple[sp.Symbol, sp.Symbol]) -> Fraction:
            entry = adjugate[option[1]][option[0]]
            return entry if len(parts) == 1 else entry * field.conjugate(entry)

        few = list(options())[:_SCALINGS_TO_TRY]
        row, column = next((option for option in few if never_zero(size(option))), few[0])
        self.scale = size((row, column))
        self.right = combined((field.inverse(adjugate[column][row]), adjugate[column]))
        self._left = {name: adjugate[name][row] * self._over_slope for name in names if row in adjugate[name]}

    def quadratic(self) -> Fraction:
        """The fold coefficient: a in y' = a*y^2, or in y -> y + a*y^2."""
        return self._projected(self.jets.along(self.right, self.right)) / 2

    def cubic(self) -> Fraction:
        """The flip and pitchfork coefficient: c in y' = c*y^3, or in y -> e*y*(1 + c*y^2).

        With e = 0 of a flow or 1 of a map, a must be zero.
        """
        v, along = self.right, self.jets.along
        bend = self._balanced(along(v, v))
        value = self._projected(along(v, v, v)) / 6 + self._projected(along(v, bend)) / 2
        return value * self.eigenvalue if self.is_map else value

    def first_lyapunov(self) -> Fraction:
        """The first Lyapunov coefficient of a Hopf or Neimark-Sacker point, up to a positive factor.

        It is the real part of c in y' = e*y + c*y*|y|^2, or in y -> e*y*(1 + c*|y|^2).
        """
        v, along, e = self.right, self.jets.along, self.eigenvalue
        mirrored = {name: self.field.conjugate(x) for name, x in v.items()}
        steady = self._balanced(along(v, mirrored))
        doubled = self._resolved(e * e if self.is_map else e * 2, along(v, v))
        terms = combined((1, along(v, v, mirrored)), (2, along(v, steady)), (1, along(mirrored, doubled)))
        return self._outward(self._projected(terms) / 2)

    def push(self, parameter: sp.Symbol) -> Fraction:
        """How fast the parameter moves the centre manifold's equation off zero. It does so at a fold only."""
        return self._projected(self.jets.along({parameter: self.field.one}))

    def crossing(self, parameter: sp.Symbol) -> Fraction:
        """How fast the eigenvalue moves outwards as the parameter rises and the orbit follows it."""
        return self._outward(self._projected(self.jets.along(self.right, self._branch_tangent(parameter))))

    def separation(self, parameter: sp.Symbol) -> Fraction:
        """Where there is no push: a discriminant that is positive exactly if two branches cross at an angle."""
        tangent = self._branch_tangent(parameter)
        return self.crossing(parameter) ** 2 - self.quadratic() * self._projected(self.jets.along(tangent, tangent)) * 2

    def _branch_tangent(self, parameter: sp.Symbol) -> Vector:
        unit = {parameter: self.field.one}
        return {**self._balanced(self.jets.along(unit)), **unit}

    def _outward(self, value: Fraction) -> Fraction:
        return self.field.real_part(value * self.field.conjugate(self.eigenvalue) if self.is_map else value)

    def _projected(self, vector: Vector) -> Fraction:
        return total([self.field.zero, *(x * vector[name] for name, x in self._left.items() if name in vector)])

    def _balanced(self, force: Vector) -> Vector:
        """The shift of the orbit that balances a steady force. At a branch point the force has no part along v."""
        if self.eigenvalue != self._rest:
            return self._resolved(self._rest, force)
        return combined((self._over_slope, self._adjugate(self._rest, force)[1]))

    def _resolved(self, z: Fraction, vector: Vector) -> Vector:
        """(z - A)^-1 times the vector."""
        return combined((self.field.inverse(self._polynomial(z)[0]), self._adjugate(z, vector)[0]))

    def _applied(self, vector: Vector) -> Vector:
        return combined(*((x, self._columns[name]) for name, x in vector.items()))

    def _faddeev(self) -> list[Fraction]:
        """The characteristic polynomial, highest coefficient first, by Faddeev and LeVerrier."""
        field, names = self.field, self.jets.variables
        polynomial, columns = [field.one], dict[sp.Symbol, Vector]({name: {} for name in names})
        for k in range(1, len(names) + 1):
            columns = {n: self._applied(combined((1, c), (polynomial[-1], {n: field.one}))) for n, c in columns.items()}
            polynomial.append(-total(columns[name].get(name, field.zero) for name in names) / k)
        return polynomial

    def _polynomial(self, z: Fraction) -> tuple[Fraction, Fraction]:
        """The characteristic polynomial's value and slope."""
        value = slope = self.field.zero
        for coefficient in self._characteristic:
            value, slope = value * z + coefficient, slope * z + value
        return value, slope

    def _adjugate(self, z: Fraction, vector: Vector) -> tuple[Vector, Vector]:
        """adj(z - A) times the vector, and the slope of that in z."""
        term: Vector = {}
        value, slope = term, term
        for coefficient in self._characteristic[:-1]:
            term = combined((1, self._applied(term)), (coefficient, vector))
            value, slope = combined((z, value), (1, term)), combined((z, slope), (1, value))
        return value, slope
