"""The threshold estimators of finite squares, p_med, p_cell, p_star and p_mean, with proven bounds."""
