"""Exact counts, from many sweeps modulo primes."""
