"""Exact or certified witnesses that a global claim is false."""
