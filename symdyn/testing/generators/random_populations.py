"""Random epidemics with branching flows between classes, and random models that pass through deep troughs."""

from dataclasses import dataclass

import sympy as sp

from symdyn.model import Flow, Map, Model
from symdyn.testing.space import Choose

S, E, I, A, H, R = sp.symbols("S E I A H R")
_FRACTIONS = p, q = sp.symbols("p q")
b, c, g, h, k, m = sp.symbols("b c g h k m")


@dataclass(frozen=True)
class Epidemic:
    """A model, and its R0 as the sum over the infectious classes of the time spent in each times its infectivity."""

    model: Model
    infected: tuple[sp.Symbol, ...]
    number: sp.Expr


def epidemic(choose: Choose, kind: str) -> Epidemic:
    """Cases branch into symptomatic and asymptomatic ones, or into hospital and recovery. The total is 1."""
    is_latent, has_hospital = choose([True, False]), choose([False, True])
    has_carriers = choose([False, True]) or not (is_latent or has_hospital)
    leaving = {E: k, I: g, A: choose([g, h]), H: h}
    # Where those who leave each class go; None stands for those who have just been infected.
    onset = {I: p, A if has_carriers else R: 1 - p} if is_latent or has_carriers else {I: sp.S.One}
    shares = {None: {E: sp.S.One}, E: onset} if is_latent else {None: onset}
    shares[I] = {H: q, R: 1 - q} if has_hospital else {R: sp.S.One}
    shares |= {own: {R: sp.S.One} for own, is_used in ((A, has_carriers), (H, has_hospital)) if is_used}
    infected = tuple(own for own in shares if own is not None)
    infectivity = {I: b} | {own: choose([0, c, b / 2]) for own in infected if own not in (E, I)}

    force = sum(rate * own for own, rate in infectivity.items())
    incidence = choose([S * force, S * force / (1 + I), S * force / (S + R + sum(infected))])
    rates = {S: m - m * S - incidence} | {own: -(leaving[own] + m) * own for own in infected} | {R: -m * R}
    entering = dict.fromkeys([*infected, R], sp.S.Zero)
    number = sp.S.Zero
    for source, targets in shares.items():
        flow, chance = incidence, sp.S.One
        if source is not None:
            stay = entering[source] / (leaving[source] + m)
            number += infectivity.get(source, 0) * stay
            flow, chance = leaving[source] * source, leaving[source] * stay
        for target, share in targets.items():
            rates[target] += share * flow
            entering[target] += share * chance
    if not any(rate.has(R) for own, rate in rates.items() if own != R):
        del rates[R]
    if choose([False, True]):
        rates = {own: sp.expand_mul(rate, deep=False) for own, rate in rates.items()}

    names = sp.Tuple(*rates.values()).free_symbols
    assume = [name >= 0 if name in rates else name > 0 for name in sorted(names, key=str)]
    assume += [name < 1 for name in _FRACTIONS if name in names]
    if kind == "flow":
        return Epidemic(Flow(rates, assume), infected, number)
    # No more than all of a class may leave it in one step.
    assume += [name < sp.S.Half for name in (g, h, k, m) if name in names]
    return Epidemic(Map({own: own + rate for own, rate in rates.items()}, assume), infected, number)


def trough(choose: Choose, kind: str) -> Model:
    """With its defaults, a population falls by tens of orders of magnitude and comes back. It may be stiff too."""
    slow = sp.Rational(1, choose([3000, 1000, 10000, 25000]))
    seed = sp.Rational(1, 10 ** choose([6, 3, 9]))
    unit = sp.Rational(10) ** choose([0, 0, 6, -9])
    fast = choose([sp.Rational(1, 8), sp.S.Half, sp.Integer(50)])
    x, y = sp.symbols("x y")
    defaults = {b: choose([3, 1, sp.Rational(3, 5)]), g: sp.Rational(1, 5), S: unit * sp.Rational(99, 100)}
    defaults |= dict.fromkeys((E, I, A), unit * seed) | {x: 2 * unit, y: unit}
    births, infections = slow * (unit - S), b * S * I / unit
    if kind == "map":
        # Ricker's map after an outbreak, alone or with the young in a class of their own.
        growth = b * sp.exp(1 - x / unit)
        equations = choose([{x: x * growth}, {x: g * x + y / 2, y: 4 * x * growth}])
        defaults[x] = choose([40, 15, 90]) * unit
    else:
        eaten, latent = x * y / (unit + x), infections - (fast + slow) * E
        options = [
            {S: births - infections, E: latent, I: fast * E - (g + slow) * I},
            {S: births - infections, I: infections - (g + slow) * I},
            {S: births - infections, E: latent, A: fast * (E - A), I: fast * A - (g + slow) * I},
            {x: x * (1 - x / (choose([20, 40, 10]) * unit)) - eaten, y: (eaten - g * y) / 2},
        ]
        equations = choose(options)
    names = sorted(sp.Tuple(*equations.values()).free_symbols, key=str)
    assume = [name >= 0 if name in equations else name > 0 for name in names]
    return (Map if kind == "map" else Flow)(equations, assume, defaults={name: defaults[name] for name in names})
