"""Which pages are in memory: the external half of the sort-merge.

Every page is written by one shard and read by later ones, at keys that are known in advance. So when the
pool is full, the pages that are needed last go to disk, as runs sorted by key; and before a shard starts,
its range of keys is gathered from all runs. While everything fits, nothing touches the disk.
"""

from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from ooc.arrays import Array
from ooc.errors import Damaged
from ooc.plan.layout import Layout
from ooc.store.checkpoint import Manifest
from ooc.store.sweep_folder import READERS, SweepFolder
from ooc.sweep.paging.pool import Pool

NOWHERE = -1
RUN_PAGES = 8192  # at most, so that no wait for one write is long
READ_PAGES = 24  # in one task; fewer would cost more Python than they save waiting

PageTable = tuple[Layout, Array]  # with the frame of each page


@dataclass
class Pages:
    """Pages that are still to be read. Every shard scans them all, so each field is an array of its own."""

    leg: Array  # that wrote it
    number: Array  # among that leg's pages
    first: Array  # the first key in it, counted from the start of the current leg
    last: Array  # the last key
    frame: Array  # in the pool, or NOWHERE
    run: Array  # on disk, or NOWHERE
    place: Array  # in that run

    @classmethod
    def blank(cls, count: int) -> "Pages":
        """Make so many pages, with every field NOWHERE."""
        return cls(*np.full((len(fields(cls)), count), NOWHERE, np.int32))

    @classmethod
    def joined(cls, parts: list["Pages"]) -> "Pages":
        """Put several tables of pages end to end."""
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.leg)

    def __getitem__(self, which: Array) -> "Pages":
        return Pages(*(field[which] for field in vars(self).values()))

    def replace(self, kept: Array, more: "Pages") -> None:
        """Keep some pages and add `more`, one field at a time, so that there is never a second table."""
        for name, field in vars(more).items():
            setattr(self, name, np.concatenate([getattr(self, name)[kept], field]))


class Pager:
    """A pager keeps track of the pages that are alive, and moves them between the pool and a sweep's folder.

    For each leg call `begin_leg`. For each of its shards call `prepare`, `read_ahead` and `finish`.
    With `all_to_disk`, every page goes through the disk even if the pool has room for it.
    """

    def __init__(self, pool: Pool, files: SweepFolder, bands: int, *, all_to_disk: bool) -> None:
        pool.clear()
        self.pool = pool
        self.files = files
        self.bands = bands
        self.all_to_disk = all_to_disk
        self.live = Pages.blank(0)
        self.layouts: dict[int, Layout] = {}  # of the current leg, and the one before
        self.frames: dict[int, Array] = {}  # the kernel's page tables for these
        self._born = Pages.blank(0)  # those that the shard under way writes
        self._ahead: Array = np.empty(0, np.int64)  # those of `live` to read for the next shard
        self._reads: list[Future[None]] = []

    def begin_leg(self, leg: int, layout: Layout, next_cuts: list[int]) -> None:
        """Count keys from the start of this leg, and divide it and the next one into bands."""
        if leg - 1 in self.layouts:
            self.live.first -= self.layouts[leg - 1].cuts[-1]
            self.live.last -= self.layouts[leg - 1].cuts[-1]
        self.leg = leg
        self.layouts[leg] = layout
        self.frames[leg] = np.full(len(layout), NOWHERE, np.int32)
        self._cuts = [*layout.cuts, *(layout.cuts[-1] + cut for cut in next_cuts[1:])]
        self._longest_run = int(np.diff(layout.first_page).max())
        shards = len(self._cuts) - 1
        bands = 2 * self.bands
        self._band_ends = [self._cuts[shards * band // bands] for band in range(1, bands)]

    def forget(self, leg: int) -> None:
        """Drop the tables of a leg whose pages have all been read."""
        self.layouts.pop(leg, None)
        self.frames.pop(leg, None)

    def restore(self, shard: int) -> None:
        """Find the pages of a checkpoint that was made just before this shard."""
        found = [self.live]
        for number, run in self.files.runs.items():
            if run.leg not in self.layouts:
                raise Damaged(run.path, "belongs to another step")
            pages = self._describe(run.leg, run.index[:, 0].astype(np.int64))
            pages.run[:] = number
            pages.place[:] = np.arange(len(pages))
            found.append(pages[pages.last >= self._cuts[shard]])
        self.live = Pages.joined(found)

    def prepare(self, shard: int, *, going_on: bool) -> None:
        """Bring in what the shard reads, and make room for what it writes and for what the next one reads."""
        layout = self.layouts[self.leg]
        first = self.live.first
        end = layout.first_page[shard + 1] if going_on else layout.first_tile_page[shard]
        born = self._describe(self.leg, np.arange(layout.first_page[shard], end))
        needed = first < self._cuts[shard + 1]
        wanted = (first < self._cuts[shard + 2]) | (self.live.frame != NOWHERE)
        excess = int(np.count_nonzero(wanted) + len(born) - self.pool.frames)
        if excess > 0:
            spare = np.flatnonzero(wanted & ~needed)
            if excess < len(spare):
                spare = spare[np.argpartition(first[spare], -excess)[-excess:]]
            wanted[spare] = False
            self._evict(spare)

        self._fetch(np.flatnonzero(needed & (self.live.frame == NOWHERE)))
        born.frame[:] = self.pool.take(len(born))
        self.frames[self.leg][born.number] = born.frame
        self._born = born
        self._ahead = np.flatnonzero(wanted & (self.live.frame == NOWHERE))
        while self._reads:
            self._reads.pop().result()

    def read_ahead(self) -> None:
        """Read pages for the next shard while this one is at work, into the frames that writes set free."""
        self._fetch(self._ahead)

    def finish(self, shard: int) -> None:
        """Take over the shard's run, and let go of all that it has used up."""
        live = self.live
        born = self._born
        end = self._cuts[shard + 1]
        for pages in live, born:
            self.pool.give_back(pages.frame[pages.last < end])
        live.replace(live.last >= end, born[born.last >= end])
        if self.all_to_disk:
            self._evict(np.flatnonzero(self.live.run == NOWHERE))
        if self.files.runs:
            self.files.discard(self._runs_in_use())

    @contextmanager
    def fixed_frames(self) -> Iterator[tuple[PageTable, PageTable] | None]:
        """Give page tables for the leg that starts and the one before, or None if there is no room.

        With these, any even number of legs leaves the list where it was. Call `skip` afterwards.
        """
        before = self.layouts[self.leg - 1]
        own = self.layouts[self.leg]
        wanted = len(own) + before.first_tile_page[0]
        frames = self.pool.take(wanted, or_fewer=True)
        table = np.concatenate([frames[len(own) :], self.frames[self.leg - 1][before.first_tile_page[0] :]])
        is_free = len(frames) == wanted and (self.live.run == NOWHERE).all()
        try:
            yield ((before, table.astype(np.int32)), (own, frames.astype(np.int32))) if is_free else None
        finally:
            self.pool.give_back(frames)

    def skip(self, legs: int) -> None:
        """Move on by an even number of legs that were run with `fixed_frames`."""
        self.leg += legs
        self.live.leg += legs
        self.layouts = {leg + legs: layout for leg, layout in self.layouts.items()}
        self.frames = {leg + legs: frames for leg, frames in self.frames.items()}

    def unsaved(self) -> int:
        """Count the pages that a checkpoint would have to write."""
        return int(np.count_nonzero(self.live.run == NOWHERE))

    def crowded(self) -> bool:
        """Say whether the old checkpoint must go now, for a later one to fit in the disk allowance."""
        if not self.files.listed:
            return False
        coming = self.unsaved() + self._longest_run
        # An eviction and then a commit each write a file for every band of both legs.
        fits = self.files.has_room(coming, 4 * self.bands, self.files.allowance)
        return not fits and bool(self.files.listed - self._runs_in_use())

    def is_blocked(self, shard: int) -> bool:
        """Say whether the checkpoint holds space that the next shard may need, to stay within the limit."""
        if not self.files.listed:
            return False
        # A shard may evict as many pages as it writes, and as it and the next one read.
        coming = self._longest_run + int(np.count_nonzero(self.live.first < self._cuts[shard + 2]))
        fits = self.files.has_room(coming, 2 * self.bands + coming // RUN_PAGES, self.files.limit)
        return not fits and bool(self.files.listed - self._runs_in_use())

    def drop_checkpoint(self) -> None:
        """Delete the checkpoint, and free the runs that only it needs."""
        self.files.drop_checkpoint(self._runs_in_use())

    def commit(self, manifest: Manifest) -> None:
        """Order a checkpoint. The pages stay in memory, and the sweep need not wait."""
        self._write(np.flatnonzero(self.live.run == NOWHERE))
        self.files.commit(manifest, self._runs_in_use())

    def _describe(self, leg: int, numbers: Array) -> Pages:
        """Make the table for some pages of a leg. They are in no frame and in no run yet."""
        layout = self.layouts[leg]
        pages = Pages.blank(len(numbers))
        passed = layout.cuts[-1] if leg < self.leg else 0
        pages.leg[:] = leg
        pages.number[:] = numbers
        pages.first[:] = layout.first_key[numbers] - passed
        pages.last[:] = layout.last_key[numbers] - passed
        return pages

    def _runs_in_use(self) -> set[int]:
        runs = self.live.run
        changes = np.flatnonzero(runs[1:] != runs[:-1])  # neighbours mostly share their run
        return {*runs[changes].tolist(), *runs[-1:].tolist()} - {NOWHERE}

    def _evict(self, which: Array) -> None:
        """Free the frames of these pages, and write those that are not on disk yet."""
        which = which[self.live.frame[which] != NOWHERE]
        self._write(which[self.live.run[which] == NOWHERE])
        self.pool.give_back(self.live.frame[which])
        self.live.frame[which] = NOWHERE

    def _write(self, which: Array) -> None:
        """Write one run for each band of keys, so that a leg's input can be deleted bit by bit."""
        which = which[np.argsort(self.live.first[which], kind="stable")]
        ends = np.searchsorted(self.live.first[which], self._band_ends)
        for band in np.split(which, np.union1d(ends, np.arange(0, len(which), RUN_PAGES))):
            for leg in self.layouts:
                part = band[self.live.leg[band] == leg]
                if len(part):
                    frames = self.live.frame[part]
                    run, write = self.files.write(
                        leg, self.live.number[part], partial(self.pool.pages, frames)
                    )
                    self.pool.pin(frames, write)
                    self.live.run[part] = run
                    self.live.place[part] = np.arange(len(part))

    def _fetch(self, which: Array) -> None:
        """Give these pages frames, and have them read in the order in which they lie on disk."""
        if not len(which):
            return
        live = self.live
        which = which[np.lexsort((live.place[which], live.run[which]))]
        step = min(max(len(which) // (4 * READERS), READ_PAGES), RUN_PAGES)
        for start in range(0, len(which), step):
            some = which[start : start + step]
            frames = self.pool.take(len(some))
            live.frame[some] = frames
            pages = partial(self.pool.pages, frames)
            self._reads.append(self.files.read(live.run[some].tolist(), live.place[some].tolist(), pages))
            self.pool.pin(frames, self._reads[-1])
        for leg, table in self.frames.items():
            own = which[live.leg[which] == leg]
            table[live.number[own]] = live.frame[own]
