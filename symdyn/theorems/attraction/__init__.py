"""Global stability: theorems by which an equilibrium attracts a region. Each file but `search` holds one."""
