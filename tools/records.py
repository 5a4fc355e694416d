"""Keep values of p_pol in results/, with the thresholds that follow from them.

    python tools/records.py [NAME.json ...]

NAME.json is what `ooc critical` or `ooc threshold --estimator p_pol` wrote, and NAME.cmd beside it holds that
command. Its rows join those in results/p_pol. A row that is there already must agree, and the sharper stays.
Then results/thresholds.csv and the tables in results/README.md are made anew from all the stored rows,
and from the results of `ooc critical` in results/cylinders.
"""

import argparse
import csv
import json
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from page_tables import (
    AGREES,
    DISAGREES,
    RESULTS,
    as_published,
    bars_apart,
    replace_tables,
    table_line,
    verdict,
)

from ooc.analysis.balls import to_places
from ooc.analysis.limit import Limit, NoLimit
from ooc.analysis.notation import with_error
from ooc.commands.critical.result import PPol
from ooc.formats.lattices.loading import load_model
from ooc.lattice.model import Model
from ooc.methods.p_pol.estimate import Cylinder, estimate_threshold
from ooc.methods.published import best_thresholds, published_values
from ooc.units import format_decimal

SHOWN_VECTORS = ((2, 0), (3, 0), (4, 0), (1, 1), (2, 1), (3, 2), (4, 2))


@dataclass
class Stored:
    """One sequence, with the command that gave each row."""

    lattice: str
    bond: bool
    sides: str
    rows: dict[int, tuple[PPol, str]]

    @property
    def label(self) -> str:
        """The lattice's name, which says so if the sides are those of a helix."""
        return f"{self.lattice}-helix" if self.sides == "helix" else self.lattice

    @property
    def problem(self) -> str:
        """What is random, as a word."""
        return "bond" if self.bond else "site"

    @property
    def name(self) -> str:
        """The stem of the sequence's file."""
        return f"{self.label}-{self.problem}"

    @property
    def model(self) -> Model:
        """The problem, in the cell that the widths are counted in."""
        return load_model(self.lattice, self.bond, self.sides)

    @property
    def cylinders(self) -> list[Cylinder]:
        """The rows by rising n, as the estimate of p_c takes them."""
        rows = (self.rows[n][0] for n in sorted(self.rows))
        return [Cylinder((row.n, 0), Fraction(row.p_pol), Fraction(row.error)) for row in rows]

    @property
    def is_square(self) -> bool:
        """Whether the limit is the site threshold of the square lattice."""
        return self.lattice in ("square", "square-diagonal") and not self.bond

    def add(self, other: "Stored") -> None:
        """Take in the rows of another run, or exit if one of them contradicts a stored row."""
        for n, (new, command) in other.rows.items():
            old, _ = self.rows.setdefault(n, (new, command))
            if abs(new.p_pol - old.p_pol) > AGREES * (new.error + old.error):
                sys.exit(f"{self.name}: p_pol({n}) is {new.p_pol} now, but {old.p_pol} is stored")
            if new.error < old.error:
                self.rows[n] = new, command


def stored(results: Path = RESULTS) -> dict[str, Stored]:
    """Read every stored sequence, by its name."""
    found = {}
    for path in sorted(results.glob("p_pol/*.csv")):
        lines = list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
        rows = {int(line["n"]): (_row(line), line["command"]) for line in lines}
        found[path.stem] = Stored(lines[0]["lattice"], lines[0]["bond"] == "true", lines[0]["sides"], rows)
    return found


def computed(path: Path) -> Stored:
    """Read the JSON result of a run, and the command beside it."""
    document = json.loads(path.read_text(encoding="utf-8"))
    if "cell" in document:
        sys.exit(f"{path}: only lattices that have a name are kept")
    command = path.with_suffix(".cmd").read_text(encoding="utf-8").strip()
    rows = {row["n"]: (_row(row), command) for row in document["results"]}
    return Stored(document["lattice"], document["bond"], document["sides"], rows)


def update(results: Path, files: Iterable[Path]) -> None:
    """Add the rows of these results, and write the thresholds and the page's tables anew."""
    sequences = stored(results)
    for path in files:
        if path.stat().st_size:
            new = computed(path)
            sequences.setdefault(new.name, new).add(new)
        else:
            print(f"{path} is empty, and is left out", file=sys.stderr)
    (results / "p_pol").mkdir(exist_ok=True)
    limits = []
    for name, one in sorted(sequences.items()):
        said = one.lattice, str(one.bond).lower(), one.sides
        rows = (
            (n, f"{row.p_pol:f}", format_decimal(row.error), *said, command)
            for n, (row, command) in sorted(one.rows.items())
        )
        _write(results / "p_pol" / f"{name}.csv", "n,p_pol,error,lattice,bond,sides,command", rows)
        try:
            limits.append((one, estimate_threshold(one.model, one.cylinders)))
        except NoLimit as reason:
            print(f"{name} has no limit: {reason}", file=sys.stderr)
    _write(results / "thresholds.csv", "lattice,problem,p_c,error,n_max", (_threshold(*x) for x in limits))
    tables = {
        "sites": _comparison(
            [pair for pair in limits if not pair[0].bond and not pair[0].is_square], gain=True
        ),
        "directions": _directions(sorted(results.glob("cylinders/*.json"))),
        "bonds": _comparison([pair for pair in limits if pair[0].bond], gain=False),
        "square": _square([pair for pair in limits if pair[0].is_square]),
    }
    replace_tables(results / "README.md", tables)


def _row(fields: dict[str, str]) -> PPol:
    return PPol(int(fields["n"]), Decimal(fields["p_pol"]), Decimal(fields["error"]))


def _write(path: Path, header: str, rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


def _threshold(one: Stored, found: Limit) -> tuple[object, ...]:
    p_c = to_places(found.p_c, 2 - found.error.adjusted())
    return one.label, one.problem, f"{p_c:f}", format_decimal(found.error), max(one.rows)


def _comparison(limits: list[tuple[Stored, Limit]], *, gain: bool) -> Iterator[str]:
    yield table_line(
        "Lattice", "n up to", "ooc", "Published", "Source", *["Gain"] * gain, "Distance", "Verdict"
    )
    yield "|---|--:|---|---|---|" + "--:|" * gain + "--:|---|"
    for one, found in limits:
        known = best_thresholds()[one.lattice, one.bond]
        bars, ratio = bars_apart(found, known), float(f"{known.error / found.error:.2g}")
        cells = one.label, max(one.rows), _shown(found), as_published(known), known.source
        yield table_line(*cells, *[f"{ratio:,.12g}"] * gain, f"{bars:.1f}", verdict(bars))


def _directions(files: list[Path]) -> Iterator[str]:
    """Yield a table with a column for each result: p_pol round a few vectors, then p_c from all it has."""
    columns = [_directions_column(json.loads(path.read_text(encoding="utf-8"))) for path in files]
    titles = ["Cylinder", *(f"({x}, {y})" for x, y in SHOWN_VECTORS), "p_c from all cylinders", "Published"]
    heading, *lines = (table_line(*cells) for cells in zip(titles, *columns, strict=True))
    yield from (heading, "|---" * (len(columns) + 1) + "|", *lines)


def _directions_column(document: dict) -> list[str]:
    model = Model.from_json(document | {"cell": document["cylinder_cell"], "event": "span"})
    rows = document["cylinders"]
    cylinders = [
        Cylinder(tuple(row["across"]), Fraction(row["p_pol"]), Fraction(row["error"])) for row in rows
    ]
    values = {one.across: f"{float(one.p_pol):.9f}" for one in cylinders}
    return [
        document["lattice"],
        *(values.get(across, "") for across in SHOWN_VECTORS),
        f"**{_shown(estimate_threshold(model, cylinders))}**",
        as_published(best_thresholds()[document["lattice"], document["bond"]]),
    ]


def _square(limits: list[tuple[Stored, Limit]]) -> Iterator[str]:
    rivals = published_values()[-2:]
    yield table_line(
        "Sequence", "n up to", "ooc", *(f"Distance to {as_published(one)}" for one in rivals), "Favours"
    )
    yield "|---|--:|---|--:|--:|---|"
    for one, found in limits:
        bars = [bars_apart(found, rival) for rival in rivals]
        favoured = "it cannot tell"
        if min(bars) > DISAGREES:
            favoured = "**it disagrees with both**"
        elif min(bars) <= AGREES and max(bars) > DISAGREES:
            favoured = rivals[bars.index(min(bars))].source
        name = f"`{one.lattice}`, {one.sides}"
        yield table_line(name, max(one.rows), _shown(found), *(f"{off:.1f}" for off in bars), favoured)


def _shown(found: Limit) -> str:
    return with_error(found.p_c, found.error)


def main() -> None:
    """Update results/ from the files on the command line."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="*", type=Path, help="results to add")
    parser.add_argument("--results", type=Path, default=RESULTS, help="default: results/")
    args = parser.parse_args()
    update(args.results, args.files)


if __name__ == "__main__":
    main()
