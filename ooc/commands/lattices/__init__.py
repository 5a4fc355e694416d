"""The lattice as a public object, and the command that describes lattices."""
