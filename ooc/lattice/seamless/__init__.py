"""The rules for an endless cylinder that is swept whole, with no seam, round any vector of its lattice."""
