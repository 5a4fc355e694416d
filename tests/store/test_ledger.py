import errno
import os
import shutil

import pytest

import ooc
from ooc.store.ledger import Ledger
from ooc.store.lock import Lock

ENTRIES = [{"task": number, "values": [[number]]} for number in range(3)]


def write(folder, entries=ENTRIES):
    folder.mkdir(exist_ok=True)
    ledger = Ledger(folder)
    for entry in entries:
        ledger.append(entry)
        ledger.flush()
    return sorted(folder.glob(f"ledger-{ledger.writer}.*"))


def read(folder):
    return sorted(Ledger(folder).entries(), key=lambda entry: entry["task"])


@pytest.mark.parametrize("copy", [0, 1])
def test_no_flip_or_cut_anywhere_in_one_copy_loses_anything(tmp_path, copy):
    path = write(tmp_path)[copy]
    good = path.read_bytes()
    for at in range(len(good)):
        for bad in good[:at], good[:at] + bytes([good[at] ^ 1 << at % 8]) + good[at + 1 :]:
            path.write_bytes(bad)
            assert read(tmp_path) == ENTRIES


def test_mending_lets_the_other_copy_go_too(tmp_path, caplog):
    first, second = write(tmp_path)
    first.unlink()
    Ledger(tmp_path).mend()
    assert first.name in caplog.text
    second.unlink()
    assert read(tmp_path) == ENTRIES


def test_the_ledger_of_another_job_is_not_believed(tmp_path):
    write(tmp_path / "theirs")
    shutil.copytree(tmp_path / "theirs", tmp_path / "ours")
    assert read(tmp_path / "ours") == []


def test_a_failed_flush_can_be_repeated(tmp_path, monkeypatch):
    def full(descriptor):
        os.ftruncate(descriptor, 10)
        raise OSError(errno.ENOSPC, "full")

    ledger = Ledger(tmp_path)
    ledger.append(ENTRIES[0])
    with monkeypatch.context() as patch, pytest.raises(OSError, match="full"):
        patch.setattr(os, "fsync", full)
        ledger.flush()
    ledger.flush()
    next(tmp_path.glob("*.b")).unlink()
    assert read(tmp_path) == ENTRIES[:1]


def test_a_part_that_is_between_its_two_copies_is_not_called_damaged(caplog):
    ooc.polynomial(3, part="1/3")
    folder = ooc.status()[0].folder
    next(folder.glob("*.b")).write_bytes(b"")
    running = Lock(folder, (1, 3))
    running.acquire()
    ooc.polynomial(3, part="2/3")
    running.release()
    assert "damaged" not in caplog.text


def test_nor_is_a_part_that_finishes_while_its_ledger_is_read(tmp_path, caplog):
    first, second = write(tmp_path)
    second.write_bytes(b"")

    def finish():
        shutil.copy(first, second)
        return False

    Ledger(tmp_path).mend(finish)
    assert not caplog.text
