"""Populations with a rank order: contest and scramble competition."""
