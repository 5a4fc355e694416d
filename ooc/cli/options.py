"""The flags that every computing command takes."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ooc.formats.subject import ModelFlags


def add_job_flags(parser: argparse.ArgumentParser, endings: str, *, parts: bool = True) -> None:
    """Add the flags of a job. All but --dry-run, --json and --quiet are options of that name in Python."""
    add = parser.add_argument_group("output").add_argument
    add("--output", metavar="FILE", help=f"write the result there, in the format of the ending: {endings}")
    add("--json", action="store_true", help="print JSON")
    add("--quiet", action="store_true", help="show no progress")
    add("--dry-run", action="store_true", help="forecast memory, disk and time, and compute nothing")

    add = parser.add_argument_group("resources").add_argument
    add(
        "--memory",
        metavar="SIZE",
        help="cap on the peak resident memory: 512M, 4G, 50%% (default: 80%% of what is available)",
    )
    add("--threads", metavar="T", type=int, help="default: the CPUs that this process may use")
    add("--scratch", metavar="DIR", help="folder for checkpoints and shards (default: ./scratch)")
    add("--max-disk", metavar="SIZE", help="cap on the scratch space (a tight one costs time)")
    add(
        "--shards",
        metavar="S",
        type=int,
        help="go through the disk in S shards or more, even if memory would do",
    )

    add = parser.add_argument_group("long jobs (the same command starts and resumes)").add_argument
    add("--time-limit", metavar="TIME", help="stop resumably before then: 90s, 30m, 12h, 1-12:00:00")
    add(
        "--checkpoint-every",
        metavar="TIME",
        help="default: 5m; 0 means at every chance; 'never' needs less disk, but a kill loses the sweep",
    )

    add = parser.add_argument_group("many machines").add_argument
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="sweep on a dask cluster: tcp://host:8786 or a scheduler file. Resources are then per worker",
    )
    if parts:
        add("--part", metavar="I/K", help="compute share I of K of the sweeps; the plain command joins them")


def add_model_flags(parser: argparse.ArgumentParser, *, endless: bool = False) -> None:
    """Add the flags of the problem. Each is None unless given, so that a saved file can supply it."""
    add = parser.add_argument_group("the lattice").add_argument
    add(
        "--lattice",
        metavar="NAME|FILE",
        help="a name from `ooc lattices`, or a lattice file (default: square)",
    )
    add("--bond", action="store_true", default=None, help="occupy the bonds in place of the sites")
    if endless:
        add("--sides", metavar="cylinder|helix", default="cylinder", help="default: cylinder")
        parser.set_defaults(event=None)
        return
    add("--sides", metavar="free|cylinder|helix", help="how left and right are joined (default: free)")
    add("--event", metavar="span|wrap", help="what is counted; wrap needs joined sides (default: span)")


def model_flags(args: argparse.Namespace) -> "ModelFlags":
    """Collect the flags that `add_model_flags` has added."""
    from ooc.formats.subject import ModelFlags

    return ModelFlags(args.lattice, args.bond, args.sides, args.event)


def add_height_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that choose one height or all."""
    parser.add_argument("--height", metavar="M", type=int, help="a cluster spans the height (default: N)")
    parser.add_argument("--all-heights", action="store_true", help="give every height from 1 to M")
