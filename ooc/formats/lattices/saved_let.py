"""How a result says which probabilities `--let` gave to its sites and edges.

Sites and edges go by their numbers, since a saved result does not know the classes of its lattice. So two
jobs with the same probabilities say the same, however they were typed.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ooc.errors import Refused
from ooc.lattice.model import Model
from ooc.lattice.nets.net import Net
from ooc.lattice.occupation import Occupations
from ooc.units import quote

_COEFFICIENT = re.compile(r"-?[0-9]{1,700}(/[1-9][0-9]{0,699})?")


def let_word(let: Mapping[str, str]) -> str:
    """Join a `let` into one word such as bonds:0.8_s0:1, which no table or comment takes apart."""
    return "_".join(f"{name}:{value}" for name, value in let.items())


def with_saved_let(model: Model, fields: Mapping[str, Any]) -> Model:
    """Give a plain model the probabilities that a user's file states, if it states any.

    They stand under `let`, as a record or as one word, or under `occupations` as `Model.to_json` has them.
    """
    if "occupations" in fields:
        return replace(model, occupations=_occupations(model, fields["occupations"]))
    if not (let := fields.get("let")):
        return model
    from ooc.lattice.let import with_let

    if isinstance(let, str):
        if not re.fullmatch(r"[a-z0-9]+:[^_:]+(_[a-z0-9]+:[^_:]+)*", let):
            raise Refused(f"the let {quote(let)} is cut or damaged")
        let = dict(pair.split(":") for pair in let.split("_"))
    return with_let(model, Net(model.cell), let)


def _occupations(model: Model, given: object) -> Occupations:
    counts = {"sites": model.cell.sites, "edges": len(model.cell.edges)}
    for kind, count in counts.items():
        values = given.get(kind) if isinstance(given, dict) else None
        if not (isinstance(values, list) and len(values) == count and all(map(_is_polynomial, values))):
            raise Refused(f"the occupations of the {kind} are cut or damaged")
    assert isinstance(given, dict)
    return Occupations.from_json(given)


def _is_polynomial(factors: object) -> bool:
    from ooc.lattice.let import MAX_DEGREE

    if not isinstance(factors, list) or len(factors) > MAX_DEGREE + 1:
        return False
    if not all(isinstance(factor, str) and _COEFFICIENT.fullmatch(factor) for factor in factors):
        return False
    return not factors or Fraction(factors[-1]) != 0
