"""Changes of variables, and nondimensionalization."""
