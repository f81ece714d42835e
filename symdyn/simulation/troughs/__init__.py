"""Keeping the digits of a variable that comes very close to zero, or to another invariant face."""
