"""All geometry. No other folder knows what a lattice looks like."""
