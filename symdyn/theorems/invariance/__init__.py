"""Theorems by which orbits stay in a set for as long as they exist. Each is a module with a `THEOREM`."""
