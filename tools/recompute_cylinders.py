"""Check the values of p_pol in results/calibration against ooc's own sweep.

    python tools/recompute_cylinders.py SET [--nets FILE] [--cheapest N]

The sets of the RCSR need its file of Systre keys, since their vectors are in those cells. The stored
drawings are checked too. The exit code is 1 if anything differs.
"""

import argparse
import math
import sys
from fractions import Fraction
from pathlib import Path

from calibrate_cylinders import STORED_SETS, Problem, problems

from ooc.analysis.prediction import Approximation
from ooc.formats.lattices.loading import load_nets
from ooc.lattice.model import Model
from ooc.lattice.nets.bases import Vector
from ooc.lattice.seamless.cylinder import EndlessCylinder
from ooc.methods.p_pol.corrections import Setting
from ooc.methods.p_pol.seamless_root import arithmetic_for, find_root
from ooc.sweep.seamless import SeamlessSweep

DIGITS = 12


def swept(model: Model, across: Vector, near: Fraction) -> Approximation:
    """Compute p_pol on one cylinder. The search starts from three decimals of `near`."""
    cylinder = EndlessCylinder(model, across)
    with SeamlessSweep(cylinder, arithmetic_for(DIGITS), 1, lambda states, coming: None) as sweep:
        sweep.build(cylinder.rough_states)
        return find_root(sweep, Approximation(round(near, 3), Fraction(1, 1000)), DIGITS).p


def differences(problem: Problem, model: Model, cheapest: int) -> list[str]:
    """Say what in a stored problem differs from what ooc computes now."""
    found = []
    stored = problem.setting.drawing
    drawn = Setting.of(model).drawing
    if len(drawn.symmetries) != len(stored.symmetries) or not math.isclose(
        drawn.widest_face or 0, stored.widest_face or 0, abs_tol=1e-5
    ):
        found.append(f"{problem.name}: the drawing is {drawn}")
    for cylinder in problem.cylinders[:cheapest]:
        p_pol, error = swept(model, cylinder.across, cylinder.p_pol)
        if abs(p_pol - cylinder.p_pol) > 2 * (error + cylinder.error):
            found.append(f"{problem.name}: p_pol round {cylinder.across} is {float(p_pol):.14f}")
    return found


def main() -> None:
    """Recompute the cheapest cylinders of every problem in a set."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("set", choices=STORED_SETS)
    parser.add_argument("--nets", type=Path, metavar="FILE", help="the RCSR's nets, as Systre keys")
    parser.add_argument("--cheapest", type=int, default=4, metavar="N", help="cylinders of each problem")
    args = parser.parse_args()
    cells = {entry.name: entry.net.cell for entry in load_nets(args.nets) if entry.net} if args.nets else {}
    checked = 0
    faults = []
    for problem in problems(args.set):
        if not problem.model and problem.lattice not in cells:
            parser.error(f"--nets must name a file that has the net {problem.lattice}")
        model = problem.model or Model(cells[problem.lattice], problem.setting.bond, "cylinder")
        faults += differences(problem, model, args.cheapest)
        checked += len(problem.cylinders[: args.cheapest])
    print(*faults, f"{checked} cylinders were checked, with {len(faults)} differences", sep="\n")
    sys.exit(1 if faults else 0)


if __name__ == "__main__":
    main()
