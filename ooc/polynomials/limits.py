"""The primes and points that a modular sweep can take.

They stand apart from `primes`, so that the engine can read them without importing flint.
"""

# The kernel's products stay inside 64 bits for a prime above PRIME_LIMIT - MAX_GAP, and |w| < POINT_LIMIT.
PRIME_LIMIT = 2**60
MAX_GAP = 2**24
POINT_LIMIT = 2**24
