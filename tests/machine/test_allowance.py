"""Control groups are made up here as the files that Linux shows for them."""

import os
import sys

import pytest

from ooc import machine
from ooc.machine import process

M = 1 << 20


@pytest.fixture
def linux(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(process, "PROC_SELF", tmp_path / "self")
    monkeypatch.setattr(process, "resident_memory", lambda: 10 * M)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)

    def describe(groups, mounts, files):
        lines = [
            f"1 1 0:1 {root} {tmp_path / point} rw - {kind} none {opts}" for root, point, kind, opts in mounts
        ]
        for name, text in {"self/cgroup": groups, "self/mountinfo": "\n".join(lines), **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return describe


def test_v2_takes_the_tightest_ancestor_less_what_others_hold(linux):
    files = {
        "cg/job/step/memory.max": "max",
        "cg/job/step/cpu.max": "max 100000",
        "cg/job/memory.max": 100 * M,
        "cg/job/memory.stat": f"anon {30 * M}\nfile {60 * M}\nshmem {5 * M}",
        "cg/job/cpu.max": "250000 100000",
    }
    linux("0::/job/step", [("/", "cg", "cgroup2", "rw")], files)
    assert machine.available_memory() == (75 * M, "the cgroup")
    assert machine.available_cpus() == 3


@pytest.mark.parametrize(("root", "folder"), [("/", "/box"), ("/box", "")], ids=["host", "container"])
def test_v1_beside_an_empty_v2(linux, root, folder):
    mounts = [(root, "mem", "cgroup", "rw,memory"), (root, "cpu", "cgroup", "rw,cpu,cpuacct")]
    files = {
        f"mem{folder}/memory.limit_in_bytes": 64 * M,
        f"cpu{folder}/cpu.cfs_quota_us": 200000,
        f"cpu{folder}/cpu.cfs_period_us": 100000,
    }
    linux("4:memory:/box\n2:cpu,cpuacct:/box\n0::/", [*mounts, ("/", "unified", "cgroup2", "rw")], files)
    assert machine.available_memory() == (64 * M, "the cgroup")
    assert machine.available_cpus() == 2


def test_slurm(linux, monkeypatch):
    assert (machine.available_memory().source, machine.available_cpus()) == ("the machine", 16)
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "0")
    assert machine.available_memory().source == "the machine"
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "20")
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "4")
    assert (machine.available_memory(), machine.available_cpus()) == ((80 * M, "Slurm"), 4)
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "50")
    assert machine.available_memory() == (50 * M, "Slurm")


def test_the_innermost_mount_says_whether_a_folder_is_in_memory(linux, tmp_path):
    linux("", [("/", "shm/disk", "ext4", "rw"), ("/", "", "xfs", "rw"), ("/", "shm", "tmpfs", "rw")], {})
    assert [machine.is_in_memory(tmp_path / name) for name in ("a", "shm/a", "shm/disk/a")] == [
        False,
        True,
        False,
    ]


def test_v1_shows_the_limit_of_hidden_ancestors_only_in_its_statistics(linux):
    files = {
        "mem/memory.limit_in_bytes": 2**63 - 4096,
        "mem/memory.stat": f"hierarchical_memory_limit {90 * M}\ntotal_rss {30 * M}",
    }
    linux("4:memory:/pod/box", [("/pod/box", "mem", "cgroup", "rw,memory")], files)
    assert machine.available_memory() == (70 * M, "the cgroup")


@pytest.mark.parametrize(("node", "tasks"), [(0, 4), (2, 4), (3, 2), (4, 1)])
@pytest.mark.parametrize(("name", "mebibytes"), [("MEM_PER_NODE", 160), ("MEM_PER_CPU", 20)])
def test_the_tasks_of_one_srun_share_their_node(linux, monkeypatch, node, tasks, name, mebibytes):
    for key, value in {name: mebibytes, "CPUS_ON_NODE": 8, "NODEID": node, "TASKS_PER_NODE": "8(x5)"}.items():
        monkeypatch.setenv(f"SLURM_{key}", str(value))
    assert (machine.available_memory().amount, machine.available_cpus()) == (160 * M, 8)  # the batch script
    monkeypatch.setenv("SLURM_STEP_TASKS_PER_NODE", "4(x3),2,1")
    assert (machine.available_memory().amount, machine.available_cpus()) == (160 * M // tasks, 8 // tasks)


def test_the_tasks_of_one_srun_share_their_cgroup(linux, monkeypatch):
    linux("0::/step", [("/", "cg", "cgroup2", "rw")], {"cg/step/memory.max": 100 * M})
    monkeypatch.setenv("SLURM_STEP_TASKS_PER_NODE", "4")
    assert machine.available_memory() == (25 * M, "the cgroup, shared by 4 tasks,")


@pytest.mark.parametrize("kind", ["overlay", "fuse.fuse-overlayfs"])
def test_an_overlay_is_in_memory_if_it_has_the_capacity_of_a_tmpfs(linux, tmp_path, kind):
    (tmp_path / "root").mkdir()
    (tmp_path / "same").mkdir()
    (tmp_path / "other").symlink_to("/dev")
    for tmpfs in "same", "other", "absent":
        linux("", [("/", "root", kind, "rw,upperdir=/hidden/upper"), ("/", tmpfs, "tmpfs", "rw")], {})
        assert machine.is_in_memory(tmp_path / "root/scratch") == (tmpfs == "same")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has pid namespaces")
def test_a_host_name_alone_does_not_make_a_pid_trustworthy(linux):
    assert os.uname().nodename not in machine.process_space().split()
