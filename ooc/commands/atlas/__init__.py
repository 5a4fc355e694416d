"""`ooc atlas`, which finds the thresholds of many lattices."""
