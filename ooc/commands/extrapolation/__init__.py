"""`ooc extrapolate` and `ooc exponents`, which analyse a table of thresholds."""
