"""The values of the lower pieces, where each height needs a sweep of its own."""

import time
from pathlib import Path
from typing import Any

from ooc.store.durable import make_folder, replacing
from ooc.store.sealed import seal, unseal

_SALT = "ooc lower heights"
_WORTH_SAVING = 10.0  # seconds of work; a job that has run so long has claimed its folder


class LowerHeights:
    """The values for heights 1, 2 and so on. They are kept beside the checkpoint of the highest sweep."""

    def __init__(self, folder: Path, checkpoint_every: float) -> None:
        self._path = folder / "lower-heights"
        self._every = min(checkpoint_every, _WORTH_SAVING)
        self._saved = time.monotonic()
        kept = unseal(self._path.read_bytes(), _SALT) if self._path.exists() else None
        self.values: list[Any] = kept["values"] if kept else []

    def append(self, value: Any) -> None:
        """Add the value of the next height, and save all values if that is due."""
        self.values.append(value)
        if time.monotonic() - self._saved >= self._every:
            self.save()

    def save(self) -> None:
        """Write the values so that they outlast a crash."""
        make_folder(self._path.parent)
        with replacing(self._path) as file:
            file.write(seal({"values": self.values}, _SALT))
        self._saved = time.monotonic()
