"""The algorithms behind the commands: which sweeps to do, and what follows from their values."""
