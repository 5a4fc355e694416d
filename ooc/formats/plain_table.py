"""Records with the same keys, as CSV or as columns that line up."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence

from ooc.formats.aligned import aligned


def plain_table(records: Sequence[Mapping[str, object]], form: str) -> Iterator[str]:
    """Write a heading and a line for each record, in the form "csv" or "text". None is an empty cell."""
    if not records:
        return
    missing = "" if form == "csv" else "-"
    cells = [
        [missing if value is None else " ".join(str(value).split()) for value in one.values()]
        for one in records
    ]
    rows = [list(records[0]), *cells]
    if form == "csv":
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(rows)
        yield text.getvalue()
    else:
        yield from (f"{line}\n" for line in aligned(rows))
