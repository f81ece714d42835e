"""Real algebra, with no dynamics in it. Only this package imports FLINT and z3.

Other packages pass sympy objects in and get sympy objects back. Most need only the modules at the top:

- `deciding`: whether conditions can hold, with a confirmed example or a proof.
- `shortening`: a condition's shortest proved equivalent.
- `matrices`: short forms of expressions, determinants and characteristic polynomials.
- `balls`: rigorous values, and truth at a point.
- `workers`, `worker`, `budget`: processes in which all of this runs within a time limit.

The folders hold the rest, by subject:

- `exact`: polynomials, rational functions, real algebraic numbers, and formulas over their signs.
- `prover`: the steps from a condition to an example or a proof.
- `calculus`: integrals, limits, signs and zeros of functions that are not rational.
- `enclosures`: boxes that are proved to hold zeros, values and orbits.
- `solving`: the solutions of equations with parameters, and what holds at them.
"""
