"""The steps behind `satisfiability`: from a sympy condition to a formula, and from there to an example or a proof."""
