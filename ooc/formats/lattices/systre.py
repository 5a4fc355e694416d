"""Reads the files of Systre (gavrog.org): the blocks of `.cgd` and `.pgr`, archives, and bare keys.

A key is the dimension followed by the edges of a cell, each as: from, to, cells across, cells down.
"""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from ooc.errors import Refused
from ooc.formats.lattices.edge_lists import net_of_rows
from ooc.formats.lattices.entries import BadLine, Entry, Line, entry_of, lines_of
from ooc.formats.lattices.systre_crystal import Block, net_of_crystal
from ooc.lattice.cells.checks import check_size
from ooc.lattice.nets.net import Net
from ooc.units import quote

_MAX_BLOCKS = 20_000
_BLOCK_KINDS = ("crystal", "periodic_graph", "net", "tiling")
_SPELLINGS = {
    "name": "name id",
    "group": "group spacegroup planegroup",
    "cell": "cell",
    "node": "node nodes atom atoms vertex vertices vertexes",
    "edge": "edge edges bond bonds",
    "centre": "edgecenter edgecenters edgecentre edgecentres",
    "remark": "cs coordinationsequence coordinationsequences desc ref comment",
}
_KEYWORDS = {spelling: keyword for keyword, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_WHOLE = re.compile(r"[+-]?[0-9]{1,9}")


def read_blocks(text: str, path: Path) -> list[Entry]:
    """Return an entry for each CRYSTAL or PERIODIC_GRAPH block."""
    entries: list[Entry] = []
    for head, lines in _blocks(text):
        if len(entries) == _MAX_BLOCKS:
            raise Refused(f"{path} has more than {_MAX_BLOCKS:,} blocks")
        named = (line.words[1:] for line in lines if _keyword(line) == "name")
        name = " ".join(next(named, ()))
        entries.append(entry_of(name or path.stem, str(path), partial(_net_of_block, head, lines)))
    if not entries:
        raise Refused(f"{path} has no CRYSTAL or PERIODIC_GRAPH block")
    return entries


def read_archive(text: str, path: Path) -> list[Entry]:
    """Return an entry for each `key` of an archive, under the `id` of its record."""
    records: list[dict[str, Line]] = [{}]
    field = ""
    for line in lines_of(text):
        if _WHOLE.fullmatch(line.words[0]) and field == "key":  # a key that was wrapped
            records[-1]["key"].words.extend(line.words)
            continue
        field = line.words[0].lower()
        if field == "end" or (field in ("key", "id") and field in records[-1]):
            records.append({})
        if field in ("key", "id"):
            records[-1][field] = Line(line.number, line.words[1:])
    entries = []
    for record in filter(None, records):
        name = " ".join(record["id"].words) if "id" in record else ""
        key = record.get("key") or Line(record["id"].number, [])
        entries.append(entry_of(name or path.stem, str(path), partial(_net_of_key, key)))
    return entries


def read_keys(text: str, path: Path) -> list[Entry]:
    """Return an entry for each bare key. A key may have a name before it, or be wrapped over lines."""
    keys: list[tuple[str, Line]] = []
    for line in lines_of(re.sub(r'[",;]', " ", text)):
        start = next((i for i, word in enumerate(line.words) if _WHOLE.fullmatch(word)), len(line.words))
        numbers = line.words[start:]
        # Systre's keys begin with an edge from 1, and their later edges never lead back to it.
        begins_key = start > 0 or (
            numbers[:2] in (["2", "1"], ["3", "1"]) and keys and _is_whole(keys[-1][1])
        )
        if numbers and (begins_key or not keys):
            name = re.sub(r"(?i)^(systre )?key\b|[:=]", "", " ".join(line.words[:start])).strip()
            keys.append((name, Line(line.number, numbers)))
        elif numbers:
            keys[-1][1].words.extend(numbers)
    return [entry_of(name or path.stem, str(path), partial(_net_of_key, key)) for name, key in keys]


def _is_whole(key: Line) -> bool:
    return key.words[0] in ("1", "2", "3") and len(key.words) % (int(key.words[0]) + 2) == 1


def _net_of_key(key: Line) -> Net:
    if not (key.words and _is_whole(key)):
        raise BadLine(
            key.number, "a Systre key is the dimension, 2, and then four whole numbers for each edge"
        )
    if key.words[0] != "2":
        raise BadLine(key.number, f"the net has {key.words[0]} dimensions, and a lattice must have 2")
    check_size(0, len(key.words) // 4)
    return net_of_rows([Line(key.number, key.words[i : i + 4]) for i in range(1, len(key.words), 4)])


def _keyword(line: Line) -> str | None:
    return _KEYWORDS.get(line.words[0].lower().replace("_", ""))


def _blocks(text: str) -> Iterator[tuple[Line, list[Line]]]:
    """Yield the first line of each block, and its other lines up to and with END."""
    head = None
    lines: list[Line] = []
    for line in lines_of(text):
        word = line.words[0].lower()
        if word in _BLOCK_KINDS and len(line.words) == 1:
            if head:
                yield head, lines
            head = line
            lines = []
        elif head:
            lines.append(line)
        elif _keyword(line) in ("node", "edge") and len(line.words) > 2:  # a block whose first line is wrong
            head = line
            lines = []
        if head and word == "end":
            yield head, lines
            head = None
    if head:
        yield head, lines


def _net_of_block(head: Line, lines: list[Line]) -> Net:
    kind = head.words[0].lower()
    if kind in ("net", "tiling"):
        raise BadLine(head.number, f"{kind.upper()} blocks are not read; let Systre write it as a CRYSTAL")
    if kind not in _BLOCK_KINDS:
        raise BadLine(head.number, "this line lies in no CRYSTAL or PERIODIC_GRAPH block")
    if not lines or lines[-1].words[0].lower() != "end":
        raise BadLine(head.number, "this block has no END, so the file may have been cut short")
    block = _by_keyword(lines[:-1], kind)
    if kind == "crystal":
        return net_of_crystal(block, head.number)
    for row in block["edge"]:
        if len(row.words) == 5:
            raise BadLine(row.number, "the net has 3 dimensions, and a lattice must have 2")
        if len(row.words) != 4:
            raise BadLine(row.number, "an edge must be four values: from, to, cells across, cells down")
    return net_of_rows(block["edge"])


def _by_keyword(lines: list[Line], kind: str) -> Block:
    """Sort the rows of a block by keyword. A row without one goes on with the list that came before it."""
    block: Block = {keyword: [] for keyword in _SPELLINGS}
    current = "edge"
    in_list = kind == "periodic_graph"  # where a row may begin with a node's label
    for line in lines:
        words = line.words
        keyword = None if in_list and words[0] == "Cs" else _keyword(line)  # caesium, not a sequence
        if keyword:
            words = words[1:]
            in_list = kind == "periodic_graph" or not words
            is_aside = keyword == "name" or (keyword == "remark" and kind == "periodic_graph")
            current = "edge" if is_aside and words else keyword
        elif words[0][:1].isalpha() and not in_list:
            raise BadLine(line.number, f"unknown keyword {quote(words[0])}")
        if words:
            block[keyword or current].append(Line(line.number, words))
    return block
