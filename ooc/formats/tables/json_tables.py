"""A table in JSON: as ooc writes it, or as a list of rows, a set of columns or a mapping from n."""

import json
import re
from pathlib import Path
from typing import Any

from ooc.errors import Refused
from ooc.formats.tables.cells import whole
from ooc.formats.tables.grid import MAX_ROWS, Grid
from ooc.units import quote


def is_json(text: str) -> bool:
    """Tell whether a text begins as JSON does."""
    return re.match(r'\s*(\{|\[\s*[{\["\d])', text) is not None


def parse_json(text: str, path: Path) -> Any:
    """Parse JSON and leave its numbers as text. A document that is nested too deep gives None."""
    try:
        return json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise Refused(f"{path}, line {error.lineno}: the JSON is cut or broken ({error.msg})") from None
    except RecursionError:
        return None


def json_grid(text: str, path: Path) -> tuple[Grid | None, dict[str, Any]]:
    """Return the table in a JSON text, and the keys that stand beside it."""
    document = parse_json(text, path)
    records = None if isinstance(document, dict) and "results" in document else _records(document)
    if records is None:
        records = _own_results(document, path)
        for index, record in enumerate(records, 1):
            if "height" in record and "n" not in record:
                raise Refused(f"{path}, result {index} has no n, so this is not a table of thresholds")
    records = records[: MAX_ROWS + 1]
    keys = list(dict.fromkeys(key for record in records for key in record))
    rows = [(f"{path}, result {i}", [record.get(key) for key in keys]) for i, record in enumerate(records, 1)]
    grid = Grid(str(path), [key if isinstance(key, str) else "" for key in keys], rows) if keys else None
    return grid, document if isinstance(document, dict) else {}


def _records(document: object) -> list[dict[Any, Any]] | None:
    """Turn a list of rows, a mapping from n or a set of columns into records. All else gives None."""
    if isinstance(document, list) and all(isinstance(row, dict | list) for row in document):
        return [row if isinstance(row, dict) else dict(enumerate(row)) for row in document]
    if not isinstance(document, dict):
        return None
    if all(whole(key) is not None for key in document):
        return [{"n": n, **(p if isinstance(p, dict) else {0: p})} for n, p in document.items()]
    lists = {key: cells for key, cells in document.items() if isinstance(cells, list)}
    if len(lists) == 1:  # the rows under some name
        return _records(*lists.values())
    if len({len(cells) for cells in lists.values()}) == 1:  # columns
        return [dict(zip(lists, cells, strict=True)) for cells in zip(*lists.values(), strict=True)]
    return None


def _own_results(document: Any, path: Path) -> list[dict[str, Any]]:
    """Return the results of a document that ooc wrote, and refuse any other."""
    results = document.get("results") if isinstance(document, dict) else None
    if not isinstance(results, list) or not all(isinstance(result, dict) for result in results):
        raise Refused(f'{path} is JSON, but has no list of "results" as ooc writes it')
    if document.get("format", "1") not in ("1", "1.0"):
        raise Refused(f"{path} has format {quote(document['format'])}; this version of ooc reads format 1")
    return results
