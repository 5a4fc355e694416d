"""Check the two atlases in results/, and write their tables in results/README.md anew.

    python tools/atlas_tables.py [--nets FILE]

With the file of nets that atlas.csv came from, the pairs of dual nets in duals.csv are found anew too.
"""

import argparse
import csv
import statistics
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from page_tables import RESULTS, as_published, bars_apart, replace_tables, table_line, verdict

import ooc
from ooc.analysis.notation import with_error
from ooc.lattice.cells.catalogue import RCSR_SYMBOLS
from ooc.methods.published import PublishedValue

# These are sharper than the simulations in the catalogue. They are from github.com/elder-plinius/V3R1T4S.
UNREFEREED = {
    ("krl", "bond"): PublishedValue(Decimal("0.445287065"), Decimal("2.1e-8"), "V3R1T4S 2026"),
    ("krm", "site"): PublishedValue(Decimal("0.57176454"), Decimal("1e-7"), "tmcrit 2026"),
    ("krm", "bond"): PublishedValue(Decimal("0.458446022"), Decimal("3.8e-8"), "tmcrit 2026"),
}
_TRIANGULATION_NEIGHBOURS = 6  # a planar net has so many on average just if all its faces are triangles
_MOST_DECIMALS = 20  # that a table shows


class Found(NamedTuple):
    """One row of an atlas."""

    p_c: Decimal
    error: Decimal
    neighbours: float = 0.0
    is_solved: bool = False


Atlas = dict[tuple[str, str], Found]  # by lattice and problem


def read_atlas(path: Path) -> Atlas:
    """Read the output of `ooc atlas`, all of whose rows must have a threshold."""
    return {
        (row["lattice"], row["problem"]): Found(
            Decimal(row["p_c"]), Decimal(row["error"]), float(row["neighbours"]), "solved" in row["remark"]
        )
        for row in _rows(path)
    }


def write_duals(nets: Path, path: Path) -> None:
    """List each pair of dual nets in a file once. A self-dual net is its own partner."""
    described = ooc.lattices(nets)
    names = {net.key: net.name for net in described}
    pairs = set()
    for net in described:
        with suppress(ooc.Refused):  # edges cross, or the dual has double edges
            if dual := names.get(net.lattice.dual().key):
                pairs.add(",".join(sorted([net.name, dual])))
    path.write_text("\n".join(["lattice,dual", *sorted(pairs), ""]), encoding="utf-8")


def errors_table(atlas: Atlas) -> Iterator[str]:
    """Yield the sizes of the errors, with and without the problems that are exactly solved."""
    yield table_line("Thresholds", "Number", "Half are at most", "Nine in ten", "The largest")
    yield "|---|--:|--:|--:|--:|"
    unsolved = [found for found in atlas.values() if not found.is_solved]
    for title, rows in ("All", atlas.values()), ("Those that do not appear exactly solved", unsolved):
        errors = sorted(found.error for found in rows)
        figures = statistics.median_high(errors), errors[-(len(errors) // 10) - 1], errors[-1]
        yield table_line(title, len(errors), *(f"{error:.1e}" for error in figures))


def checks_table(atlas: Atlas, longer: Atlas, duals: list[tuple[str, str]]) -> Iterator[str]:
    """Yield the checks that need no outside value, each with its worst case."""
    half = Found(Decimal("0.5"), Decimal(0))
    off_duality = {
        (net, dual): bars_apart(atlas[net, "bond"], _complement(atlas[dual, "bond"])) for net, dual in duals
    }
    distances = {
        "The bond thresholds of two dual nets add up to 1": [
            bars for (net, dual), bars in off_duality.items() if net != dual
        ],
        "That of a self-dual net is 1/2": [bars for (net, dual), bars in off_duality.items() if net == dual],
        "The site threshold of a triangulation is 1/2": [
            bars_apart(found, half)
            for (_, problem), found in (atlas | longer).items()
            if problem == "site" and found.neighbours == _TRIANGULATION_NEIGHBOURS
        ],
        "A longer run gives the same threshold": [
            bars_apart(found, atlas[key])
            for (name, problem), found in longer.items()
            if (key := (RCSR_SYMBOLS.get(name, name), problem)) in atlas
        ],
    }
    yield table_line("Check", "Cases", "The worst")
    yield "|---|--:|---|"
    for title, bars in distances.items():
        yield table_line(title, len(bars), f"{max(bars):.1f} bars off")
    gaps = [atlas[net, "site"].p_c - atlas[net, "bond"].p_c for net, problem in atlas if problem == "site"]
    yield table_line("No bond threshold is above its site threshold", len(gaps), f"{min(gaps):.3f} below")


def comparison_table(longer: Atlas, problem: str) -> Iterator[str]:
    """Yield each threshold of one problem beside every published value that we know."""
    yield table_line("Lattice", "ooc", "Published", "Source", "Distance", "Verdict")
    yield "|---|---|---|---|--:|---|"
    for lattice in ooc.lattices(*(name for name, own in longer if own == problem)):
        found = longer[lattice.name, problem]
        listed = lattice.bond_threshold if problem == "bond" else lattice.site_threshold
        for known in filter(None, [listed, UNREFEREED.get((lattice.name, problem))]):
            bars = bars_apart(found, known)
            ours = _cut_short(found.p_c) if found.is_solved else with_error(found.p_c, found.error)
            theirs = as_published(known) if known.error else _cut_short(known.p_c)
            yield table_line(lattice.name, ours, theirs, known.source, f"{bars:.1f}", verdict(bars))


def _complement(found: Found) -> Found:
    return found._replace(p_c=1 - found.p_c)


def _cut_short(p_c: Decimal) -> str:
    """Write an exactly solved threshold, which has more decimals than a table has room for."""
    digits = f"{p_c:f}".rstrip("0")
    return digits if len(digits) <= 2 + _MOST_DECIMALS else f"{digits[: 2 + _MOST_DECIMALS]}…"


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def main() -> None:
    """Update the page in the folder that the command line names."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--nets", type=Path, help="the file that atlas.csv came from")
    parser.add_argument("--results", type=Path, default=RESULTS, help="default: results/")
    args = parser.parse_args()
    if args.nets:
        write_duals(args.nets, args.results / "duals.csv")
    atlas = read_atlas(args.results / "atlas.csv")
    longer = read_atlas(args.results / "laves-and-2-uniform.csv")
    duals = [(row["lattice"], row["dual"]) for row in _rows(args.results / "duals.csv")]
    tables = {
        "atlas-errors": errors_table(atlas),
        "atlas-checks": checks_table(atlas, longer, duals),
        "longer-sites": comparison_table(longer, "site"),
        "longer-bonds": comparison_table(longer, "bond"),
    }
    replace_tables(args.results / "README.md", tables)


if __name__ == "__main__":
    main()
