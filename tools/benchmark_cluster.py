"""The speed of two one-thread dask workers, as a share of that of two local threads.

    python tools/benchmark_cluster.py [N] [--height M]

Both times are those of the whole `ooc polynomial` process. The cluster is up before the clock starts.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time

from distributed import LocalCluster


def timed(arguments: list[str], folder: str) -> tuple[float, object]:
    """Run `ooc polynomial`, and return its seconds and its results."""
    command = [sys.executable, "-m", "ooc", "polynomial", *arguments, "--json", "--quiet"]
    started = time.perf_counter()
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True)
    return time.perf_counter() - started, json.loads(done.stdout)["results"]


def main() -> None:
    """Time both ways, and check that they agree."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("width", metavar="N", type=int, nargs="?", default=15)
    parser.add_argument("--height", metavar="M", type=int)
    args = parser.parse_args()
    height = args.height or args.width

    with tempfile.TemporaryDirectory() as folder:
        job = [str(args.width), "--height", str(height), "--scratch", folder]
        local, expected = timed([*job, "--threads", "2"], folder)
        loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        loopback |= {"scheduler_kwargs": {"dashboard": False}, "worker_dashboard_address": "127.0.0.1:0"}
        with LocalCluster(n_workers=2, threads_per_worker=1, local_directory=folder, **loopback) as cluster:
            spread, found = timed([*job, "--scheduler", cluster.scheduler_address], folder)
    if found != expected:
        sys.exit("the two results differ")
    print(f"polynomial {args.width} x {height}")
    print(f"two local threads       {local:7.1f} s")
    print(f"two one-thread workers  {spread:7.1f} s")
    print(f"share of local speed    {local / spread:7.1%}   (target: 85 % on a job of a minute or more)")


if __name__ == "__main__":
    main()
