"""Theorems by which orbits stay in a set for as long as they exist. Each file but `search` holds one."""
