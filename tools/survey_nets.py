"""Run `ooc critical` on every k-th net of a file, and report its times, errors and forecasts of the states.

    python tools/survey_nets.py NETS [--every 10] [--within 20s] [--memory 2G] [--threads 1] [--output FILE]

Each search is a process of its own, timed from outside. The output is an atlas of those nets.
"""

import argparse
import csv
import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from ooc.formats.lattices.loading import load_nets

# This is `ooc`, but it prints the forecast of each cylinder's states over their true number.
WATCHED = """
import sys
from ooc.cli.main import main
from ooc.methods.p_pol.seamless_root import SeamlessCosts
note = SeamlessCosts.note
def noting(costs, cylinder, states):
    print("forecast", costs.of(cylinder, 1).states / states, states, file=sys.stderr)
    note(costs, cylinder, states)
SeamlessCosts.note = noting
sys.exit(main())
"""
LEAST_STATES = 100_000  # the forecast of a smaller cylinder decides nothing


def search(lattice: str, problem: str, flags: list[str]) -> tuple[dict, float, list[float]]:
    """Return the result of one search, its seconds, and the ratios of its forecasts."""
    command = [sys.executable, "-c", WATCHED, "critical", "--lattice", lattice, "--json", *flags]
    with tempfile.TemporaryDirectory() as scratch:
        began = time.monotonic()
        done = subprocess.run(
            [*command, "--scratch", scratch, *["--bond"] * (problem == "bond")],
            capture_output=True,
            text=True,
        )
        seconds = time.monotonic() - began
    noted = [line.split()[1:] for line in done.stderr.splitlines() if line.startswith("forecast ")]
    ratios = [float(ratio) for ratio, states in noted if int(states) >= LEAST_STATES]
    if done.returncode:
        print(done.stderr.splitlines()[-1])
    return json.loads(done.stdout or "{}"), seconds, ratios


def main() -> None:
    """Run the survey that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("nets")
    parser.add_argument("--every", type=int, default=10)
    parser.add_argument("--first", type=int, default=0, help="the number of the first net, from 0")
    parser.add_argument("--within", default="20s")
    parser.add_argument("--memory", default="2G")
    parser.add_argument("--threads", default="1")
    parser.add_argument("--output", type=Path)
    args = parser.parse_args()
    flags = ["--within", args.within, "--memory", args.memory, "--threads", args.threads]
    rows = []
    all_ratios: list[float] = []
    for entry in load_nets(args.nets)[args.first :: args.every]:
        for problem in "site", "bond":
            found, seconds, ratios = search(f"{args.nets}:net={entry.name}", problem, flags)
            all_ratios += ratios
            row = {"lattice": entry.name, "problem": problem, "sites": entry.net and entry.net.cell.sites}
            row |= {"p_c": found.get("p_c"), "error": found.get("error"), "seconds": round(seconds, 1)}
            row["peak_MiB"] = found.get("run", {}).get("peak_memory_bytes", 0) >> 20
            rows.append(row)
            print(*row.values(), *(f"{ratio:.2f}" for ratio in ratios[-4:]), flush=True)
    errors = [float(row["error"] or math.inf) for row in rows]
    print(f"{sum(map(math.isfinite, errors))} of {len(rows)} have a p_c")
    print(f"errors: median {statistics.median(errors):.1e}, largest {max(errors):.1e}")
    print(f"longest time: {max(row['seconds'] for row in rows)} s")
    print(f"most memory: {max(row['peak_MiB'] for row in rows)} MiB")
    if all_ratios:
        within = sum(1 / 3 <= ratio <= 3 for ratio in all_ratios)
        spread = f"{min(all_ratios):.2f} to {max(all_ratios):.2f}"
        print(f"forecast states over true: {spread}; {within} of {len(all_ratios)} within a factor of 3")
    if args.output:
        with args.output.open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0], lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)


if __name__ == "__main__":
    main()
