"""Finishing a job that a release left stopped."""

import json
from pathlib import Path

import pytest

from ooc.store import checkpoint, lock


def sweeps_in(ledgers):
    """Read the ledgers as docs/scratch-format.md says, so that the reader under test plays no part."""
    lines = [line for path in ledgers for line in path.read_text().splitlines()]
    entries = [json.loads(line.partition(" ")[2]) for line in lines]
    tasks = [entry["task"] for entry in entries if "task" in entry]
    return {
        (task["width"], task["height"], task.get("event"), task.get("p"), task.get("prime"), point)
        for task in tasks
        for point in task.get("points", [None])
    }


@pytest.fixture
def resume(monkeypatch):
    """Finish the job in a scratch folder, and check that no stored sweep or row is computed again."""

    def finish(scratch, job, *, in_mid_sweep):
        [folder] = Path(scratch).absolute().iterdir()
        ledgers = set(folder.glob("ledger-*.a"))
        stored = sweeps_in(ledgers)
        rows = {sweep: [checkpoint.sweep_position(sweep)] for sweep in folder.glob("sweep-*")}
        assert stored and len(rows) == in_mid_sweep
        save = checkpoint.save

        def note_rows(sweep, manifest):
            rows.get(sweep, []).append(manifest.rows)
            save(sweep, manifest)

        monkeypatch.setattr(checkpoint, "save", note_rows)
        monkeypatch.setattr(lock, "LEASE", 0)  # the killed job has left its lock
        monkeypatch.setattr("ooc.store.folder.JobFolder.empty", lambda _: None)
        monkeypatch.setattr("os.fsync", lambda _: None)  # only slows the test
        result = job(scratch=scratch, shards=2, checkpoint_every=0, threads=1)
        computed = sweeps_in(set(folder.glob("ledger-*.a")) - ledgers)
        assert result.run.resumed
        assert computed and not computed & stored
        for start, *later in rows.values():
            assert later, "the stored checkpoint was not used"
            assert start > 2 and min(later) == start < max(later)
        return result

    return finish
