"""Writing that survives a power cut, and text that shows when it has been damaged."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import xxhash


def sync_folder(folder: Path) -> None:
    """Make the names in a folder durable; syncing a file does not."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync_folder(folder.parent)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write a file that takes the place of `path` whole, or not at all."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.draft")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)


def seal(document: Any, salt: str) -> bytes:
    """One line: a digest, a space and JSON. The salt ties the line to its owner."""
    text = json.dumps(document, separators=(",", ":")).encode()
    return b"%s %s\n" % (_digest(text, salt), text)


def unseal(line: bytes, salt: str) -> Any | None:
    """The document in a sealed line, or None if the line is damaged or someone else's."""
    digest, _, text = line.rstrip(b"\n").partition(b" ")
    return json.loads(text) if digest == _digest(text, salt) else None


def _digest(text: bytes, salt: str) -> bytes:
    return xxhash.xxh3_128_hexdigest(salt.encode() + b"\n" + text).encode()
