"""A plan compiles the rules of a strip into programs for the kernel, before the first weight moves."""
