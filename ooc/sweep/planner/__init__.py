"""The planner turns a budget into shards and buffers, for both `--dry-run` and the run."""
