"""Forecasts the states of a seamless sweep from those of the cylinders that have been counted.

The logarithm of the states is nearly linear in two things: the rough estimate from the frontier, and the
circumference. What is left depends on the cylinder's direction, and changes smoothly with it. A Gaussian
process learns both parts. Its constants were chosen on every tenth net of the RCSR.
"""

import math
from typing import NamedTuple

import numpy as np

from ooc.arrays import Array
from ooc.lattice.seamless.cylinder import EndlessCylinder

_COMPARED = 20  # a forecast rests on so many of the largest cylinders so far
_ROUGH_SHARE = 0.7  # of the expected growth; the circumference gives the rest
_SLOPE_DOUBT = 0.25
_DIRECTION_DOUBT = 0.05  # as a share of the logarithm
_DIRECTION_RANGE = 0.5  # directions that differ by less than this sine are alike
_SCATTER = 0.12
_SCATTER_OF_NARROWER = 0.04  # for each unit by which a cylinder's logarithm lies below the largest one's
_LEVEL_DOUBT = 10.0  # so wide that the counts alone set the level


class _Traits(NamedTuple):
    """What is known of a cylinder before it is counted. The rough estimate is for one site of the period."""

    log_rough: float
    circumference: float
    angle: float

    @classmethod
    def of(cls, cylinder: EndlessCylinder) -> "_Traits":
        """Take the traits from a cylinder."""
        return cls(
            math.log(cylinder.rough_states / cylinder.sites),
            math.sqrt(cylinder.periods_in_square * cylinder.cells),
            math.atan2(cylinder.across[1], cylinder.across[0]),
        )


class _Fit:
    """A Gaussian process through the logarithms of some counts, of which the last is the largest."""

    def __init__(self, counted: list[tuple[float, _Traits]]) -> None:
        largest = counted[-1][1]
        # This makes a circumference comparable with the logarithm of the rough estimate.
        self._scale = np.array([1, max(largest.log_rough, 1) / largest.circumference, 1])
        self._origin = np.array(largest) * self._scale
        self._points = np.array([traits for _, traits in counted]) * self._scale
        narrower = self._origin[1] - self._points[:, 1]
        scatter = np.diag(_SCATTER**2 + (_SCATTER_OF_NARROWER * narrower) ** 2)
        residuals = np.array([log_states for log_states, _ in counted]) - self._expected(self._points)
        self._weights = np.linalg.solve(self._covariance(self._points) + scatter, residuals)

    def at(self, traits: _Traits) -> float:
        """Return the most probable logarithm of the states of another cylinder."""
        point = np.array([traits]) * self._scale
        return float((self._expected(point) + self._covariance(point) @ self._weights)[0])

    def _expected(self, points: Array) -> Array:
        return _ROUGH_SHARE * points[:, 0] + (1 - _ROUGH_SHARE) * points[:, 1]

    def _covariance(self, points: Array) -> Array:
        """Return the covariance of each of these points with each counted one."""
        slopes = (points - self._origin)[:, :2] @ (self._points - self._origin)[:, :2].T
        likeness = np.exp(-abs(np.sin(points[:, 2:] - self._points[:, 2])) / _DIRECTION_RANGE)
        directions = points[:, 1:2] * self._points[:, 1] * likeness
        return np.asarray(_LEVEL_DOUBT**2 + _SLOPE_DOUBT**2 * slopes + _DIRECTION_DOUBT**2 * directions)


class StateForecast:
    """Learns from each cylinder of one problem that is counted, and forecasts the others."""

    def __init__(self) -> None:
        self._counted: list[tuple[float, _Traits]] = []
        self._fit: _Fit | None = None

    def note(self, cylinder: EndlessCylinder, states: int) -> None:
        """Take in the true number of states of a cylinder."""
        count = math.log(states / cylinder.sites), _Traits.of(cylinder)
        self._counted = sorted({*self._counted, count})[-_COMPARED:]
        self._fit = _Fit(self._counted)

    def of(self, cylinder: EndlessCylinder) -> float:
        """Forecast the states in a period of a cylinder."""
        traits = _Traits.of(cylinder)
        log_states = self._fit.at(traits) if self._fit else traits.log_rough
        return cylinder.sites * math.exp(min(log_states, 200))
