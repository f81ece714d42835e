"""Theorems by which a region holds no periodic orbit. Each is a module with a `THEOREM`."""
