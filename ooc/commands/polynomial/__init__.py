"""The command `polynomial`: the exact counts of a piece, their total, or R(p) as a formula."""
