"""Numerics that share no code with the rest of symdyn."""
