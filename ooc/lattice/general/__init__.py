"""The rules for any lattice, sites or bonds, and any sides."""
