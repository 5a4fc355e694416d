"""A periodic graph as people describe it, and what can be found out about it or made from it."""
