"""Saved polynomials: the counts A(k) as ooc writes them, and as other people keep them."""
