"""Makes the content of tests/data/jobs-format-2.tar.xz. Run it with release 2, in an empty folder.

Each job in JOBS leaves `stopped/NAME/`, a scratch folder, and `stopped/NAME.json`, which holds the call and
what the release answers when it is not stopped. `results/` has result files in each format.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

from ooc.commands.critical.table import Table

import ooc
from ooc.store import checkpoint

LIEB = """name = "lieb"
basis = [[1, 0], [0, 1]]
sites = [[0.25, 0.25], [0.75, 0.25], [0.25, 0.75]]
edges = [[[0, 0, 0], [1, 0, 0]], [[0, 0, 0], [2, 0, 0]], [[1, 0, 0], [0, 1, 0]], [[2, 0, 0], [0, 0, 1]]]
"""
THROUGH_THE_DISK = {"shards": 2, "checkpoint_every": 0, "threads": 1}
TWO_P = {"p": ["1/3", "0.59"], "width": 4, "height": 6, "all_heights": True}

# The function, its keywords, and the sweep inside which it is stopped, counted from 1 or from the end.
JOBS = {
    "square": ("probability", {**TWO_P, "width": 6}, 2),
    "sideways": ("probability", {"p": ["1/3", "0.59"], "width": 31, "height": 4}, 2),
    "cylinder": ("probability", {**TWO_P, "lattice": "honeycomb", "sides": "cylinder"}, 2),
    "bond": ("probability", {**TWO_P, "lattice": "triangular", "bond": True}, 2),
    "wrap": ("probability", {**TWO_P, "sides": "cylinder", "event": "wrap"}, 2),
    "helix": ("probability", {**TWO_P, "lattice": "king", "sides": "helix"}, 2),
    "own-lattice": ("probability", {**TWO_P, "lattice": "lieb.toml"}, 2),
    "polynomial": ("polynomial", {"width": 3, "height": 5, "lattice": "triangular", "prove": True}, -2),
    "threshold": ("threshold", {"n": 4, "lattice": "honeycomb"}, -2),
    "p_pol": ("threshold", {"n": "3-4", "estimator": "p_pol", "lattice": "lieb.toml", "digits": 12}, -2),
    "critical": ("critical", {"up_to": 7, "digits": 12}, -1),
}
IN_PARTS = "polynomial 3 --height 4 --lattice lieb.toml --sides cylinder --all-heights"
COUNTS = {
    "square": "",
    "kagome-bond": "--lattice kagome --bond",
    "honeycomb-wrap": "--lattice honeycomb --sides cylinder --event wrap",
    "lieb-helix": "--lattice lieb.toml --sides helix",
}
TABLES = {
    "square": "threshold 2-9",
    "honeycomb": "threshold 2-9 --lattice honeycomb",
    "p_pol": "threshold 1-8 --estimator p_pol",
    "critical-lieb": "critical --lattice lieb.toml --up-to 7",
    "critical-triangular": "critical --lattice triangular --up-to 5",
}


def run(command):
    done = subprocess.run([sys.executable, "-m", "ooc", *command.split()], check=True, stdout=subprocess.PIPE)
    return done.stdout


def in_child(work):
    """Do the work in a process of its own, which may patch what it likes."""
    if os.fork():
        assert os.wait()[1] == 0
        return
    names = os.uname()
    os.uname = lambda: os.uname_result((names[0], "node1", *names[2:]))  # for the note in the lock
    work()
    os._exit(0)


def record(name, function, keywords, sweep):
    """Run the job to its end, and then again as far as a checkpoint past row 2 of the given sweep."""
    sweeps = []
    last = None
    save = checkpoint.save

    def save_and_stop(folder, manifest):
        save(folder, manifest)
        if folder not in sweeps:
            sweeps.append(folder)
        if len(sweeps) == last and manifest.rows > 2:
            raise ooc.Stopped("far enough")

    checkpoint.save = save_and_stop
    getattr(ooc, function)(**keywords, **THROUGH_THE_DISK, output="answer.json")
    write_call(name, function, keywords)
    last = sweep if sweep > 0 else len(sweeps) + 1 + sweep
    sweeps.clear()
    try:
        getattr(ooc, function)(**keywords, **THROUGH_THE_DISK, scratch=f"stopped/{name}")
    except ooc.Stopped:
        return
    raise AssertionError(f"{name} was not stopped")


def write_call(name, function, keywords):
    answer = json.loads(Path("answer.json").read_text())
    del answer["run"]
    Path("answer.json").unlink()
    Path(f"stopped/{name}.json").write_text(
        json.dumps({"function": function, "keywords": keywords, "answer": answer})
    )


def record_parts():
    for part in 1, 3:
        run(f"{IN_PARTS} --part {part}/3 --scratch stopped/parts")
    run(f"{IN_PARTS} --output answer.json")
    keywords = {"width": 3, "height": 4, "lattice": "lieb.toml", "sides": "cylinder", "all_heights": True}
    write_call("parts", "polynomial", keywords)


def record_results():
    for name, flags in COUNTS.items():
        for ending in "txt", "json", "csv", "b":
            run(f"polynomial 3 --height 2 {flags} --output results/counts-{name}.{ending}")
        for ending in "txt", "json", "csv":
            run(f"polynomial 3 --height 2 --all-heights {flags} --output results/strips-{name}.{ending}")
    for ending, language in ("py", "sympy"), ("m", "mathematica"), ("tex", "latex"):
        run(f"polynomial 3 --height 2 --formula {language} --output results/counts-square.{ending}")
    for name, command in TABLES.items():
        for ending in "txt", "json", "csv":
            run(f"{command} --output results/table-{name}.{ending}")


def record_turned():
    """A result from a turned cylinder. The tables end at a set width, so that the clock plays no part."""
    extend = Table.extend

    def extend_to_five(table, *arguments):
        extend(table, *arguments)
        table.ended = len(table.rows) == 5

    Table.extend = extend_to_five
    for ending in "txt", "json", "csv":
        ooc.critical(lattice="3.3.3.4.4", within="1h", threads=1, output=f"results/table-turned.{ending}")


if __name__ == "__main__":
    Path("lieb.toml").write_text(LIEB)
    Path("stopped").mkdir()
    Path("results").mkdir()
    for name, job in JOBS.items():
        in_child(lambda name=name, job=job: record(name, *job))
    record_parts()
    record_results()
    record_turned()
