"""Counts that are given as a formula."""
