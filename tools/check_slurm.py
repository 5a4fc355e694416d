"""Run the Slurm scripts of the docs on a one-node Slurm cluster, as printed but for their sizes and times.

    python tools/check_slurm.py [TRIAL ...] [--size N]

It needs Linux, root, Debian's slurm-wlm, iproute2 and openssl, and on PATH an `ooc`, `dask` and `python`
with dask-jobqueue. It takes some minutes. The cluster's temporary folder is kept if a trial fails.
"""

import argparse
import json
import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil
from slurm_cluster import cluster, field, isolate, run, wait_for_end, wait_until

ROOT = Path(__file__).resolve().parents[1]
MARKS = {  # by which each script of the docs is known
    "requeue.sh": "--job-name=requeue",
    "parts.sh": "--job-name=parts",
    "join.sh": "--job-name=join",
    "dask.sh": "--job-name=dask",
    "certificate.sh": "openssl req",
    "adaptive.py": "SLURMCluster(",
}
LIMIT = 30  # seconds, for ooc's own --time-limit
SMALLER = {
    r"(?<=polynomial[ (])2\d": "{n}",
    r"(?<=--cpus-per-task=)16|(?<=cores=)16|(?<=--nodes=)8": "1",
    r"(?<=--ntasks-per-node=)1|(?<=--array=1-)32|(?<=_ID/)32|(?<=maximum=)8": "2",
    r"(?<=--mem=)\d+G|\d+GiB": "2G",
    r"11h5\dm": "{limit}",
    r"11 \* 3600": "1",
}


def scripts() -> dict[str, str]:
    """Return the scripts of the docs by name. Every block that uses Slurm must be one of them."""
    found = {}
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))):
        for block in re.findall(r"^```\w*\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE):
            if name := next((name for name, mark in MARKS.items() if mark in block), None):
                found[name] = block
            elif re.search("SBATCH|sbatch|srun|SLURM", block):
                sys.exit(f"{page} has a Slurm script without a trial:\n{block}")
    return found


def write_scripts(n: int, limit: str = "11h55m") -> None:
    """Save the scripts in the working folder, cut down to a lattice of size n and to one node."""
    for name, text in scripts().items():
        for pattern, replacement in SMALLER.items():
            text = re.sub(pattern, replacement.format(n=n, limit=limit), text)
        Path(name).write_text(text)


def submit(script: str) -> str:
    """Submit a script, and return the id of its job."""
    return run("sbatch", "--parsable", script).partition(";")[0]


def expect(holds: object, what: str) -> None:
    """Print what holds, or fail with it."""
    if not holds:
        raise AssertionError(f"expected: {what}")
    print(f"  {what}", flush=True)


def log_of(job: str) -> str:
    """Return what a job has printed."""
    return Path(field(job, "StdOut")).read_text()


def expect_result(job: str | None, n: int, *, resumed: bool) -> None:
    """Wait for the job, if one is given, and compare its result with the stored polynomial."""
    if job:
        expect(wait_for_end(job) == "COMPLETED", "the job completes")
    (file,) = Path().glob("f2?.json")
    found = json.loads(file.read_text())
    rows = (ROOT / "results" / f"square-{n}.csv").read_text().splitlines()
    known = [int(row.split(",")[-1]) for row in rows if row[:1].isdigit()]
    expect(list(map(int, found["results"][0]["coefficients"])) == known, f"it gives square-{n}.csv")
    expect(found["run"]["resumed"] == resumed, "it used saved work" if resumed else "it began afresh")


def has_sweeps(scratch: str) -> bool:
    """Tell whether a ledger in the scratch folder has a finished sweep."""
    return any(b'"task"' in ledger.read_bytes() for ledger in Path(scratch).glob("*/ledger-*.a"))


def freeze_in_mid_job(scratch: str) -> list[psutil.Process]:
    """Suspend the job, so that it does not end before Slurm acts. Slurm sends CONT before TERM."""
    wait_until(lambda: has_sweeps(scratch))
    frozen = []
    for process in psutil.process_iter():  # of this namespace
        with suppress(psutil.NoSuchProcess):
            if "polynomial" in process.cmdline():
                process.suspend()
                frozen.append(process)
    return frozen


def expect_clean_stop(job: str, state: str, scratch: str) -> None:
    """Check that the job ends in this state, with its work saved."""
    expect(wait_for_end(job) == state, f"the job ends as {state}")
    expect(field(job, "ExitCode") == "75:0", "ooc stops in order, with exit 75")
    expect(has_sweeps(scratch) and not list(Path(scratch).glob("*/lock-*")), "its work is saved")


def requeue(n: int) -> None:
    """The script meets its own time limit, and requeues itself."""
    write_scripts(n, limit=f"{LIMIT}s")
    job = submit("requeue.sh")
    frozen = wait_until(lambda: freeze_in_mid_job("ooc-scratch"))
    time.sleep(LIMIT)
    for process in frozen:
        process.resume()
    expect_result(job, n, resumed=True)
    expect(int(field(job, "Restarts")), "it requeued itself")


def stop_and_go_on(n: int, script: str, scratch: str) -> None:
    """The job is requeued from outside, cancelled and timed out by Slurm. Then it runs to its end."""
    write_scripts(n)
    job = submit(script)
    freeze_in_mid_job(scratch)
    run("scontrol", "requeue", job)
    wait_until(lambda: field(job, "Restarts") == "1" and field(job, "JobState") == "RUNNING")
    for state in ("CANCELLED", "TIMEOUT"):
        wait_until(lambda job=job: Path(field(job, "StdOut")).exists() and "resuming" in log_of(job))
        freeze_in_mid_job(scratch)
        if state == "CANCELLED":
            run("scancel", job)
        else:
            run("scontrol", "update", f"JobId={job}", "EndTime=now+2")
        expect_clean_stop(job, state, scratch)
        job = submit(script)
    expect_result(job, n, resumed=True)


def stops(n: int) -> None:
    """The script for one node is stopped in every way."""
    stop_and_go_on(n, "requeue.sh", "ooc-scratch")


def array(n: int) -> None:
    """One part is cancelled, and the other meets Slurm's time limit. Then the lines are run again."""
    write_scripts(n)
    join = run("bash", "-e", "join.sh").split()[-1]
    run("scontrol", "hold", join)
    wait_until(lambda: len(list(Path("ooc-scratch").glob("*/lock-*"))) == 2)
    freeze_in_mid_job("ooc-scratch")
    first, second = run("squeue", "--noheader", "--name=parts", "--format=%i").split()
    run("scancel", first, join)
    run("scontrol", "update", f"JobId={second}", "EndTime=now+2")
    expect((wait_for_end(first), wait_for_end(second)) == ("CANCELLED", "TIMEOUT"), "both parts are stopped")
    expect({field(part, "ExitCode") for part in (first, second)} == {"75:0"}, "both exit 75")
    expect_result(run("bash", "-e", "join.sh").split()[-1], n, resumed=True)


def dask(n: int) -> None:
    """The dask script fails without a certificate. With one, it is stopped in every way."""
    write_scripts(n)
    job = submit("dask.sh")  # without a certificate
    expect(wait_for_end(job) == "FAILED" and "did not start" in log_of(job), "no scheduler, no endless wait")
    run("bash", "-e", "certificate.sh")
    stop_and_go_on(n, "dask.sh", "scratch")


def adaptive(n: int) -> None:
    """The adaptive cluster grows, finishes the job and leaves nothing behind."""
    write_scripts(n)
    run("bash", "-e", "certificate.sh")
    run("timeout", "600", "python", "adaptive.py")
    expect_result(None, n, resumed=False)
    expect(len(list(Path().glob("slurm-*.out"))) >= 2, "the cluster grew from no worker to two")
    wait_until(lambda: not run("squeue", "--noheader"))


TRIALS: dict[str, Callable[[int], None]] = {t.__name__: t for t in (requeue, stops, array, dask, adaptive)}


def main() -> None:
    """Start the cluster, and run the trials that were asked for."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("trials", metavar="TRIAL", nargs="*", help=f"of {', '.join(TRIALS)} (default: all)")
    parser.add_argument(
        "--size", type=int, default=13, help="of the lattice; its job must last over 5 s (13)"
    )
    args = parser.parse_args()
    names = args.trials or list(TRIALS)
    if unknown := set(names) - TRIALS.keys():
        parser.error(f"there is no trial {min(unknown)}")
    needed = ("unshare", "ip", "openssl", "slurmctld", "slurmd", "ooc", "dask", "python")
    if missing := [program for program in needed if not shutil.which(program)]:
        parser.error(f"not on PATH: {', '.join(missing)}")
    isolate()
    os.environ["OOC_KERNEL"] = "portable"  # the slowest, so that a small job lasts long enough to be stopped
    folder = Path(tempfile.mkdtemp(prefix="ooc-slurm-"))
    print(f"{run('slurmd', '-V')} in {folder}", flush=True)
    with cluster(folder / "slurm"):
        for name in names:
            print(name, flush=True)
            (folder / name / "tmp").mkdir(parents=True)
            os.chdir(folder / name)
            os.environ.update(HOME=str(folder / name), TMPDIR=str(folder / name / "tmp"))
            TRIALS[name](args.size)
    shutil.rmtree(folder)
    print("all trials passed")


if __name__ == "__main__":
    main()
