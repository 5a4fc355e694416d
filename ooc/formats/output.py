"""The file that a command delivers. This module knows nothing of sweeps, so that it is quick to import."""

import errno
import json
import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ooc.errors import Failed, Refused, Stopped
from ooc.machine.shortage import explaining_shortage
from ooc.store.durable import replacing
from ooc.units import parse_path

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_LONGEST_NAME = 230  # bytes; the name of the draft that is written first is longer still

log = logging.getLogger("ooc")


def form_by_ending(output: Path, *endings: str) -> str:
    """Return the form that a file's ending asks for, such as "text" or "csv", or refuse any other ending."""
    ending = output.suffix.lower()
    if ending not in endings:
        raise Refused(f"cannot tell the format of {output}: let it end in one of {', '.join(endings)}")
    return "text" if ending == ".txt" else ending[1:]


def json_document(fields: dict[str, Any]) -> str:
    """Write a JSON document, which begins with the number of its format."""
    return json.dumps({"format": 1, **fields}, indent=1) + "\n"


def check_output(output: Path, source: str | os.PathLike[str] | None = None) -> None:
    """Refuse an output file that cannot be written, or that is the input `source`."""
    check_writable(output, "the output file", lambda path: path.resolve().parent)
    if output.exists() and not (output.is_file() and os.access(output, os.W_OK)):
        raise Refused(f"cannot write the output file {output}: it is read-only, or not a file")
    if source is not None and output.resolve() == parse_path(source).resolve():
        raise Refused(f"the output would overwrite the input, {source}")


def write_output(output: Path, text: Iterator[str]) -> None:
    """Write a file whole or not at all."""
    try:
        with replacing(output.resolve()) as file:
            file.writelines(piece.encode() for piece in text)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(output)) from error
    log.info(f"wrote {output}")


@contextmanager
def explaining_os_errors() -> Iterator[None]:
    """Turn what the system refuses inside the block, be it disk or memory, into one of ooc's own errors."""
    try:
        with explaining_shortage():
            yield
    except OSError as error:
        cause = f"{error.strerror or error}" + (f" ({error.filename})" if error.filename else "")
        if error.errno in _DISK_FULL:
            raise Stopped(f"stopped because a disk or quota is full: {cause}; make room first") from error
        raise Failed(f"input or output failed: {cause}") from error


def check_writable(path: Path, role: str, folder_of: Callable[[Path], Path]) -> None:
    """Refuse a path in whose folder no file can be made. `role` says in the message what the path is for.

    It is tried out, since permission bits know nothing of read-only mounts, root or file servers.
    """
    try:
        if len(os.fsencode(path.name)) > _LONGEST_NAME:
            raise OSError(errno.ENAMETOOLONG, os.strerror(errno.ENAMETOOLONG))
        tempfile.TemporaryFile(dir=folder_of(path)).close()
    except OSError as error:
        raise Refused(f"cannot write {role} {path}: {error.strerror}") from error
    except (RuntimeError, ValueError) as error:  # a loop of links, a null byte
        raise Refused(f"cannot write {role} {path}: {error}") from error
