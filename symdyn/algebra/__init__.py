"""Real algebra, with no dynamics in it. Only this package imports FLINT and z3.

Other packages pass sympy objects in and get sympy objects back. Most need only the modules at the top:

- `satisfiability`: whether conditions can hold, with a confirmed example or a proof.
- `simplify_conditions`: a condition's shortest proved equivalent.
- `matrices`: short forms of expressions, determinants and characteristic polynomials.
- `ball_arithmetic`: rigorous values, and truth at a point.
- `effort`: how much work a question may take.

The folders hold the rest, by subject:

- `exact`: polynomials, rational functions, real algebraic numbers, and formulas over their signs.
- `prover`: the steps from a condition to an example or a proof.
- `calculus`: integrals, limits, signs and zeros of functions that are not rational.
- `enclosures`: boxes that are proved to hold zeros, values and orbits.
- `solving`: the solutions of equations with parameters, and what holds at them.

The prover and the calculus of integrals call each other. They are joined here, before any module of the package runs.
"""

import sympy as sp

from symdyn.algebra.calculus.integral_encoding import encode_integral
from symdyn.algebra.prover.encoder import Encoder

Encoder.extensions[sp.Integral] = encode_integral
