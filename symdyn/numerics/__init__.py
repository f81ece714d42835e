"""Models in floating point: values and derivatives, Newton's method, and eigenvalues. Nothing here is a proof."""
