"""The basic reproduction number of an epidemic model, from its plain equations."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.satisfiability import implies, is_impossible
from symdyn.errors import InputError, located
from symdyn.jobs.pool import run
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT, checked_timeout
from symdyn.model import Model, Name, Point, check_analysable, ranges_of, scope_of
from symdyn.model.python_input import as_expression
from symdyn.notation import Reader, compare, substitute, to_text
from symdyn.reproduction import next_generation
from symdyn.reproduction.disease_free_equilibrium import removed_classes, sites_with
from symdyn.reproduction.f_v_split import Split, splits
from symdyn.reproduction.neutral_eigenvalues import is_on_continuum
from symdyn.reproduction.next_generation import Generations, ReproductionNumber, Site, place, shortened, variable_named
from symdyn.stability.linearization import closed_domain
from symdyn.stability.tied_parameters import tied_parameters, with_equalities_applied


def reproduction_number(
    model: Model,
    infected: Iterable[Name] | Name,
    *,
    new_infections: Mapping[Name, Any] | None = None,
    at: Mapping[Name, Any] | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> ReproductionNumber:
    """R0 by the next-generation method, with the split that it rests on and the hypotheses for it to be a threshold.

    Args:
        infected: every class that holds the infection, latent ones and those of vectors included.
        new_infections: for some of them, the terms of the equation that are new infections. By default these are
            the gains that need susceptibles.
        at: values of some or all of the other variables, to choose among disease-free equilibria.
        timeout: seconds, after which the result holds what is known by then.
    """
    check_analysable(model)
    names = [infected] if isinstance(infected, str) or not isinstance(infected, Iterable) else list(infected)
    rare = tuple(dict.fromkeys(variable_named(model, name) for name in names))
    if not rare:
        raise InputError(f"no class is listed as infected; choose among {', '.join(map(str, model.variables))}")
    split = next_generation.given_split(model, rare, new_infections, "new_infections")
    job = run(_derive, model, rare, split, _fixed(model, rare, at), seconds=checked_timeout(timeout))
    number = replace(job.latest or ReproductionNumber(variables=rare, complete=False), _model=model)
    return number if job.state == "done" else replace(number, status="out of time")


def _fixed(model: Model, rare: tuple[sp.Symbol, ...], at: Any) -> Point:
    if not isinstance(at, Mapping | None):
        raise InputError('at is a table from state variable to value, such as {"S": "N"}')
    fixed, reader = dict.fromkeys(rare, sp.S.Zero), Reader(scope_of(model))
    for key, given in (at or {}).items():
        variable = variable_named(model, key)
        with located(f"the value of {variable}"):
            fixed[variable] = as_expression(given, reader)
            if variable in rare and fixed[variable] != 0:
                raise InputError("an infected class is empty at a disease-free equilibrium; leave it out")
            if fixed[variable].has(*(v for v in model.variables if v != variable)):
                raise InputError("it holds another state variable; write it in parameters, or in a new name")
    return fixed


def _derive(
    model: Model, rare: tuple[sp.Symbol, ...], split: Split | None, fixed: Point
) -> Iterator[ReproductionNumber]:
    _check_closed(model, rare)
    sites, complete = sites_with(model, rare, fixed)
    if not sites:
        there = "there is no" if complete else "no search found a"
        given = " with those values" if len(fixed) > len(rare) else ""
        raise InputError(
            f"{there} disease-free equilibrium{given} that lies in the domain and has a Jacobian; "
            "check the list of infected classes and the assumptions, or give one with at="
        )
    stable = {site: _stable_without_infection(site) for site in sites}
    if len(sites) > 1:
        sites = [site for site in sites if not is_impossible(*site.context, *stable[site].values())] or sites
    numbers, refusal = {}, None
    for site in sites:
        try:
            numbers[site] = _number_at(site, split, fixed, stable[site])
        except InputError as error:
            refusal = error
    if refusal and not numbers:
        raise refusal
    # Without hosts or vectors nothing spreads, and that is not what is asked.
    numbers = {site: number for site, number in numbers.items() if number.value != 0} or numbers
    if len(numbers) > 1:
        places = "; ".join("".join(_text(part) for part in place(site.point, site.where)) for site in numbers)
        raise InputError(f"there are several disease-free equilibria ({places}); choose one with at=")
    [(site, number)] = numbers.items()
    number = replace(number, complete=complete)
    yield number
    assert number.point is not None
    # What holds of the state left in the point, or of the names that `at` brought in, is taken for granted.
    inside = [substitute(condition, number.point) for condition in closed_domain(model)]
    granted = [c for c in inside if c.free_symbols - set(model.parameters)]
    assume = [*ranges_of(model), *granted, *([] if number.where is None else [number.where])]
    yield shortened(number, assume)


def _text(part: Any) -> str:
    return part if isinstance(part, str) else to_text(part)


def _check_closed(model: Model, rare: tuple[sp.Symbol, ...]) -> None:
    for variable in rare:
        inflow = substitute(model.equations[variable], dict.fromkeys(rare, 0))
        assume = [*ranges_of(model), *(substitute(c, dict.fromkeys(rare, 0)) for c in closed_domain(model))]
        if inflow.has(sp.nan, sp.zoo):
            raise InputError(f"the equation for {variable} divides by zero where nobody is infected; rewrite it")
        if not implies(assume, compare(inflow, "=", 0)):
            raise InputError(
                f"{variable} gains {to_text(inflow)} even where nobody is infected, so there is no threshold; "
                "list every infected class and no other, and set imported cases to zero"
            )


def _stable_without_infection(site: Site) -> dict[str, Boolean]:
    others = [variable for variable in site.model.variables if variable not in site.rare]
    if not others:
        return {}
    # With b = d assumed, the eigenvalue b - d is neutral too.
    if tied := tied_parameters(site.model):
        point = {variable: substitute(value, tied) for variable, value in site.point.items()}
        site = Site(with_equalities_applied(site.model), site.rare, point, substitute(site.exists, tied))
    linear, statement = site.linearization(others), "the equilibrium is linearly stable without infection"
    neutral = next((n for n in range(len(others), 0, -1) if linear.without_neutral_roots(n) is not None), 0)
    # At a fold an eigenvalue is zero too, and there the higher terms decide.
    if neutral and is_on_continuum(site, neutral) and (within := linear.without_neutral_roots(neutral)) is not None:
        return {f"{statement}, neutral directions aside": within.stable()}
    return {statement: linear.stable()}


def _number_at(site: Site, split: Split | None, fixed: Point, stable: Mapping[str, Boolean]) -> ReproductionNumber:
    notes = []
    if removed := removed_classes(site):
        naive, _ = sites_with(site.model, site.rare, {**fixed, **dict.fromkeys(removed, sp.S.Zero)})
        if len(naive) == 1:
            site, stable = naive[0], _stable_without_infection(naive[0])
            notes.append(f"{', '.join(map(str, removed))} = 0 is taken, as before any infection")
    failure = None
    for option in splits(site.model, site.rare) if split is None else [split]:
        generations = Generations(site, option, "new_infections")
        if (own := generations.failure()) is None:
            number = generations.number({"the equilibrium exists": site.exists, **stable})
            if site.where is None and number.value is not None and number.value.has(*site.model.variables):
                notes.append("the disease-free equilibria form a continuum; choose a point of it with at=")
            return replace(number, note="; ".join(filter(None, [number.note, *notes])) or None)
        failure = failure or own
    whose = "the split found" if split is None else "this split"
    raise InputError(f"with {whose}, {failure}, so it gives no threshold; name the terms in new_infections=")
