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
    """The exact mean and variance of a random number."""

    mean: Fraction
    variance: Fraction


class Onset(NamedTuple):
    """The moments of the p at which spanning begins, and of the fraction K / N that is occupied then."""

    p: Moments
    fraction: Moments


def onset(counts: Sequence[int]) -> Onset:
    """Compute the moments from the counts of a piece that spans when it is full."""
    sites = len(counts) - 1
    orders = factorial(sites)
    sum_of_k = 0  # over all orders
    sum_of_squares = 0
    orders_of_one = orders  # k! (N − k)! orders begin with any one set of k sites
    for k in range(sites):
        later = orders - counts[k] * orders_of_one  # the orders with K > k
        sum_of_k += later
        sum_of_squares += (2 * k + 1) * later
        orders_of_one = orders_of_one * (k + 1) // (sites - k)
    mean = Fraction(sum_of_k, orders)
    mean_square = Fraction(sum_of_squares, orders)
    p_mean = mean / (sites + 1)
    p_mean_square = (mean_square + mean) / ((sites + 1) * (sites + 2))
    return Onset(
        p=Moments(p_mean, p_mean_square - p_mean**2),
        fraction=Moments(mean / sites, (mean_square - mean**2) / sites**2),
    )
