import errno
import mmap

import numpy as np

from ooc.store.runs import size_on_disk
from ooc.store.sweep_folder import DiskUse, SweepFolder

PAGE = 32768


def write(files, pages):
    page = memoryview(mmap.mmap(-1, PAGE))
    files.write(0, np.arange(pages), lambda: [page] * pages)[1].result()


def test_runs_that_are_promised_room_fit_even_in_longer_spent_files(tmp_path):
    outcomes = set()
    for limit in range(size_on_disk(27, PAGE), size_on_disk(38, PAGE), PAGE):
        files = SweepFolder(tmp_path / str(limit), PAGE, DiskUse(), limit, limit, lambda: None)
        write(files, 27)
        files.discard(set())
        files.settle()
        promised, fitted = files.has_room(24 + 4, 2, limit), True
        try:
            write(files, 24)  # takes over the file of 27 pages
            write(files, 4)
        except OSError as error:
            assert error.errno == errno.EDQUOT
            fitted = False
        files.close()
        outcomes.add((promised, fitted))
    assert {(False, False), (True, True)} <= outcomes
    assert (True, False) not in outcomes
