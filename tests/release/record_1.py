"""Makes the content of tests/data/jobs-format-1.tar.xz. Run it with release 1, in an empty folder."""

import os
import subprocess
import sys

import ooc
from ooc.store import checkpoint

SLOWLY = {"shards": 2, "checkpoint_every": 0, "threads": 1}
JOBS = {
    "probability": lambda **more: ooc.probability(6, ["1/3", "0.5", "0.59", "0.7"], all_heights=True, **more),
    "polynomial": lambda **more: ooc.polynomial(6, height=4, all_heights=True, **more),
    "threshold": lambda **more: ooc.threshold("6-7", **more),
}


def interrupt(job, scratch, sweep, *, kill):
    """At the first checkpoint past row 2 of this sweep, counted from 1."""
    seen, save = set(), checkpoint.save

    def save_and_end(folder, manifest):
        save(folder, manifest)
        seen.add(folder)
        if len(seen) == sweep and manifest.rows > 2:
            if kill:
                os._exit(0)
            raise ooc.Stopped("far enough")

    if os.fork():
        assert os.wait()[1] == 0
        return
    checkpoint.save = save_and_end
    names = os.uname()
    os.uname = lambda: os.uname_result((names[0], "node1", *names[2:]))  # for the note in the lock
    try:
        JOBS[job](scratch=scratch, **SLOWLY)
    except ooc.Stopped:
        os._exit(0)
    os._exit(1)


def run(command):
    subprocess.run([sys.executable, "-m", "ooc", *command.split()], check=True)


if __name__ == "__main__":
    interrupt("probability", "probability", 3, kill=False)
    interrupt("polynomial", "polynomial", 8, kill=True)
    interrupt("threshold", "threshold", 5, kill=False)
    for part in 1, 3:
        run(f"polynomial 6 --height 4 --all-heights --part {part}/3 --scratch polynomial-parts")
    run("probability 6 -p 1/3 -p 0.5 -p 0.59 -p 0.7 --all-heights --part 2/2 --scratch probability-parts")
    for ending in "txt", "json", "csv", "b":
        run(f"polynomial 5 --output square.{ending}")
    for ending in "txt", "json", "csv":
        run(f"polynomial 3 --height 6 --all-heights --output strips.{ending}")
        run(f"threshold 2-9 --output thresholds.{ending}")
