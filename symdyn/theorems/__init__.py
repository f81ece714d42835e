"""Global results: invariant regions, Dulac, Lyapunov, monotonicity and persistence."""
