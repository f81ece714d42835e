"""A dictionary that cannot be changed."""

from typing import Any, NoReturn


class FrozenDict[Key, Value](dict[Key, Value]):
    """A real dict, so that sympy's `subs` takes it, which also hashes and pickles."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("models and results cannot be changed; make a copy with dict(...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type, tuple[dict[Key, Value]]]:
        return type(self), (dict(self),)
