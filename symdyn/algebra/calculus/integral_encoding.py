"""The encoder's rule for an integral."""

from collections.abc import Iterator

import sympy as sp

from symdyn.algebra.calculus.closed_integrals import has_no_pole, standard_form, without_integrals
from symdyn.algebra.exact.polynomials import total
from symdyn.algebra.exact.sign_formulas import TRUE, Formula
from symdyn.algebra.prover.encoder import Complex, Encoder
from symdyn.algebra.prover.opaque_functions import is_real_integral


def encode_integral(encoder: Encoder, node: sp.Integral) -> Iterator[tuple[Formula, Complex]]:
    """Its closed form if one is proved, or else generators, which are real if it is proved real and to converge.

    The proofs use the encoder in turn, but on expressions with one integral fewer, so this ends.
    """
    ends = node.limits[-1][1:]
    if len(ends) == 2 and ends[0] == ends[1]:
        yield TRUE, Complex.of(encoder.ring.constant(0))
    elif (closed := without_integrals(node, encoder.assumed, sp.Tuple(*encoder.values).has(sp.atan))) != node:
        yield from encoder.cases(closed)
    elif not (is_real_integral(node) and has_no_pole(node, encoder.assumed)):
        yield TRUE, Complex(*encoder.opaque.parts(node))
    else:
        terms = standard_form(node)
        values = [value for scale, integral in terms for value in (scale, *integral.limits[-1][1:])]
        for guard, found in encoder.real_cases(values):
            encoded = zip(terms, found[::3], found[1::3], found[2::3], strict=True)
            parts = (scale * encoder.opaque.integral(term, low, high) for (_, term), scale, low, high in encoded)
            yield guard, Complex.of(total(parts))
