"""Symbols against numbers: `check` holds what is derived for a model against numerics that share no code with it.

`values` and `models` are Hypothesis strategies, for test suites of your own.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
