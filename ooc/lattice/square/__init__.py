"""Site percolation on the square plane, as in the paper."""
