"""Pure functions of numbers: no sweeps and no scratch folder."""
