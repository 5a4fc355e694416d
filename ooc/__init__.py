"""Exact percolation on two-dimensional lattices, out of core and inside a memory budget.

Each command of `ooc` is a function of the same name here. The library never prints: its
messages go to the logger "ooc". Names are imported on first use, which keeps start-up short.
"""

import logging
from importlib import import_module
from typing import TYPE_CHECKING

from ooc.version import VERSION

__version__ = VERSION

logging.getLogger("ooc").addHandler(logging.NullHandler())

if TYPE_CHECKING:  # a test holds this list to the one below
    from ooc.analysis.estimators import AccuracyWarning as AccuracyWarning
    from ooc.analysis.extrapolation import (
        Estimate as Estimate,
        Extrapolation as Extrapolation,
    )
    from ooc.analysis.scaling import Exponents as Exponents
    from ooc.commands.atlas.command import AtlasResult as AtlasResult, AtlasRow as AtlasRow, atlas as atlas
    from ooc.commands.critical.command import critical as critical
    from ooc.commands.critical.curve import CurvePoint as CurvePoint, CurveResult as CurveResult
    from ooc.commands.critical.result import (
        CriticalResult as CriticalResult,
        PPol as PPol,
        PPolResult as PPolResult,
    )
    from ooc.commands.extrapolation.command import exponents as exponents, extrapolate as extrapolate
    from ooc.commands.lattices.command import NamedLattice as NamedLattice, lattices as lattices
    from ooc.commands.lattices.lattice import Lattice as Lattice
    from ooc.commands.polynomial.coefficients import PolynomialResult as PolynomialResult
    from ooc.commands.polynomial.command import polynomial as polynomial
    from ooc.commands.polynomial.totals import Total as Total, TotalsResult as TotalsResult
    from ooc.commands.probability.command import probability as probability
    from ooc.commands.probability.result import (
        ExactProbability as ExactProbability,
        ExactProbabilityResult as ExactProbabilityResult,
        Probability as Probability,
        ProbabilityResult as ProbabilityResult,
    )
    from ooc.commands.scratch import JobStatus as JobStatus, clean as clean, status as status
    from ooc.commands.signatures import SignatureCounts as SignatureCounts, signatures as signatures
    from ooc.commands.threshold.command import threshold as threshold
    from ooc.commands.threshold.result import Threshold as Threshold, ThresholdResult as ThresholdResult
    from ooc.commands.verify import Verified as Verified, VerifyResult as VerifyResult, verify as verify
    from ooc.errors import (
        Damaged as Damaged,
        Error as Error,
        Failed as Failed,
        Refused as Refused,
        Stopped as Stopped,
    )
    from ooc.figures.plotting import plot as plot
    from ooc.formats.counts.reader import (
        load_polynomial as load_polynomial,
        load_polynomials as load_polynomials,
    )
    from ooc.jobs.budget import Forecast as Forecast
    from ooc.jobs.progress import Progress as Progress
    from ooc.jobs.record import Run as Run
    from ooc.jobs.settings import Options as Options
    from ooc.methods.p_pol.finder import CylinderValue as CylinderValue
    from ooc.polynomials.polynomial import Polynomial as Polynomial
else:
    _MODULES = {
        "analysis.estimators": "AccuracyWarning",
        "analysis.extrapolation": "Estimate Extrapolation",
        "analysis.scaling": "Exponents",
        "commands.atlas.command": "AtlasResult AtlasRow atlas",
        "commands.critical.command": "critical",
        "commands.critical.curve": "CurvePoint CurveResult",
        "commands.critical.result": "CriticalResult PPol PPolResult",
        "commands.extrapolation.command": "exponents extrapolate",
        "commands.lattices.command": "NamedLattice lattices",
        "commands.lattices.lattice": "Lattice",
        "commands.polynomial.coefficients": "PolynomialResult",
        "commands.polynomial.command": "polynomial",
        "commands.polynomial.totals": "Total TotalsResult",
        "commands.probability.command": "probability",
        "commands.probability.result": (
            "ExactProbability ExactProbabilityResult Probability ProbabilityResult"
        ),
        "commands.scratch": "JobStatus clean status",
        "commands.signatures": "SignatureCounts signatures",
        "commands.threshold.command": "threshold",
        "commands.threshold.result": "Threshold ThresholdResult",
        "commands.verify": "Verified VerifyResult verify",
        "errors": "Damaged Error Failed Refused Stopped",
        "figures.plotting": "plot",
        "formats.counts.reader": "load_polynomial load_polynomials",
        "jobs.budget": "Forecast",
        "jobs.progress": "Progress",
        "jobs.record": "Run",
        "jobs.settings": "Options",
        "methods.p_pol.finder": "CylinderValue",
        "polynomials.polynomial": "Polynomial",
    }
    _MODULE_OF = {name: module for module, names in _MODULES.items() for name in names.split()}
    __all__ = sorted([*_MODULE_OF, "__version__"])

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'ooc' has no attribute {name!r}")
        with import_module(
            "ooc.machine.shortage"
        ).explaining_shortage():  # ulimit may leave no room for numpy
            return getattr(import_module(f"ooc.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
