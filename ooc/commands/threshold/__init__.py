"""The command `threshold`: estimators of the percolation threshold from finite squares."""
