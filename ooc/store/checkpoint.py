"""What a sweep saves beside its weights. docs/scratch-format.md describes the files.

The manifest says where the sweep stands, and which runs hold its weights. It has two copies, so that damage
to one loses nothing. Where each height needs a sweep of its own, the values of the lower ones are kept too.
"""

import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ooc.errors import Damaged, Failed
from ooc.store.durable import UNREADABLE, make_folder, replacing, sync_folder
from ooc.store.sealed import seal, unseal

FORMAT = 1
COPIES = ("manifest-a", "manifest-b")
SALT = "ooc sweep"
# A field is left out of the file while it has this value.
LEFT_OUT = {
    "plan_version": 1,
    "dropped": [],
    "dropped_sums": [],
    "levels": [],
}

_LOWER_SALT = "ooc lower heights"
_WORTH_SAVING = 10.0  # seconds of work; a job that has run so long has claimed its folder


@dataclass
class Manifest:
    """The position of a sweep between two shards, with all that it needs to go on from there."""

    sweep: str  # what is computed
    plans: list[str]  # their fingerprints
    leg: int = 0
    cuts: list[int] = field(default_factory=lambda: [0])  # between this leg's finished shards
    cuts_before: list[int] = field(default_factory=list)  # the same for the leg before
    rows: float = 0.0  # the position, for people
    rescale: int = 0  # this leg scales its incoming list by 2**rescale
    scale: int = 0  # all legs so far, this one included
    total: int = 0  # of this leg's finished shards
    totals: list[tuple[int, int]] = field(default_factory=list)  # total and scale of finished legs
    runs: list[dict[str, Any]] = field(default_factory=list)
    plan_version: int = 1
    # These are always empty for the square plane.
    dropped: list[int] = field(default_factory=list)  # like `total`, in the two halves of this leg
    dropped_sums: list[str] = field(default_factory=list)  # the probability at finished heights, and so far
    levels: list[int] = field(default_factory=list)  # log2 of the probability in the list, at every height


def save(folder: Path, manifest: Manifest) -> None:
    """Replace both copies durably, one after the other."""
    fields = {name: value for name, value in vars(manifest).items() if (name, value) not in LEFT_OUT.items()}
    line = seal({"format": FORMAT, **fields}, SALT)
    for name in COPIES:
        with replacing(folder / name) as file:
            file.write(line)


def remove(folder: Path) -> None:
    """Delete both copies durably, so that the runs they list may go."""
    for name in COPIES:
        (folder / name).unlink(missing_ok=True)
    sync_folder(folder)


def load(folder: Path, sweep: str | None = None) -> Manifest | None:
    """Read the newest sound copy, or None if the sweep has no checkpoint."""
    sound: list[Manifest] = []
    problems: list[Failed] = []
    for name in COPIES:
        try:
            sound.append(_load_copy(folder / name, sweep))
        except FileNotFoundError:
            continue
        except Failed as problem:
            problems.append(problem)
    if problems and not sound:
        # A newer release's checkpoint must not pass for a damaged one, which a job may throw away.
        raise min(problems, key=lambda problem: isinstance(problem, Damaged))
    return max(sound, key=lambda manifest: (manifest.leg, manifest.cuts[-1]), default=None)


def _load_copy(path: Path, sweep: str | None) -> Manifest:
    try:
        document = unseal(path.read_bytes(), SALT)
    except OSError as error:
        if error.errno not in UNREADABLE:
            raise
        raise Damaged(path, f"cannot be read: {error.strerror}") from error
    if document is None:
        raise Damaged(path, "does not match its digest")
    if document.pop("format") != FORMAT or document.keys() - Manifest.__annotations__.keys():
        raise Failed(f"{path} was written by a newer release of ooc: upgrade to go on")
    if sweep not in (None, document["sweep"]):
        raise Damaged(path, "belongs to another job")
    return Manifest(**document)


def sweep_position(folder: Path) -> float | None:
    """Give the rows that are safe in a sweep's folder, or None if it has no sound checkpoint."""
    try:
        manifest = load(folder)
    except (Failed, OSError):
        return None
    return manifest.rows if manifest else None


class LowerHeights:
    """The values for heights 1, 2 and so on. They are kept beside the checkpoint of the highest sweep."""

    def __init__(self, folder: Path, checkpoint_every: float) -> None:
        self._path = folder / "lower-heights"
        self._every = min(checkpoint_every, _WORTH_SAVING)
        self._saved = time.monotonic()
        kept = unseal(self._path.read_bytes(), _LOWER_SALT) if self._path.exists() else None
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
            file.write(seal({"values": self.values}, _LOWER_SALT))
        self._saved = time.monotonic()
