"""Sweeps on the workers of a dask cluster.

The coordinator is the process that runs the job. There `executor` takes the job's tasks, `dispatcher` hands
them to workers, `monitoring` keeps what is known about the workers, and `connection` reaches them. On a
worker, `worker` takes the calls, `engine` sweeps, and `leftovers` looks after old checkpoints. Both sides
use `messages`.
"""
