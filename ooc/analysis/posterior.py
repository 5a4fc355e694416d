"""Bayesian prediction of one value from others, when all are sums of terms with unknown coefficients.

    y_i = c + A (Σ_k a_k T_ki + b_i S_i)

The constant c can be anything. Each a_k and b_i is a standard normal number, so T holds the likely size of
each term at each point, and S that of the scatter which no term explains. Several hypotheses about T and S
are tried, each with many amplitudes A, and each counts by how probable it makes the values. There may be far
more terms than values: what the values leave open becomes the error of the prediction.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_LOG_AMPLITUDES = np.arange(-18, 2, 0.4)  # natural logarithms of the amplitudes A that are tried
_DEGREES_OF_FREEDOM = 8  # of Student's distribution for log A, whose tails allow for a surprise
_NEGLIGIBLE = 1e-7  # a posterior probability
_RARE = 1e-3  # the probability of a miss by more than `Prediction.reach`


class Hypotheses(NamedTuple):
    """What is believed before the values are seen. The last point is the one to predict."""

    terms: Floats  # T, by hypothesis, term and point
    scatter: Floats  # S, by hypothesis and point
    log_weight: Floats  # the logarithm of each hypothesis's prior probability
    log_amplitude: Floats  # the most likely log A under each hypothesis
    amplitude_spread: float  # how far log A usually lies from that


class Prediction(NamedTuple):
    """A predicted value, with two measures of how far off it may be."""

    value: float
    reach: float  # if the hypotheses are right, one prediction in a thousand misses by more
    rounding: float  # the most that the errors of the values can move it


def posterior_prediction(hypotheses: Hypotheses, values: Floats, errors: Floats) -> Prediction:
    """Predict the last point from values at all the others.

    The first value should be the one of least scatter, since the others are taken as differences from it.
    """
    differences = values[1:] - values[0]
    factors = _covariance_factors(hypotheses, differences, errors)
    known = factors[:, :-1, :-1]
    surprises = np.linalg.solve(known.transpose(0, 2, 1), differences[None, :, None])[..., 0]
    shares = np.linalg.solve(known, factors[:, :-1, -1:])[..., 0]  # of each difference in the prediction
    means = shares @ differences
    weights = _posterior(hypotheses, known, surprises)
    by_hypothesis = weights.sum(axis=1)
    mean = by_hypothesis @ means
    squared_misses = (factors[:, -1, -1:] * np.exp(_LOG_AMPLITUDES)) ** 2 + (means[:, None] - mean) ** 2
    likely = weights > _NEGLIGIBLE
    mean_shares = by_hypothesis @ shares
    return Prediction(
        value=float(values[0] + mean),
        reach=_reach(weights[likely], squared_misses[likely]),
        rounding=float(abs(1 - mean_shares.sum()) * errors[0] + abs(mean_shares) @ errors[1:]),
    )


def _covariance_factors(hypotheses: Hypotheses, differences: Floats, errors: Floats) -> Floats:
    """Return for each hypothesis the triangular R for which A² RᵀR is the covariance of the differences.

    The covariance spans too many orders of magnitude for doubles, so R comes from a QR decomposition.
    """
    terms = hypotheses.terms
    # The errors do not grow with A. A rough A lets them join the scatter, so that one R serves every A.
    expected = np.sqrt((terms**2).sum(axis=1) + hypotheses.scatter**2)
    ratios = (abs(differences) + errors[1:]) / expected[:, 1:-1]
    rough_amplitude = ratios.max(axis=1, keepdims=True) if len(differences) else 1
    scatter = np.hypot(hypotheses.scatter, np.append(errors, 0) / rough_amplitude)
    causes = np.concatenate([terms, scatter[:, :, None] * np.eye(scatter.shape[1])], axis=1)
    return np.asarray(np.linalg.qr(causes[:, :, 1:] - causes[:, :, :1], mode="r"), np.float64)


def _posterior(hypotheses: Hypotheses, factors: Floats, surprises: Floats) -> Floats:
    """Return the probability of each hypothesis with each amplitude, given the values."""
    log_volume = np.log(abs(np.diagonal(factors, axis1=1, axis2=2))).sum(axis=1, keepdims=True)
    chi_squared = (surprises**2).sum(axis=1, keepdims=True) * np.exp(-2 * _LOG_AMPLITUDES)
    log_likelihood = -log_volume - surprises.shape[1] * _LOG_AMPLITUDES - chi_squared / 2
    unusual = (_LOG_AMPLITUDES - hypotheses.log_amplitude[:, None]) / hypotheses.amplitude_spread
    log_student = -(_DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(unusual**2 / _DEGREES_OF_FREEDOM)
    logarithms = log_likelihood + log_student + hypotheses.log_weight[:, None]
    weights: Floats = np.exp(logarithms - logarithms.max())
    return weights / float(weights.sum())


def _reach(weights: Floats, squared_misses: Floats) -> float:
    """Return the distance beyond which a mixture of normal distributions has the probability _RARE.

    The tail of each beyond z standard deviations is taken as exp(−z²/2), which is a little too much.
    """
    log_distances = np.log(weights @ squared_misses) / 2 + np.linspace(-2, 3.5, 24)
    tails = np.exp(-np.exp(2 * log_distances)[:, None] / (2 * squared_misses)) @ weights
    rarities = -np.log(np.maximum(tails, np.finfo(float).tiny))
    return float(np.exp(np.interp(-np.log(_RARE), rarities, log_distances)))
