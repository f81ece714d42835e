"""The checker of each kind of claim."""
