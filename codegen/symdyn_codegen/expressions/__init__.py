"""From sympy expressions to a graph of floating-point operations, and its derivatives."""
