"""Exact stability conditions, fast simulators and checked calculations for maps and flows."""

import lazy_loader

# The public names are listed in __init__.pyi. They load on first use, so that the command starts without sympy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = "0.1.0"
