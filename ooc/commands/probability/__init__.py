"""The command `probability`: R(p), with a proven error bound or as an exact fraction."""
