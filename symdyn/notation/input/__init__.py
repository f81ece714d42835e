"""From what people type to sympy."""
