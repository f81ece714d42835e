"""Equilibria and cycles of models that are not rational in their state.

`solver` runs these stages:

1. `smooth_pieces`: kinks split the model into pieces, and a cycle visits them in some order. Every order is tried.
2. `algebra.solving.elimination` solves each order's equations as far as closed forms go, in disjoint cases.
3. `radicals`: a case with radicals becomes a polynomial system, with one more unknown, not negative, for each.
4. `one_equation`: one equation with parameters is split into intervals that hold at most one root each.
5. `certified`: with no parameters, each solution is enclosed in ball arithmetic.

A case that none of these solves is reported by its equations, so no solution is dropped.
"""
