"""Exact site percolation on the square lattice, out of core and inside a memory budget."""
