import shutil
from pathlib import Path

import pytest

import ooc
from ooc.store.folder import JobFolder
from ooc.store.sealed import seal


def test_clean_removes_only_what_ooc_made():
    ooc.polynomial(3, part="1/2")
    ooc.polynomial(4, part="1/2", scratch="elsewhere")
    folder, other = ooc.status()[0].folder, ooc.status("elsewhere")[0].folder
    shutil.copytree(folder, "scratch/backup")
    shutil.copytree(folder, "scratch/polynomial-3x3-0123456789abcdef")
    Path("scratch", other.name).symlink_to(other)
    Path("scratch/notes.txt").touch()
    (folder / "notes.txt").touch()
    made = {path for path in folder.iterdir() if path.name != "notes.txt"}
    before = set(Path.cwd().rglob("*"))

    assert ooc.clean() == [folder]
    assert set(Path.cwd().rglob("*")) == before - made


def test_an_absent_scratch_folder_has_no_jobs():
    assert ooc.status() == ooc.clean() == []
    assert not Path("scratch").exists()


def test_a_folder_of_a_later_release_is_left_alone():
    ooc.polynomial(3, part="1/2")
    folder = ooc.status()[0].folder
    (folder / "job").write_bytes(seal({"format": 2}, folder.name))
    before = set(folder.iterdir())
    with pytest.raises(ooc.Refused, match="later release"):
        ooc.polynomial(3)
    assert set(folder.iterdir()) == before


def test_the_name_of_a_jobs_folder_never_changes():
    """Or a new release would not find the jobs that an older one stopped."""
    ooc.polynomial(4, height=30, part="1/50")
    assert ooc.status()[0].folder.name == "polynomial-4x30-128f5fdc1dace959"


def test_a_job_that_outgrows_its_plan_has_no_total():
    ooc.polynomial(3, part="1/2")
    [job] = ooc.status()
    assert 1 < job.sweeps_done < job.sweeps
    [folder] = JobFolder.all_in(Path("scratch"))
    label = folder.label() | {"sweeps": job.sweeps_done - 1}
    (job.folder / "job").write_bytes(seal(label, job.folder.name))
    assert [(now.sweeps_done, now.sweeps) for now in ooc.status()] == [(job.sweeps_done, None)]
