"""A small result in all three forms of output at once, for the commands that need no sweep."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ooc.formats.output import check_output, explaining_os_errors, form_by_ending, json_document, write_output
from ooc.formats.text_files import StrPath
from ooc.units import parse_path


@dataclass(frozen=True)
class Report:
    """A result as lines of text, as the keys of a JSON document, and as the rows of a CSV file."""

    lines: list[str]
    fields: dict[str, object]
    rows: Sequence[Sequence[object]]  # the first is the header

    def render(self, form: str) -> list[str]:
        """Return the pieces of the file, where `form` is "text", "json" or "csv"."""
        if form == "json":
            return [json_document(self.fields)]
        if form == "csv":
            return [",".join(map(str, row)) + "\n" for row in self.rows]
        return [f"{line}\n" for line in self.lines]

    def save(self, output: StrPath) -> None:
        """Write the file whole or not at all, in the form that its ending names."""
        path = parse_path(output)
        with explaining_os_errors():
            write_output(path, iter(self.render(_form_of(path))))


def check_report_output(output: StrPath, inputs: Iterable[StrPath] = ()) -> None:
    """Refuse a file that a report cannot be saved to, or that is one of the inputs, before any work."""
    path = parse_path(output)
    _form_of(path)
    check_output(path)
    for source in inputs:
        check_output(path, source)


def _form_of(path: Path) -> str:
    return form_by_ending(path, ".txt", ".json", ".csv")
