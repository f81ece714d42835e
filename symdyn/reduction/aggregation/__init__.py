"""Models with two time scales, reduced to their global variables."""
