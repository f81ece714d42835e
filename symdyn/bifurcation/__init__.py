"""Where an eigenvalue is critical, and what the nonlinear terms make of it."""
