"""Writes a net as a TOML lattice file, from which it is read again without any change."""

import json
from collections.abc import Iterable, Iterator

from ooc.formats.output import check_output, explaining_os_errors, form_by_ending, write_output
from ooc.formats.text_files import StrPath
from ooc.lattice.nets.net import Net
from ooc.units import parse_path


def save_net(net: Net, path: StrPath) -> None:
    """Write the file, whose name must end in .toml. An older file is replaced only once this one is whole."""
    output = parse_path(path)
    form_by_ending(output, ".toml")
    check_output(output)
    with explaining_os_errors():
        write_output(output, _lines(net))


def _lines(net: Net) -> Iterator[str]:
    if net.name:
        yield f"name = {_value(net.name)}\n"
    if net.basis:
        yield f"basis = {_value(net.basis)}\n"
    if net.positions:
        yield from _one_on_each_line("sites", net.positions)
    else:
        yield f"sites = {net.cell.sites}\n"
    yield "# Each end of an edge is [site, cells across, cells down].\n"
    yield from _one_on_each_line("edges", net.cell.edges)
    lists = {"elevations": net.elevations, "site_classes": net.site_classes, "edge_classes": net.edge_classes}
    for key, values in lists.items():
        if values:
            yield f"{key} = {_value(values)}\n"


def _one_on_each_line(key: str, values: Iterable[object]) -> Iterator[str]:
    yield f"{key} = [\n"
    yield from (f"    {_value(value)},\n" for value in values)
    yield "]\n"


def _value(value: object) -> str:
    """JSON writes numbers, lists and printable text just as TOML does."""
    return json.dumps(value, ensure_ascii=False)
