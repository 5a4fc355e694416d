"""The mathematics of the generating function F(z). Nothing here sweeps, or touches a file."""
