"""Equations with parameters: their solutions, when these exist, and what holds at them."""
