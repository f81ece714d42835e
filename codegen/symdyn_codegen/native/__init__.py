"""Building, caching and running the compiled kernels."""
