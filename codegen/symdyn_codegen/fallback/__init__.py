"""NumPy and SciPy in place of the kernels, for machines with no C compiler."""
