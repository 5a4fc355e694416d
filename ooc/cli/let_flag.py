"""The flag --let, which gives a class of sites or bonds a probability of its own."""

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING

from ooc.cli.options import model_flags
from ooc.errors import Refused

if TYPE_CHECKING:
    from ooc.formats.subject import ModelFlags


def add_let_flag(add_argument: Callable[..., object], more_help: str = "") -> None:
    """Add the flag to a parser, or to a group of its flags."""
    meaning = "give a class, such as sites, bonds, s0 or e1, a number or a polynomial in p; may be repeated"
    add_argument("--let", metavar="NAME=VALUE", action="append", help=meaning + more_help)


def let_of_flags(args: argparse.Namespace) -> dict[str, str] | None:
    """Return the values by class, in the order in which they take effect. Without the flag, return None."""
    if not args.let:
        return None
    let: dict[str, str] = {}
    for text in args.let:
        name, equals, value = (part.strip() for part in text.rpartition("="))
        if not (name and equals and value):
            raise Refused(f"--let must be NAME=VALUE, such as bonds=0.8, not {text[:80]!r}")
        let.pop(name, None)  # a name that comes again overrides all before it
        let[name] = value
    return let


def model_flags_with_let(args: argparse.Namespace) -> "ModelFlags":
    """Collect the flags of the problem, for a command in which each class has one value."""
    from ooc.commands.keywords import without_range  # --help starts sooner without

    return model_flags(args)._replace(let=without_range(let_of_flags(args)))
