"""Global results: invariant regions, Dulac, Lyapunov, monotonicity and persistence."""

from symdyn.theorems.public import global_results

__all__ = ["global_results"]
