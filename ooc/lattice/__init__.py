"""This folder has all the geometry. No other folder knows what a lattice looks like."""
