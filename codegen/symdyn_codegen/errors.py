"""What the generator raises, and warns with."""


class UnsupportedExpression(ValueError):
    """An expression has no numerical value as it stands."""


class CompileError(RuntimeError):
    """No C compiler is at hand, or none could build a kernel."""


class CompilerWarning(UserWarning):
    """NumPy stands in for the compiled kernels, or their cache cannot be used."""
