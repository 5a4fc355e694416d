"""Print the planner's table of large jobs, for the place between the markers in docs/clusters.md."""

import argparse

import ooc
from ooc.units import format_size

POLYNOMIALS = range(21, 26)
PROBABILITIES = range(25, 29)


def row(name: str, forecast: ooc.Forecast) -> str:
    """Write one job's forecast as a row of the table."""
    sizes = (forecast.minimum_memory_bytes, forecast.peak_memory_bytes, forecast.peak_disk_bytes)
    hours = float(f"{forecast.seconds * forecast.threads / 3600:.2g}")
    cells = [name, f"{forecast.sweeps:,}", *map(format_size, sizes), format_size(forecast.bytes_written)]
    return f"| {' | '.join(cells)} | {hours:,g} |"


def main() -> None:
    """Print the table for the worker that the arguments describe."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memory", default="64G", help="of one worker (default: %(default)s)")
    parser.add_argument("--threads", default=8, type=int, help="of one worker (default: %(default)s)")
    parser.add_argument("--scratch", default=".", help="any folder on a disk; nothing is written")
    options = vars(parser.parse_args())

    print(
        f"Forecasts, not measurements, for `--memory {options['memory']} --threads {options['threads']}`:\n"
    )
    print("| Job | Sweeps | Least memory | Memory | Disk | Written | Core-hours |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for n in POLYNOMIALS:
        print(row(f"F, n = {n}", ooc.polynomial(n, dry_run=True, **options)))
    for n in PROBABILITIES:
        print(row(f"R, n = {n}", ooc.probability(n, "0.59", dry_run=True, **options)))


if __name__ == "__main__":
    main()
