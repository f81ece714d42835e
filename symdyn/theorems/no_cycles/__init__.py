"""Theorems by which a region holds no periodic orbit. Each file but `search` holds one."""
