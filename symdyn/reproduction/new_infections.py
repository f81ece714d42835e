"""New infections, or births from a resource: the gains that use up something which is not rare."""

from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.algebra.exact.lowest_terms import factored
from symdyn.reproduction.implicit_susceptibles import Pools
from symdyn.reproduction.transfer_rates import Link, LinkRates, NewRates, Rates, at_zero, multiples_of, symbolic_factors


class Contacts:
    """Sets each rate against what it would be with no uninfected individuals at all.

    The difference needs them. That test looks only at the right sides as functions, and at signs and not sizes, so
    neither spelling nor units change it.
    """

    def __init__(self, rates: Rates) -> None:
        self.rates = rates
        self.alone = {variable: self._alone(right) for variable, right in rates.model.equations.items()}
        self.linear = {link: rates.slope(self.alone[link.target], link.source) for link in rates.of}
        self.needing = {link: factored(rate - self.linear[link]) for link, rate in rates.of.items()}
        self.pools = Pools(rates, self.alone, self.linear)

    def new_rates(self, with_all_pools: bool = False) -> NewRates:
        """`with_all_pools` also counts logistic growth within a class where the strain has other new infections."""
        rates, choices = self.rates, list[str]()
        new = {link: self._between_classes(link) for link in rates.links if link.target != link.source}
        new |= {Link(v, v): self._within_class(self.needing[Link(v, v)]) for v in rates.rare}
        pooled = {link.target for link in rates.links if self.pools.feeds(link)}
        for variable in rates.rare if with_all_pools else self._classes_without_susceptibles(new):
            own = Link(variable, variable)
            if (pool := self.pools.within(variable)) is not None:
                rest = rates.of[own] - pool.rate
                new[own] = pool.rate + self._within_class(factored(rest - self._alone(rest)))
                choices += pool.choices
                pooled.add(variable)
        for link, rate in self._vertical(new, pooled).items():
            new[link] += rate
            choices.append(f"vertical transmission from {link.source} to {link.target} counts as new infection")
        for source, used in self._contested.items():
            role = "a transition" if source in self._moving_with_a_resource else "new infection"
            choices.append(f"the flow that uses up both {source} and {min(map(str, used))} counts as {role}")
        left = {link: factored(rates.of[link] - new[link]) for link in rates.links}
        made = self._production(left)
        for target, source in made:
            origin = f"growth within {target}" if target == source else f"what {source} adds to {target}"
            choices.append(f"{origin} counts as a transition, though no class is shown to lose it")
        may_grow = any(set(link) <= set(loop) for loop in rates.loops(left) for link in made)
        return NewRates(new, tuple(choices), may_grow)

    def _alone(self, value: sp.Expr) -> sp.Expr:
        """With no uninfected. A total that the value divides by is left in."""
        if (emptied := at_zero(value, self.rates.others)) is not None:
            return self._evaluated(emptied)
        for variable in sorted(self.rates.others, key=lambda v: (v not in self._susceptibles, v.name)):
            if (emptied := at_zero(value, [variable])) is not None:
                value = emptied
        return self._evaluated(value)

    def _evaluated(self, value: sp.Expr) -> sp.Expr:
        """Without min(0, k), which sympy leaves. An unspecified f(S) is taken to vanish with S."""
        zeros = {call: sp.S.Zero for call in value.atoms(AppliedUndef) if not any(call.args)}
        for call in value.atoms(sp.Min, sp.Max):
            side = ">=" if isinstance(call, sp.Min) else "<="
            if 0 in call.args and all(self.rates.holds(argument, side) for argument in call.args):
                zeros[call] = sp.S.Zero
        evaluated = at_zero(value.xreplace(zeros), ())
        return value if evaluated is None else evaluated

    @cached_property
    def _susceptibles(self) -> set[sp.Symbol]:
        """The other classes that the rare ones affect in a way that depends on their size."""
        return {link.target for link, rate in self.rates.of.items() if rate.has(link.target)}

    def _between_classes(self, link: Link) -> sp.Expr:
        if self.pools.feeds(link):
            return self.rates.of[link]
        needing = self.needing[link]
        if needing == 0 or (self.linear[link] != 0 and not self.rates.is_gain(needing)):
            return sp.S.Zero
        shapes = self.rates.by_shape(needing)
        return factored(sp.Add(*(rate * shape for shape, rate in shapes.items() if not self._moves(link, shape))))

    def _moves(self, link: Link, shape: sp.Expr) -> bool:
        """Whether the source loses it. A virus is lost with the cell that it infects, and that is no move."""
        if self._loss(Link(link.source, link.source), shape) == 0:
            return False
        return not self._used_up(link.source, shape) or link.source in self._moving_with_a_resource

    def _used_up(self, source: sp.Symbol, shape: sp.Expr) -> list[sp.Symbol]:
        """The uninfected classes that lose a flow of this shape."""
        return [other for other in self.rates.others if self._loss(Link(other, source), shape) != 0]

    @cached_property
    def _contested(self) -> dict[sp.Symbol, set[sp.Symbol]]:
        """Each class that is lost together with some uninfected ones, where the strain has other new infections."""
        found: dict[sp.Symbol, set[sp.Symbol]] = {}
        for link in self.rates.links:
            own = Link(link.source, link.source)
            for shape in self.rates.by_shape(self.needing[link]) if link != own and self.needing[link] != 0 else ():
                if self._loss(own, shape) != 0 and (used := self._used_up(link.source, shape)):
                    found.setdefault(link.source, set()).update(used)
        return {source: used for source, used in found.items() if any(self._plain_infections(source).values())}

    @cached_property
    def _moving_with_a_resource(self) -> set[sp.Symbol]:
        """Those of them that take a bed or a test, say, and not a susceptible.

        Either no plain infection needs that class, or one by the same source explains its loss.
        """
        found = set()
        for source, used in self._contested.items():
            infections = self._plain_infections(source)
            needed_by = [{link.source for link, rate in infections.items() if rate.has(other)} for other in used]
            if all(source in sources or not sources for sources in needed_by):
                found.add(source)
        return found

    def _plain_infections(self, member: sp.Symbol) -> LinkRates:
        """The gains in this class's strain that need the uninfected, and that their source does not lose."""
        rates = self.rates
        found: LinkRates = {}
        strain = next((loop for loop in rates.loops(rates.of) if member in loop), ())
        for link in (link for link in rates.links if set(link) <= set(strain) and self.needing[link] != 0):
            own, shapes = Link(link.source, link.source), rates.by_shape(self.needing[link])
            kept = (rate * shape for shape, rate in shapes.items() if self._loss(own, shape) == 0)
            found[link] = self._within_class(self.needing[link]) if link == own else sp.Add(*kept)
        return found

    def _loss(self, link: Link, shape: sp.Expr) -> sp.Expr:
        """The rate at which the link's target loses a flow of this shape."""
        rate, denominator = self.needing[link], sp.denom(shape)
        shapes = self.rates.by_shape(factored(rate * denominator))
        # Its other flows may have other denominators, which multiply this one's numerator.
        common = sp.denom(next(iter(shapes), sp.S.One))
        lowest = min(sp.Add.make_args(sp.expand(common)), key=sp.count_ops)
        weight, lowest = lowest.as_independent(*self.rates.others, as_Add=False)
        coefficient = shapes.get(sp.numer(shape) * lowest / common, sp.S.Zero) / weight
        return factored(self.rates.gains(coefficient) - coefficient)

    def _within_class(self, needing: sp.Expr) -> sp.Expr:
        """A class's own rate also holds its losses to the uninfected, such as to predators or to crowding."""
        rates = self.rates
        if needing == 0 or rates.holds(needing, ">="):
            return needing
        for variable in rates.others:
            # A loss that goes on without the susceptibles, as to immune cells, is no part of the infection.
            if (loss := at_zero(needing, [variable])) and rates.holds(loss, "<="):
                return self._within_class(factored(needing - loss))
        return self._gain_by_sign(needing)

    def _gain_by_sign(self, needing: sp.Expr) -> sp.Expr:
        rates = self.rates
        gains: dict[sp.Expr, sp.Expr] = {}
        losses: dict[sp.Expr, sp.Expr] = {}
        for shape, coefficient in rates.by_shape(needing).items():
            # A shape such as exp(-S) counts by its change from where S = 0.
            if not (sp.denom(shape).is_polynomial(*rates.others) and sp.numer(shape).is_polynomial(*rates.others)):
                shape -= self._evaluated(at_zero(shape, rates.others) or sp.S.Zero)
                if rates.holds(shape, "<="):
                    shape, coefficient = -shape, -coefficient
            elif at_zero(shape, rates.others):
                continue
            gains[shape] = coefficient if rates.holds(coefficient, ">=") else rates.gains(coefficient)
            losses[shape] = factored(coefficient - gains[shape])
        sources = [shape for shape, gain in gains.items() if gain != 0]
        gain = factored(sp.Add(*(gains[shape] * shape for shape in sources)))
        # In b*S*(1 - c*M), the second term weakens the first and is no loss of its own.
        weaker = [s for s in losses if any(s != o and sp.denom(s / o) == 1 for o in sources)]
        weakening = factored(sp.Add(*(losses[shape] * shape for shape in weaker)))
        whole_loss = factored(sp.Add(*(loss * shape for shape, loss in losses.items())))
        ratios = (factored(sp.denom(loss) / sp.denom(gain)) for loss in (weakening, whole_loss))
        return gain if any(ratio.has(*rates.others) for ratio in ratios) else factored(gain + weakening)

    def _classes_without_susceptibles(self, new: LinkRates) -> list[sp.Symbol]:
        """The classes whose susceptibles have no equation of their own."""
        found = []
        for strain in self.rates.loops(self.rates.of):
            infections = {link for link, rate in new.items() if rate != 0 and set(link) <= set(strain)}
            for variable in strain:
                own = Link(variable, variable)
                is_partial = infections == {own} and new[own] != self.needing[own]
                if not infections or is_partial or any(self.pools.feeds(Link(variable, v)) for v in strain):
                    found.append(variable)
        return found

    def _vertical(self, new: LinkRates, pooled: set[sp.Symbol]) -> LinkRates:
        """Gains that are missing from the births of an uninfected class."""
        rates = self.rates
        found: LinkRates = {}
        # Beside a pool, an uninfected class gains less only because the pool is smaller, as by vaccination.
        sources = [source for strain in rates.loops(rates.of) if pooled.isdisjoint(strain) for source in strain]
        for other in rates.others:
            uninfected = at_zero(rates.model.equations[other], rates.rare) or sp.S.Zero
            for source in sources:
                slope = self.linear[Link(other, source)]
                if (missing := factored(rates.gains(slope) - slope)) != 0:
                    found |= self._named_alike(source, missing) or self._converted(other, source, missing, new)
                elif other in self._susceptibles and rates.subtracted(slope).has(*uninfected.free_symbols):
                    # (1 - p)*m*I is births, and not recovery, if the uninfected have the rate m too.
                    found |= self._named_alike(source, rates.subtracted(slope))
        return found

    def _named_alike(self, source: sp.Symbol, missing: sp.Expr) -> LinkRates:
        column = {Link(target, source): self.linear[Link(target, source)] for target in self.rates.rare}
        names = sp.Tuple(*column.values()).free_symbols
        factor = sp.Mul(*(part for part in symbolic_factors(missing) if part.free_symbols <= names))
        parts = {link: multiples_of(factor, rate) for link, rate in column.items()}
        if any(part != 0 and not self.rates.is_gain(part) for part in parts.values()):
            return {}
        return {link: part for link, part in parts.items() if part != 0}

    def _converted(self, other: sp.Symbol, source: sp.Symbol, missing: sp.Expr, new: LinkRates) -> LinkRates:
        """Numbers have no names to match. Infection by contact tells how the two classes' units compare."""
        for link, rate in new.items():
            for shape in self.rates.by_shape(rate):
                loss = self._loss(Link(other, link.source), shape)
                if shape.has(other) and loss != 0:
                    shares = (self.rates.by_shape(new[Link(v, link.source)]).get(shape, 0) for v in self.rates.rare)
                    amount, entry = factored(missing * sum(shares) / loss), Link(link.target, source)
                    fits = link.target != source and self.rates.holds(amount, "<=", self.linear[entry])
                    return {entry if fits else Link(source, source): amount}
        return {}

    def _production(self, left: LinkRates) -> list[Link]:
        """The transitions within a strain that are not shown to come out of their source, such as shedding."""
        rates, found = self.rates, []
        for strain in rates.loops(rates.of):
            for source in strain:
                own = Link(source, source)
                staying = self._alone(left[own]) - int(rates.model.kind == "map")
                if rates.gains(staying, with_complements=False) != 0 and not rates.holds(staying, "<="):
                    found.append(own)
                gains = {Link(v, source): self._alone(left[Link(v, source)]) for v in rates.rare if v != source}
                leaving = sp.Add(*gains.values(), *(rates.gains(self.linear[Link(v, source)]) for v in rates.others))
                if not rates.holds(factored(leaving + staying), "<="):
                    inside = (link for link, gain in gains.items() if gain != 0 and link.target in strain)
                    found += [link for link in inside if not self._is_part_of(gains[link], -staying)]
        return found

    def _is_part_of(self, gain: sp.Expr, loss: sp.Expr) -> bool:
        """A rate that is named in the source's loss. Numbers would change with the units."""
        named = gain.as_coeff_Mul()[1]
        parts = [loss, *(part.as_coeff_Mul()[1] for part in self.rates.summands(loss))]
        return not gain.is_number and any(self.rates.holds(named, "<=", part) for part in parts)
