"""From a budget to shards and buffers. It is behind both `--dry-run` and the run."""
