"""What the names in a text mean, however they are spelt."""

import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp

from symdyn.errors import InputError
from symdyn.notation.input.known_functions import BUILT_IN
from symdyn.notation.input.pasted_text import plain
from symdyn.notation.names import in_latin
from symdyn.notation.time_derivatives import Motion

_NAME = re.compile(r"([^\W\d]\w*)(?=(\s*\()?)")


def common_spelling(name: str) -> str:
    """What all spellings of a name share: `β₁`, `\\beta_{1}` and `beta_1` give `beta_1`."""
    return in_latin(plain(name).strip())


@dataclass(frozen=True)
class Scope:
    """What names mean. Any other name is a symbol of its own."""

    symbols: Mapping[str, sp.Symbol] = field(default_factory=dict)
    variables: frozenset[str] = frozenset()
    definitions: Mapping[str, sp.Expr | sp.Lambda] = field(default_factory=dict)
    # For each definition, what it divides by as written, and the kinks of what it differentiates.
    divisors: Mapping[str, tuple[sp.Expr, ...]] = field(default_factory=dict)
    functions: frozenset[str] = frozenset()
    # Without it, derivatives in time and other steps of the state are refused.
    motion: Motion | None = None
    # What the model's text calls time. It is another name for t.
    clock: str = "t"
    # Whether these are all the names of a finished model, which is not so while the model is being read.
    is_complete: bool = False

    def symbol(self, name: str) -> sp.Symbol:
        """A known name may be spelt in Greek or in Latin letters: `β` or `beta`."""
        if name in self.symbols:
            return self.symbols[name]
        return self.symbols.get(self._alike(name, self.symbols) or name) or sp.Symbol(name)

    def spelling(self, name: str) -> str | None:
        """How the model spells this name of a symbol, a definition, a function or time. None if it has no such name."""
        return name if name in self._names else self._alike(name, self._names)

    def respelt(self, text: str) -> str:
        """The plain text with the model's own spelling of its names, also within `dx`, `dt` and `x_t`."""

        def respell(match: re.Match[str]) -> str:
            name, is_call = match[1], bool(match[2])
            if is_call and name in BUILT_IN:
                return name
            typed_alike = [n for n in self._spellings.get(in_latin(name), ()) if plain(n).strip() == name]
            spelling = (
                self._alike(name, typed_alike) or self.spelling(name) or self._compounds.get(in_latin(name), name)
            )
            return spelling if spelling.isidentifier() else name

        return _NAME.sub(respell, text)

    def without_assumptions(self, symbols: Iterable[sp.Symbol]) -> Scope:
        """The scope in which these names have no sympy assumptions."""
        bare = {symbol: sp.Symbol(symbol.name) for symbol in symbols}
        motion = self.motion and Motion(
            self.motion.kind,
            {bare.get(v, v): change and change.xreplace(bare) for v, change in self.motion.changes.items()},
            tuple(divisor.xreplace(bare) for divisor in self.motion.divisors),
        )
        return replace(
            self,
            symbols={**self.symbols, **{symbol.name: symbol for symbol in bare.values()}},
            definitions={name: value.xreplace(bare) for name, value in self.definitions.items()},
            divisors={name: tuple(d.xreplace(bare) for d in found) for name, found in self.divisors.items()},
            motion=motion,
        )

    def _alike(self, name: str, among: Container[str]) -> str | None:
        found = [other for other in self._spellings.get(common_spelling(name), ()) if other in among]
        if len(found) > 1:
            raise InputError(
                f"{name} may be the model's {found[0]} or its {found[1]}; give these two names that differ more"
            )
        return found[0] if found else None

    @cached_property
    def _names(self) -> frozenset[str]:
        return frozenset({*self.symbols, *self.variables, *self.definitions, *self.functions, self.clock})

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for name in sorted(self._names):
            groups.setdefault(common_spelling(name), []).append(name)
        return groups

    @cached_property
    def _compounds(self) -> dict[str, str]:
        moving, clocks = sorted({*self.variables, *self.definitions}), ["t", self.clock]
        differentials = [f"d{name}" for name in (*moving, *clocks)]
        samples = [f"{name}_{clock}" for name in moving for clock in clocks]
        return {in_latin(word): word for word in (*differentials, *samples)}
