"""Functions that are not rational: their integrals, limits, signs and zeros."""
