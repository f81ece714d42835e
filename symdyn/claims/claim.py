"""Claims as they are read from a file, their kinds, and the verdicts on them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.model import FrozenDict, Model
from symdyn.model.result_base import Line, Listing, Result, Status, assignments, separated
from symdyn.notation import Reader, substitute
from symdyn.notation.typesetting.line_parts import Tag
from symdyn.theorems.proof import Proof, Witness

# The parts of a sentence: words, sympy objects and points.
type Words = list[Any]
# What one attempt at a `Search` gives.
type Finding = Proof | Witness | None


@dataclass(frozen=True, repr=False)
class Claim(Result):
    """One step of a calculation, with its fields as sympy objects."""

    model: Model
    label: str
    kind: str
    given: Boolean
    fields: FrozenDict[str, Any]
    _kind: Kind = field(compare=False)
    # What the claim divides by, as written. Values at which one is zero are left out.
    _divisors: tuple[sp.Expr, ...] = ()
    # Those divisors that only mark a kink of something that is differentiated.
    _kinks: tuple[sp.Expr, ...] = ()
    # Where something that is differentiated may jump.
    _jumps: Boolean = sp.false
    # Each text that the sympy assumptions of the state have simplified: as read, and as read without them.
    _unsimplified: tuple[tuple[sp.Basic, sp.Basic], ...] = ()
    # The fields that came as text, as they were typed.
    _typed: FrozenDict[str, str] = FrozenDict()  # noqa: RUF009
    # The symbols for the names that the model does not have. Its equations are read with these.
    _new_symbols: tuple[sp.Symbol, ...] = ()
    # The equations that came as tables. Their texts in `fields` are only shown, since not every sympy name reads back.
    _tables: FrozenDict[str, FrozenDict[Any, Any]] = FrozenDict()  # noqa: RUF009

    def _outline(self) -> Iterator[Line]:
        yield 0, f"{self.label}: ", *statement_of(self)


def statement_of(claim: Claim) -> Words:
    """What the claim says, as the parts of a sentence."""
    return [*([] if claim.given is sp.true else ["if ", claim.given, ", then "]), *claim._kind.sentence(claim)]


def with_names_replaced(claim: Claim, meanings: Mapping[sp.Symbol, sp.Expr]) -> Claim:
    """The claim with these put into `given`, and into its fields that are conditions, lists or matrices."""

    def replaced(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(replaced, value))
        if isinstance(value, sp.MatrixBase):
            return value.applyfunc(replaced)
        return substitute(value, meanings) if isinstance(value, sp.Basic) else value

    fields = FrozenDict({key: replaced(value) for key, value in claim.fields.items()})
    rest = {name: replaced(getattr(claim, name)) for name in ("given", "_divisors", "_kinks", "_jumps")}
    return replace(claim, fields=fields, **rest)


def parts_of(value: object) -> Iterator[sp.Basic]:
    """The sympy objects in a field, or in several."""
    if isinstance(value, Mapping | tuple | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from parts_of(item)
    elif isinstance(value, sp.MutableDenseMatrix):
        yield value.as_immutable()
    elif isinstance(value, sp.Basic):
        yield value


def with_parts_changed(value: Any, change: Callable[[sp.Basic], sp.Basic]) -> Any:
    """A field, or several, with the change made to each sympy object."""
    if isinstance(value, Mapping):
        return FrozenDict({key: with_parts_changed(item, change) for key, item in value.items()})
    if isinstance(value, tuple | list):
        return tuple(with_parts_changed(item, change) for item in value)
    return change(next(parts_of(value))) if isinstance(value, sp.Basic | sp.MutableDenseMatrix) else value


@dataclass(frozen=True, repr=False)
class Verdict(Result):
    """The outcome for one claim. It is true in a test only if the claim is proved.

    Attributes:
        reason: the method of a proof, what fails in a refutation, or why neither was found.
        counterexample: exact values at which a refuted claim is false.
        correct: the right expression, matrix or condition, where a refuted claim's can be derived.
        compared: the two things that should agree, by name, at the counterexample.
        boundary: where it is proved that the claim fails only on a border, that border.
        steps: the proof, if an explanation was asked for.
        status: "out of time" if time ran out before the verdict, or before some of its details.
    """

    label: str
    verdict: Literal["proved", "refuted", "undecided"]
    reason: str
    counterexample: Mapping[sp.Symbol, sp.Expr] | None = None
    correct: Any = None
    compared: Mapping[str, sp.Expr] | None = None
    boundary: Boolean | None = None
    steps: tuple[str, ...] = ()
    status: Status = "done"

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def _outline(self) -> Iterator[Line]:
        yield 0, Tag(self.verdict), f"{self.label}: ", self.reason
        if self.counterexample:
            yield 1, "at ", *assignments(self.counterexample)
        if self.compared:
            yield 1, *separated((name, " is ", *_with_decimal(value)) for name, value in self.compared.items())
        if self.boundary is not None:
            yield 1, "it fails only on the boundary ", self.boundary
        if self.correct is not None:
            yield 1, "correct: ", *(separated(self.correct) if isinstance(self.correct, tuple) else [self.correct])
        yield from ((1, f"{number}. ", step) for number, step in enumerate(self.steps, 1))


def _with_decimal(value: sp.Expr) -> Words:
    decimal = None if value.is_Rational else value.evalf(7)
    return [value, ", about ", float(decimal)] if decimal is not None and decimal.is_Float else [value]


@dataclass(frozen=True, repr=False)
class Verdicts(Listing[Verdict]):
    """The verdicts, in the order of the claims. It is true in a test only if every claim is proved."""

    entries: tuple[Verdict, ...]

    @property
    def status(self) -> Status:
        return "done" if all(verdict.status == "done" for verdict in self) else "out of time"

    @property
    def complete(self) -> bool:
        """Every claim is proved or refuted."""
        return all(verdict.verdict != "undecided" for verdict in self)

    def __bool__(self) -> bool:
        return len(self) > 0 and all(self)

    def _outline(self) -> Iterator[Line]:
        return (line for verdict in self for line in verdict._outline())


@dataclass(frozen=True)
class Failure:
    """One way for a claim to be false: at any allowed values that meet the condition."""

    condition: Boolean
    reason: str
    # False where the condition only stands in the way of a proof, and meeting it refutes nothing.
    refutes: bool = True
    correct: Callable[[], Any] | None = None
    # What to evaluate at a counterexample, by name.
    shown: Mapping[str, sp.Expr] | None = None


@dataclass(frozen=True)
class Search:
    """A part of a claim that only a theorem proves, and only a witness refutes. `attempt` takes an effort."""

    attempt: Callable[[int], Finding]
    # What to say if it gives neither.
    reason: str


type FieldReader = Callable[[Any, Model, Reader], Any]


def _no_steps(claim: Claim) -> Iterable[str]:
    return ()


@dataclass(frozen=True, kw_only=True)
class Kind:
    """All that is particular to one kind of claim. Its functions go to worker processes, so none may be a lambda.

    Attributes:
        needed, optional: its fields, each with one of the readers in `fields`.
        sentence: the parts of a sentence that says what is claimed.
        failures: every way in which the claim could be false. It is proved when each is ruled out.
        method: the reason for a proof, unless a theorem gives it. "{criterion}" stands for Jury or Routh-Hurwitz.
        steps: the working behind a proof.
        scope: which states it is about. "values": those that it mentions. "point": the same if it has the field `at`,
            and else all. "states": the whole domain. "trajectories": the whole domain, and what follows from there.
        given_is_initial: whether what `given` says of the state is about the initial condition alone.
        allows_time: whether the model and the fields may hold the time t.
        prepare: a last check or change, once the fields are read.
        fails_on_borders: whether a failure's own inequalities may be the only borders on which the claim is false.
    """

    needed: Mapping[str, FieldReader] = field(default_factory=dict)
    optional: Mapping[str, FieldReader] = field(default_factory=dict)
    sentence: Callable[[Claim], Words]
    failures: Callable[[Claim], Iterator[Failure | Search]]
    method: str = ""
    steps: Callable[[Claim], Iterable[str]] = _no_steps
    scope: Literal["values", "point", "states", "trajectories"] = "values"
    given_is_initial: bool = False
    allows_time: bool = False
    prepare: Callable[[Claim], Claim] | None = None
    fails_on_borders: bool = False

    @property
    def fields(self) -> dict[str, FieldReader]:
        return {**self.needed, **self.optional}
