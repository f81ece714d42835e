"""Maps, flows and their assumptions."""

from symdyn.model.derivatives import (
    Point,
    as_point,
    check_analysable,
    check_autonomous,
    check_period,
    check_timeless,
    image,
    jacobian,
    orbit,
)
from symdyn.model.frozen import FrozenDict
from symdyn.model.model import (
    Flow,
    Map,
    Model,
    Name,
    check_model,
    divisors_of,
    domain_of,
    equation_texts,
    ranges_of,
    rebuilt,
    scope_of,
)
from symdyn.model.text import parse

__all__ = [
    "Flow",
    "FrozenDict",
    "Map",
    "Model",
    "Name",
    "Point",
    "as_point",
    "check_analysable",
    "check_autonomous",
    "check_model",
    "check_period",
    "check_timeless",
    "divisors_of",
    "domain_of",
    "equation_texts",
    "image",
    "jacobian",
    "orbit",
    "parse",
    "ranges_of",
    "rebuilt",
    "scope_of",
]
