"""The roots p_med and p_cell, from sweeps of finite squares."""
