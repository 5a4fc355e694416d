"""File systems with other rules than the one that the tests run on."""

import errno
import fcntl
import mmap
import os
import stat
from fractions import Fraction
from pathlib import Path

import pytest

import ooc
from ooc import reference
from ooc.store import durable, runs
from ooc.store._gather import gather
from ooc.store.direct import open_direct


def refuse(code):
    raise OSError(code, os.strerror(code))


def sweeps_right_through_the_disk():
    p, counts = Fraction("0.59"), reference.coefficients(6, 4)
    job = ooc.probability(6, p, height=4, shards=2, checkpoint_every=0, output="r.json")
    exact = sum(a * p**k * (1 - p) ** (24 - k) for k, a in enumerate(counts))
    assert abs(Fraction(job.value) - exact) <= job.results[0].error_bound


@pytest.fixture
def gather_fails_halfway(monkeypatch):
    """Compiled reads do not pass through `os`. They leave every difficulty to Python, and so do these."""

    def half(paths, offsets, pages, most):
        return gather(*(part[: len(pages) // 2] for part in (paths, offsets, pages)), most)

    monkeypatch.setattr(runs, "gather", half)


def test_compiled_reads_stop_at_the_first_difficulty():
    Path("file").write_bytes(b"".join(bytes([block]) * 4096 for block in range(4)))
    memory = memoryview(mmap.mmap(-1, 4 * 4096))
    pages, offsets = [memory[at : at + 4096] for at in range(0, 4 * 4096, 4096)], [4096, 8192, 12288, 0]
    if not gather([b"file"], [0], pages[:1], 2):
        pytest.skip("this file system has no direct I/O")
    assert gather([b"file"] * 4, offsets, pages, 2) == 4
    assert [set(page) for page in pages] == [{1}, {2}, {3}, {0}]
    assert gather([b"file", b"missing", b"file", b"file"], offsets, pages, 2) == 1
    assert gather([b"file"] * 4, [0, 8192, 4 * 4096, 0], pages, 2) == 2


@pytest.mark.skipif(not hasattr(os, "O_DIRECT"), reason="there is no direct I/O")
@pytest.mark.parametrize("call", ["preadv", "pwritev"])
def test_direct_io_that_needs_larger_blocks(monkeypatch, call, gather_fails_halfway):
    genuine, flags, refused = getattr(os, call), {}, []

    def strict(descriptor, pieces, offset):
        if flags[descriptor] & os.O_DIRECT and any(n % 65536 for n in (offset, *map(len, pieces))):
            refused.append(offset)
            refuse(errno.EINVAL)
        return genuine(descriptor, pieces, offset)

    monkeypatch.setattr(fcntl, "fcntl", lambda descriptor, _, value=0: flags.update({descriptor: value}))
    monkeypatch.setattr(os, call, strict)
    sweeps_right_through_the_disk()
    assert refused


@pytest.mark.parametrize("call", ["preadv", "pwritev"])
def test_transfers_that_stop_short(monkeypatch, call, gather_fails_halfway):
    genuine = getattr(os, call)
    monkeypatch.setattr(os, call, lambda file, pieces, offset: genuine(file, [pieces[0][:5000]], offset))
    sweeps_right_through_the_disk()


@pytest.mark.parametrize("code", [errno.EINVAL, errno.ENOTSUP, errno.EBADF, errno.EIO])
def test_folders_that_cannot_be_synced(monkeypatch, code):
    monkeypatch.delattr(fcntl, "F_FULLFSYNC", raising=False)
    monkeypatch.setattr(os, "fsync", lambda file: stat.S_ISDIR(os.fstat(file).st_mode) and refuse(code))
    if code == errno.EIO:
        with pytest.raises(ooc.Failed, match="Input/output error"):
            sweeps_right_through_the_disk()
    else:
        sweeps_right_through_the_disk()


def test_files_that_cannot_be_synced_get_one_warning(monkeypatch, caplog):
    monkeypatch.delattr(fcntl, "F_FULLFSYNC", raising=False)
    monkeypatch.setattr(os, "fsync", lambda _: refuse(errno.EINVAL))
    sweeps_right_through_the_disk()
    assert caplog.text.count("cannot sync files") == 1


@pytest.mark.parametrize("offered", [True, False])
def test_a_full_sync_is_used_where_there_is_one(monkeypatch, offered):
    full, plain = [], []
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda _, op: full.append(op) if offered else refuse(errno.ENOTSUP))
    monkeypatch.setattr(os, "fsync", plain.append)
    with durable.replacing(Path("file")):
        pass
    assert (full, len(plain)) == (([51, 51], 0) if offered else ([], 2))


def test_macos_bypasses_its_cache_and_does_not_sync_after_each_write(monkeypatch):
    full_sync, no_cache = 51, 48
    calls = []
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", full_sync, raising=False)
    monkeypatch.setattr(fcntl, "F_NOCACHE", no_cache, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda _, operation, value=0: calls.append(operation))
    monkeypatch.delattr(os, "O_DIRECT", raising=False)
    monkeypatch.delattr(os, "posix_fadvise", raising=False)
    with open_direct(Path("file"), os.O_WRONLY | os.O_CREAT) as file:
        file.write([memoryview(b"second")], file.write([memoryview(b"first ")], 0))
    assert calls == [no_cache] and Path("file").read_bytes() == b"first second"


def test_writers_with_one_pid_do_not_share_a_draft():
    path = Path("job")
    with durable.replacing(path) as first:
        first.write(b"first")
        with durable.replacing(path) as second:
            second.write(b"the second")
        assert path.read_bytes() == b"the second"
    assert (path.read_bytes(), list(Path().iterdir())) == (b"first", [path])
