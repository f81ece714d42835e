"""The leading eigenvalue of a matrix with no negative entry off its diagonal. It is real, by Perron and Frobenius."""

from collections.abc import Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.utilities.iterables import strongly_connected_components

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.lowest_terms import factored
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.matrices import characteristic_polynomial, tidy
from symdyn.algebra.satisfiability import implies, is_impossible
from symdyn.notation import Root, compare, is_real, root, substitute

_LONGEST_TO_TIDY = 600


def classes(matrix: sp.MatrixBase) -> list[list[int]]:
    """The sets of indices that all reach one another."""
    indices = list(range(matrix.rows))
    edges = [(i, j) for i in indices for j in indices if matrix[i, j] != 0]
    return sorted(map(sorted, strongly_connected_components((indices, edges))))


def leading_eigenvalues(matrix: sp.MatrixBase, assume: Sequence[Boolean]) -> dict[tuple[int, ...], sp.Expr]:
    """That of each class."""
    return {tuple(members): _leading(matrix.extract(members, members), assume) for members in classes(matrix)}


def largest(values: Sequence[sp.Expr], assume: Sequence[Boolean]) -> sp.Expr:
    """Their maximum, without those that are proved never to exceed another."""
    kept = list(dict.fromkeys(values))
    for value in sorted(kept, key=length):
        rivals = [other for other in kept if other != value and not (other + value).has(Root)]
        if any(implies(assume, compare(value, "<=", other), effort=QUICK) for other in rivals):
            kept.remove(value)
    return kept[0] if len(kept) == 1 else sp.Max(*kept, evaluate=all(value.is_number for value in kept))


def spectral_radius(parts: Sequence[sp.Expr], assume: Sequence[Boolean]) -> sp.Expr:
    """Of a matrix with no negative entry at all, from the leading eigenvalues of its classes."""
    return largest([part for part in parts if part != 0] or [sp.S.Zero], assume)


def _leading(block: sp.MatrixBase, assume: Sequence[Boolean]) -> sp.Expr:
    if block.rows == 1:
        return block[0]
    z = sp.Dummy("z")
    whole = sp.Add(*(c * z**k for k, c in enumerate(characteristic_polynomial(block)[::-1])))
    factors = [f.as_base_exp()[0] for f in sp.Mul.make_args(factored(whole)) if f.has(z)]
    # Where no entry is negative, the leading eigenvalue is zero only if all are, and then the other factors say so.
    nonnegative = sp.And(*(compare(entry, ">=", 0) for entry in block.diagonal()))
    if z in factors and len(factors) > 1 and implies(assume, nonnegative, effort=QUICK):
        factors.remove(z)
    if len(factors) == 1 and block.rows == sp.degree(factors[0], z) == 2 and block.trace() != 0:
        (a, b), (c, d) = block.tolist()
        return (_short(a + d, assume) + sp.sqrt(_short(a - d, assume) ** 2 + _short(4 * b * c, assume))) / 2
    if len(factors) == 1:
        return _largest_root(factors[0], z, assume)
    roots = {factor: _largest_root(factor, z, assume) for factor in factors}
    real = {f: r for f, r in roots.items() if not r.has(Root, sp.nan) and implies(assume, is_real(r), effort=QUICK)}
    if real:
        best = largest(list(real.values()), assume)
        others = (factor for factor in factors if factor not in real)
        if all(is_impossible(*assume, compare(f, "=", 0), compare(z, ">", best), effort=QUICK) for f in others):
            return best
    return _largest_root(sp.Mul(*factors), z, assume)


def _largest_root(polynomial: sp.Expr, z: sp.Symbol, assume: Sequence[Boolean]) -> sp.Expr:
    """The largest real root, wherever there is one."""
    lead, *rest = sp.Poly(polynomial, z).all_coeffs()
    a, degree = [_short(c / lead, assume) for c in rest], len(rest)
    if degree == 1:
        return _short(-a[0], assume)
    if not any(a[:-1]) and (degree == 2 or implies(assume, compare(a[-1], "<=", 0), effort=QUICK)):
        return _short(-a[-1], assume) ** sp.Rational(1, degree)
    if degree == 2:
        return (_short(-a[0], assume) + sp.sqrt(_short(_short(-a[0], assume) ** 2 - 4 * a[1], assume))) / 2
    monic = z**degree + sp.Add(*(c * z**k for k, c in enumerate(a[::-1])))
    if all(c.is_Rational for c in a):
        return root(monic, z, max(1, len(sp.Poly(monic, z).intervals())))
    # The number of real roots may vary, so the last is named as the first of the mirror image.
    return -root(sp.Add(*((-1) ** degree * substitute(term, {z: -z}) for term in sp.Add.make_args(monic))), z, 1)


def _short(value: sp.Expr, assume: Sequence[Boolean]) -> sp.Expr:
    return tidy(value, assume) if length(value) <= _LONGEST_TO_TIDY else value


def named_roots(values: sp.Basic) -> tuple[dict[sp.Expr, sp.Expr], dict[sp.Symbol, sp.Expr]]:
    """For display: a replacement by a new name for each `root` in the values, and what those names stand for."""
    taken = {symbol.name for symbol in values.free_symbols}
    names = (sp.Symbol(name) for name in ("lambda", *(f"lambda{k}" for k in range(1, 99))) if name not in taken)
    roots = sp.ordered(values.atoms(Root))
    pairs = [(r, name, -1 if r.free_symbols else 1) for r, name in zip(roots, names, strict=False)]
    return {r: sign * name for r, name, sign in pairs}, {name: sign * r for r, name, sign in pairs}
