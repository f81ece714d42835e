"""One module for each kind of result that is held against numerics."""
