"""The computing commands: which sweeps a result needs, and how it is put together."""
