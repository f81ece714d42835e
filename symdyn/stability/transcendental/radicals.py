"""Equations that are rational once each radical is an unknown of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.function_kernels import kernels_of
from symdyn.algebra.solving.elimination import Case
from symdyn.algebra.solving.polynomial_systems import NO_SYMMETRY, Solution, Symmetry, System
from symdyn.notation import compare, denominators, substitute


class Algebraic:
    """Solutions come as cases with no equation left, or with one polynomial in one unknown and its `Solution`."""

    def __init__(self, case: Case, assume: Sequence[Boolean], symmetry: Symmetry = NO_SYMMETRY) -> None:
        self.radicals: dict[sp.Symbol, sp.Expr] = {}
        self.case = case = self._with_radicals_as_unknowns(case)
        nonzero = [c.lhs - c.rhs for c in case.conditions if isinstance(c, sp.Ne) and self._is_plain(c)]
        nonzero += [d for value in case.values.values() for d in denominators(value) if self._is_plain(d)]
        self._system = System(case.equations, case.unknowns, nonzero, [*assume, *case.conditions], symmetry=symmetry)

    def _is_plain(self, value: sp.Basic) -> bool:
        return not kernels_of(value, self.case.unknowns)

    def _with_radicals_as_unknowns(self, case: Case) -> Case:
        while kernels := kernels_of(sp.Tuple(*case.equations), case.unknowns):
            kernel = kernels[0]
            while inner := kernels_of(kernel.base, case.unknowns):
                kernel = inner[0]
            alike = [k for k in sp.Tuple(*case.equations).atoms(sp.Pow) if k.base == kernel.base and k.exp.is_Rational]
            degree, w = sp.ilcm(1, *(k.exp.q for k in alike)), sp.Dummy("w")
            self.radicals[w] = substitute(kernel.base, self.radicals) ** sp.Rational(1, degree)
            case = case.replaced({k: w ** (k.exp * degree) for k in alike if not k.exp.is_Integer})
            case = replace(case, unknowns=(*case.unknowns, w), equations=(*case.equations, w**degree - kernel.base))
            case = case.given(compare(w, ">=", 0))
        return case

    def solutions(self) -> Iterator[tuple[Case, Solution]]:
        """Each solution of the polynomial system, as a case whose conditions still require radicals to be >= 0."""
        for solution in self._system.solutions():
            left = (solution.implicit.variable,) if solution.implicit else solution.free
            zeros = (solution.implicit.polynomial,) if solution.implicit else ()
            solved = replace(self.case, equations=()).replaced(solution.values)
            yield replace(solved, unknowns=left, equations=zeros), solution

    def exceptional(self) -> list[Boolean]:
        """Equations on the parameters where there may be further solutions."""
        return self._system.exceptional()
