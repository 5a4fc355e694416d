"""The estimator p_pol of an endless cylinder, and the choice of cylinders for a threshold."""
