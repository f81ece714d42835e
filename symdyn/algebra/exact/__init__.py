"""Exact arithmetic: polynomials, rational functions, real algebraic numbers, and formulas over their signs."""
