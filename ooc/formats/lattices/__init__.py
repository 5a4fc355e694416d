"""The files in which people keep lattices."""
