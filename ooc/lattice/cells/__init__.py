"""Unit cells: the named ones, and what is done to any of them before a sweep."""
