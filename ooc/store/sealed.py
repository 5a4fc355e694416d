"""Lines of text that show when they have been damaged."""

import json
from typing import Any

import xxhash


def seal(document: Any, salt: str) -> bytes:
    """Make a line of a digest, a space and JSON. The salt ties the line to its owner."""
    text = json.dumps(document, separators=(",", ":")).encode()
    return b"%s %s\n" % (_digest(text, salt), text)


def unseal(line: bytes, salt: str) -> Any | None:
    """Give the document in a sealed line, or None if the line is damaged or someone else's."""
    digest, _, text = line.rstrip(b"\n").partition(b" ")
    return json.loads(text) if digest == _digest(text, salt) else None


def _digest(text: bytes, salt: str) -> bytes:
    return xxhash.xxh3_128_hexdigest(salt.encode() + b"\n" + text).encode()
