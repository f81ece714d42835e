"""Maps, flows and their assumptions."""

from symdyn.model.frozen_dict import FrozenDict
from symdyn.model.jacobian_matrix import (
    Point,
    as_point,
    change_in,
    check_analysable,
    check_autonomous,
    check_period,
    check_timeless,
    derivative_along,
    image,
    jacobian,
    orbit,
)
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
from symdyn.model.parser import parse
