"""The timings of earlier runs, in the user's cache folder. Only forecasts use them, so errors pass."""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ooc.machine import processor_name
from ooc.machine.mounts import mount_point
from ooc.sweep.planner.speeds import DISK, Speeds, Timing
from ooc.sweep.threads import chosen_kernel

KEPT = 5  # timings for each kind of work
_PLAUSIBLE = 1e-3, 1e3

Kept = dict[tuple[str, int, str], list[float]]  # by kind, threads and disk


def load(scratch: Path) -> Speeds:
    """Read the timings of this type of processor, and of the disk that holds `scratch`."""
    place = mount_point(scratch)
    return Speeds(
        tuple(
            Timing(kind, threads, slowness)
            for (kind, threads, disk), found in _read().items()
            for slowness in found
            if kind != DISK or disk == place
        )
    )


def keep(timings: Iterable[Timing], scratch: Path) -> None:
    """Add the timings that were not taken under load. Of two processes at once, one may lose its own."""
    fair = [timing for timing in timings if not timing.under_load]
    if not fair:
        return
    kept = _read()
    for kind, threads, slowness, _ in fair:
        key = kind, threads, mount_point(scratch) if kind == DISK else ""
        kept[key] = [*kept.get(key, []), round(slowness, 4)][-KEPT:]
    entries = [
        {"work": kind, "threads": threads, "disk": disk, "slowness": found}
        for (kind, threads, disk), found in kept.items()
    ]
    with suppress(OSError, RuntimeError):  # the latter, if there is no home folder
        path = _path()
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.urandom(8).hex()}")
        try:
            draft.write_text(json.dumps(entries))
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def _read() -> Kept:
    low, high = _PLAUSIBLE
    try:
        return {
            (str(entry["work"]), int(entry["threads"]), str(entry["disk"])): [
                slowness for slowness in entry["slowness"] if low < slowness < high
            ]
            for entry in json.loads(_path().read_bytes())
        }
    except (OSError, RuntimeError, ValueError, TypeError, KeyError, OverflowError):
        return {}


def _path() -> Path:
    """Name the file after the processor: the nodes of a cluster share a home, but need not be alike."""
    folder = Path(os.environ.get("XDG_CACHE_HOME", ""))
    words = "".join(letter if letter.isalnum() else " " for letter in processor_name()).split()
    name = "-".join(["timings", *words, chosen_kernel()])
    return (folder if folder.is_absolute() else Path.home() / ".cache") / "ooc" / f"{name}.json"
