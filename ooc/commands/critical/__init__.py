"""`ooc critical`, and the estimator p_pol that it extrapolates."""
