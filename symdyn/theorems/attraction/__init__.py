"""Global stability: theorems by which an equilibrium attracts a region. Each is a module with a `THEOREM`."""
