"""A job's own folder inside the scratch folder: its name, its label, and its removal."""

import json
import os
import re
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import xxhash

from ooc.errors import Refused
from ooc.store.durable import replacing
from ooc.store.ledger import Ledger
from ooc.store.sealed import seal, unseal

FORMAT = 1
_OWN_FILES = "ledger-*.[ab]", "spares", ".spares.*.draft", "values", ".values.*.draft", ".job.*.draft", "job"
_NAME = re.compile(r"[a-z]+(-[0-9x]+)*-[0-9a-f]{16}")


def digest(document: object) -> str:
    """Give 16 hexadecimal digits that name a JSON document."""
    return xxhash.xxh3_64_hexdigest(json.dumps(document, sort_keys=True, separators=(",", ":")).encode())


@dataclass(frozen=True)
class JobFolder:
    """The place of one job's files. The folder need not exist yet."""

    path: Path

    @classmethod
    def of(cls, scratch: Path, title: str, identity: dict[str, Any]) -> Self:
        """Name the folder by a title for people, such as 'polynomial 14x14', and by what is computed."""
        return cls(scratch / f"{title.replace(' ', '-')}-{digest(identity)}")

    @classmethod
    def all_in(cls, scratch: Path) -> list[Self]:
        """List the folders that ooc made. A likely name is not enough: a file in it must bear its seal."""
        named = [cls(path) for path in sorted(scratch.iterdir()) if _NAME.fullmatch(path.name)]
        return [
            folder
            for folder in named
            if not folder.path.is_symlink() and (folder.label() or any(Ledger(folder.path).entries()))
        ]

    def label(self) -> dict[str, Any] | None:
        """Read the label, or give None if it is missing or damaged."""
        with suppress(OSError):
            return unseal((self.path / "job").read_bytes(), self.path.name)
        return None

    def write_label(self, label: dict[str, Any]) -> None:
        """Write the label unless a sound one is there. It holds nothing that the command does not know."""
        if (found := self.label()) is None:
            with replacing(self.path / "job") as file:
                file.write(seal({"format": FORMAT, **label}, self.path.name))
        elif found["format"] > FORMAT:
            raise Refused(f"{self.path} was written by a later release of ooc; resume it with that one")

    def sweep(self, name: str) -> Path:
        """Give the folder for the checkpoint of the task with this name."""
        return self.path / f"sweep-{name}"

    def sweeps(self) -> list[Path]:
        """List the folders of the sweeps under way."""
        return sorted(self.path.glob("sweep-*"))

    def size(self) -> int:
        """Add up the bytes of all files in the folder."""
        total = 0
        for parent, _, names in os.walk(self.path):
            for name in names:
                with suppress(OSError):  # a live job deletes files as it goes
                    total += Path(parent, name).lstat().st_size
        return total

    def empty(self) -> None:
        """Remove ooc's files, but for the locks. The label goes last: `clean` knows the folder by it."""
        for sweep in self.sweeps():
            shutil.rmtree(sweep)
        for pattern in _OWN_FILES:
            for path in self.path.glob(pattern):
                path.unlink(missing_ok=True)

    def remove_if_empty(self) -> None:
        """Remove the folder, unless someone else's file or lock is in it."""
        with suppress(OSError):
            self.path.rmdir()
