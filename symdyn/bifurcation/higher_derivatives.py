"""Derivatives of a flow, or of a map's iterate along a cycle, up to the third and in chosen directions."""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from itertools import combinations, product
from math import prod

import sympy as sp
from sympy.utilities.iterables import multiset_partitions

from symdyn.algebra.exact.polynomials import Fraction, total
from symdyn.algebra.solving.quotient_ring import Field
from symdyn.bifurcation.critical_eigenvalues import Critical
from symdyn.jobs.time_limit import check_time
from symdyn.model import Model
from symdyn.notation import differentiate, substitute

# The components of a direction that are not zero, by state variable or parameter.
type Vector = Mapping[sp.Symbol, Fraction]
type _Index = tuple[sp.Symbol, ...]


@lru_cache(maxsize=4)
def _partials(model: Model) -> dict[_Index, dict[sp.Symbol, sp.Expr]]:
    """Those that are not zero: to third order in the state, and to second where one parameter takes part."""
    state, names = set(model.variables), [*model.variables, *model.parameters]
    level: dict[_Index, dict[sp.Symbol, sp.Expr]] = {(): dict(model.equations)}
    found: dict[_Index, dict[sp.Symbol, sp.Expr]] = {}
    for order in (1, 2, 3):
        following = {}
        for index, rights in level.items():
            check_time()
            for name in names[names.index(index[-1]) if index else 0 :]:
                if len({*index, name} - state) <= (order < 3):
                    derivatives = {v: differentiate(right, name) for v, right in rights.items()}
                    following[*index, name] = {v: value for v, value in derivatives.items() if value != 0}
        found |= (level := {index: derivatives for index, derivatives in following.items() if derivatives})
    return found


class Jets:
    """The model's partial derivatives along a critical orbit, as elements of one field."""

    def __init__(self, model: Model, piece: Critical, further: Sequence[sp.Expr]) -> None:
        """The `further` expressions can be made elements of its field too."""
        self.variables = model.variables
        self._order = {name: place for place, name in enumerate((*model.variables, *model.parameters))}
        partials = _partials(model)
        self._steps = [
            {index: {v: substitute(f, place) for v, f in own.items()} for index, own in partials.items()}
            for place in piece.places
        ]
        values = [value for step in self._steps for derivatives in step.values() for value in derivatives.values()]
        self.field = Field([*values, *further], piece.context, piece.locus.relations)
        self._element = cache(self.field.element)

    def along(self, *directions: Vector) -> dict[sp.Symbol, Fraction]:
        """The derivative in all these directions together, by Faa di Bruno's formula from step to step."""
        places = range(len(directions))
        subsets = [subset for size in places for subset in combinations(places, size + 1)]
        current: dict[tuple[int, ...], Vector] = {s: directions[s[0]] if len(s) == 1 else {} for s in subsets}
        for number, step in enumerate(self._steps, 1):
            wanted = subsets if number < len(self._steps) else subsets[-1:]
            following = {subset: self._stepped(step, subset, current) for subset in wanted}
            for subset, vector in following.items():
                vector |= {name: x for name, x in current[subset].items() if name not in self.variables}
            current = dict(following)
        return {variable: x for variable, x in current[subsets[-1]].items() if variable in self.variables}

    def _stepped(
        self,
        step: Mapping[_Index, Mapping[sp.Symbol, sp.Expr]],
        subset: tuple[int, ...],
        current: Mapping[tuple[int, ...], Vector],
    ) -> dict[sp.Symbol, Fraction]:
        terms: dict[sp.Symbol, list[Fraction]] = {}
        for blocks in multiset_partitions(list(subset)):
            for choice in product(*(current[tuple(block)].items() for block in blocks)):
                if derivatives := step.get(tuple(sorted((name for name, _ in choice), key=self._order.__getitem__))):
                    check_time()
                    weight = prod((x for _, x in choice), start=self.field.one)
                    for variable, derivative in derivatives.items():
                        terms.setdefault(variable, []).append(self._element(derivative) * weight)
        return {variable: value for variable, parts in terms.items() if (value := total(parts))}
