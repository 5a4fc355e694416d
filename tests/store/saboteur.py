"""Runs `ooc` with its file operations watched: python saboteur.py MODE ARGUMENT COMMAND...

kill N     die just before the Nth operation after the first commit
fail WHAT  report a full disk at one kind of operation, after the first commit
cut N      keep images/*: what a power cut could leave at each of the N syncs after the first commit
"""

import errno
import itertools
import os
import signal
import stat
import sys
import threading
from pathlib import Path

from ooc.cli.main import main

mode, argument = sys.argv[1:3]
del sys.argv[1:3]
lock, committed, counter = threading.RLock(), threading.Event(), itertools.count()
paths = {}  # of open descriptors
synced_names, synced_content = {}, {}
links = Path("links")  # keeps deleted files readable, and their inodes from being reused
links.mkdir(exist_ok=True)


def names_in(folder):
    names = {path.name: path.stat().st_ino for path in folder.iterdir()}
    for name, inode in names.items():
        if not (links / str(inode)).exists():
            os.link(folder / name, links / str(inode))
    return names


def note_sync(descriptor, folder):
    """Names and contents reach the disk independently, so each may be old or new after a power cut."""
    global synced_names
    now, status = names_in(folder), os.fstat(descriptor)
    if committed.is_set():
        if (number := next(counter)) == int(argument):
            os.kill(os.getpid(), signal.SIGKILL)
        for old_names, old_content in (True, True), (True, False), (False, True):
            image = Path("images", f"{number}-{old_names}-{old_content}")
            image.mkdir(parents=True)
            for name, inode in (synced_names if old_names else now).items():
                content = synced_content.get(inode, b"") if old_content else (links / str(inode)).read_bytes()
                (image / name).write_bytes(content)
    if stat.S_ISDIR(status.st_mode):
        synced_names = now
    else:
        synced_content[status.st_ino] = (links / str(status.st_ino)).read_bytes()


def watch(name):
    original = getattr(os, name)

    def watched(target, *arguments, **options):
        with lock:
            path = paths.get(target) if isinstance(target, int) else Path(target)
            if path is None and name == "fsync":
                path = Path(os.path.realpath(f"/proc/self/fd/{target}"))
            is_run = path is not None and path.suffix == ".h5"
            is_manifest = path is not None and "manifest" in path.name
            in_sweep = is_run or is_manifest or (path is not None and any(path.glob("*.h5")))
            reading = name == "open" and not arguments[0] & os.O_CREAT
            if in_sweep and not reading:
                act(name, target, path, is_manifest)
            result = original(target, *arguments, **options)
            if name == "open":
                paths[result] = path
            elif name == "close":
                paths.pop(target, None)
            elif name == "replace" and is_manifest and "manifest-b" in path.name:
                committed.set()
            return result

    setattr(os, name, watched)


def act(name, target, path, is_manifest):
    if mode == "cut" and name == "fsync":
        note_sync(target, path if path.is_dir() else path.parent)
    elif mode == "kill" and committed.is_set() and name != "close" and next(counter) == int(argument):
        os.kill(os.getpid(), signal.SIGKILL)
    elif mode == "fail" and committed.is_set() and argument == ("manifest-" if is_manifest else "") + name:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


for operation in "open", "pwritev", "fsync", "close", "replace", "rename", "unlink":
    watch(operation)
sys.exit(main())
