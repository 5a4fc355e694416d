"""Where a lattice first spans, as its N sites are occupied one by one in a random order.

It spans after k sites with probability A(k) / C(N, k). That is the distribution function of K, the
number of occupied sites when it first spans. If each site draws a uniform number and is occupied once
p passes it, spanning begins at the K-th smallest of the N numbers. That has the mean K / (N + 1) and
the mean square K(K + 1) / ((N + 1)(N + 2)).
"""

from collections.abc import Sequence
from fractions import Fraction
from math import factorial
from typing import NamedTuple


class Moments(NamedTuple):
    mean: Fraction
    variance: Fraction


class Onset(NamedTuple):
    p: Moments
    fraction: Moments  # of K / N


def onset(counts: Sequence[int]) -> Onset:
    """For the counts of a lattice that spans when it is full."""
    sites = len(counts) - 1
    orders = factorial(sites)
    first = second = 0  # K and K², summed over all orders
    orders_of_one = orders  # k! (N − k)! orders begin with any one set of k sites
    for k in range(sites):
        later = orders - counts[k] * orders_of_one  # the orders with K > k
        first, second = first + later, second + (2 * k + 1) * later
        orders_of_one = orders_of_one * (k + 1) // (sites - k)
    mean, mean_square = Fraction(first, orders), Fraction(second, orders)
    p_mean, p_mean_square = mean / (sites + 1), (mean_square + mean) / ((sites + 1) * (sites + 2))
    return Onset(
        Moments(p_mean, p_mean_square - p_mean**2), Moments(mean / sites, (mean_square - mean**2) / sites**2)
    )
