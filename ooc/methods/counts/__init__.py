"""Exact counts, from many sweeps modulo primes. Start reading at `counting`."""
