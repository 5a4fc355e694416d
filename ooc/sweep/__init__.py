"""One sweep of the lattice: legs, shards and the memory they pass through."""
