"""The mathematics of F(z): no sweeps and no files."""
