"""Draw the error of the site threshold against the time, for ooc and for a simulation, both on one thread.

    python tools/error_against_time.py SIMULATION FIGURE LATTICE [LATTICE ...]

SIMULATION is a program that is called as `SIMULATION site ACROSS DOWN SECONDS`, for a torus of so many cells.
It reads the edges of one cell as lines of "from to across down", and prints p_c and its statistical error.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from ooc.figures import style
from ooc.formats.lattices.loading import load_net
from ooc.lattice.cell import Cell, edge_shape

SECONDS = (0.5, 1, 2, 4, 8, 16)  # that a search is given
SIMULATED_SECONDS = (0.5, 2, 8)
TORUS_SITES = 4096  # a smaller torus has less noise for the time, but its bias shows


def timed(command: list[str], given: str = "") -> tuple[float, str]:
    """Run a command, and return its seconds and its output."""
    began = time.monotonic()
    output = subprocess.run(command, input=given, capture_output=True, text=True).stdout
    return time.monotonic() - began, output


def searches(lattice: str) -> Iterator[tuple[float, float]]:
    """Yield the time and the error of each search by ooc that gives a p_c."""
    for seconds in SECONDS:
        with tempfile.TemporaryDirectory() as scratch:
            flags = ["--within", f"{seconds}s", "--threads", "1", "--memory", "2G", "--scratch", scratch]
            command = [sys.executable, "-m", "ooc", "critical", "--lattice", lattice, "--json", *flags]
            taken, output = timed(command)
        found = json.loads(output or "{}")
        print(lattice, f"ooc {taken:.1f} s", found.get("p_c"), found.get("error"), flush=True)
        if found.get("p_c"):
            yield taken, float(found["error"])


def simulations(program: str, cell: Cell) -> Iterator[tuple[float, float]]:
    """Yield the time and the error of each simulation."""
    side = str(round((TORUS_SITES / cell.sites) ** 0.5))
    shapes = (edge_shape(*edge) for edge in cell.edges)
    edges = "".join(f"{one.site} {other.site} {other.across} {other.down}\n" for one, other in shapes)
    for seconds in SIMULATED_SECONDS:
        taken, output = timed([program, "site", side, side, str(seconds)], edges)
        print(f"simulation {taken:.1f} s", output.strip(), flush=True)
        yield taken, float(output.split()[1])


def main() -> None:
    """Measure and draw what the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("simulation")
    parser.add_argument("figure", type=Path)
    parser.add_argument("lattices", nargs="+")
    args = parser.parse_args()
    with style.applied():
        figure, (axes,) = style.panels()
        for lattice, (colour, marker) in zip(args.lattices, style.colours_and_markers(), strict=False):
            net = load_net(lattice)
            label = style.literal(f"{net.name}: {net.cell.in_words()}")
            axes.loglog(*zip(*searches(lattice), strict=True), f"{marker}-", color=colour, label=label)
            simulated = zip(*simulations(args.simulation, net.cell), strict=True)
            axes.loglog(*simulated, f"{marker}:", color=colour, markerfacecolor="none")
        axes.set(xlabel="seconds", ylabel="error of $p_c$", title="ooc (solid) and a simulation (dotted)")
        style.plain_log_ticks(axes, SECONDS)
        figure.legend(loc="outside lower center", ncols=2, fontsize="small")
        figure.savefig(args.figure, dpi=200)


if __name__ == "__main__":
    main()
