"""Exact site percolation on the square lattice, out of core and inside a memory budget.

Each command of `ooc` is a function of the same name here. The library never prints: its
messages go to the logger "ooc". Names are imported on first use, which keeps start-up short.
"""

import logging
from importlib import import_module
from typing import TYPE_CHECKING

from ooc.errors import Damaged, Error, Failed, Refused, Stopped
from ooc.version import VERSION as __version__

if TYPE_CHECKING:
    from ooc.analysis.estimators import AccuracyWarning
    from ooc.analysis.extrapolation import Estimate, Extrapolation, extrapolate
    from ooc.analysis.polynomial import Polynomial
    from ooc.analysis.polynomial_files import load_polynomial, load_polynomials
    from ooc.analysis.scaling import Exponents, exponents
    from ooc.figures.plotting import plot
    from ooc.jobs.budget import Forecast
    from ooc.jobs.polynomial import PolynomialResult, polynomial
    from ooc.jobs.probability import probability
    from ooc.jobs.probability_result import Probability, ProbabilityResult
    from ooc.jobs.progress import Progress
    from ooc.jobs.record import Run
    from ooc.jobs.scratch import JobStatus, clean, status
    from ooc.jobs.settings import Options
    from ooc.jobs.threshold import threshold
    from ooc.jobs.threshold_result import Threshold, ThresholdResult
    from ooc.jobs.verify import Verified, VerifyResult, verify
    from ooc.signature_counts import SignatureCounts, signatures

__all__ = [
    "AccuracyWarning",
    "Damaged",
    "Error",
    "Estimate",
    "Exponents",
    "Extrapolation",
    "Failed",
    "Forecast",
    "JobStatus",
    "Options",
    "Polynomial",
    "PolynomialResult",
    "Probability",
    "ProbabilityResult",
    "Progress",
    "Refused",
    "Run",
    "SignatureCounts",
    "Stopped",
    "Threshold",
    "ThresholdResult",
    "Verified",
    "VerifyResult",
    "__version__",
    "clean",
    "exponents",
    "extrapolate",
    "load_polynomial",
    "load_polynomials",
    "plot",
    "polynomial",
    "probability",
    "signatures",
    "status",
    "threshold",
    "verify",
]

_HOMES = {
    "analysis.estimators": ("AccuracyWarning",),
    "analysis.extrapolation": ("Estimate", "Extrapolation", "extrapolate"),
    "analysis.polynomial": ("Polynomial",),
    "analysis.polynomial_files": ("load_polynomial", "load_polynomials"),
    "analysis.scaling": ("Exponents", "exponents"),
    "figures.plotting": ("plot",),
    "jobs.budget": ("Forecast",),
    "jobs.polynomial": ("PolynomialResult", "polynomial"),
    "jobs.probability": ("probability",),
    "jobs.probability_result": ("Probability", "ProbabilityResult"),
    "jobs.progress": ("Progress",),
    "jobs.record": ("Run",),
    "jobs.scratch": ("JobStatus", "clean", "status"),
    "jobs.settings": ("Options",),
    "jobs.threshold": ("threshold",),
    "jobs.threshold_result": ("Threshold", "ThresholdResult"),
    "jobs.verify": ("Verified", "VerifyResult", "verify"),
    "signature_counts": ("SignatureCounts", "signatures"),
}

logging.getLogger("ooc").addHandler(logging.NullHandler())

if not TYPE_CHECKING:  # or a type checker would accept every misspelt name

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"ooc.{module}"), name)
        raise AttributeError(f"module 'ooc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
