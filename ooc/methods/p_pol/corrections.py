"""What is known of p_pol − p_c on a cylinder, before any value has been computed.

For the circumference L at the angle θ in the isotropic drawing, and a length ℓ of the lattice,

    p_pol − p_c = A [Σ (ℓ/L)^w (a cos mθ + b sin mθ) + a transient that dies exponentially in L/ℓ].

The pairs (w, m) follow from conformal field theory and from the lattice's symmetry. The likely sizes of the
terms were fitted to the lattices in results/calibration. docs/error-of-p_c.md explains both.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ooc.analysis.posterior import Floats, Hypotheses
from ooc.lattice.isotropic import IsotropicDrawing, isotropic_drawing
from ooc.lattice.model import Model
from ooc.lattice.nets.bases import Vector


@dataclass(frozen=True)
class Setting:
    """All that the corrections to p_pol depend on, out of a model."""

    drawing: IsotropicDrawing
    bond: bool
    plain: bool = True  # there is one probability, so that the drawing shows how the lattice conducts
    helix: bool = False

    @classmethod
    def of(cls, model: Model) -> Self:
        """Take the setting of a model."""
        plain = model.occupations is None
        return cls(isotropic_drawing(model), model.bond, plain, helix=model.sides == "helix")

    def closing_vector(self, across: Vector) -> Vector:
        """Return the translation that leads once round. On a helix it also goes back by one row."""
        return (across[0], -1) if self.helix else across

    def circumference(self, across: Vector) -> float:
        """Return the way round a cylinder or helix, in the isotropic drawing."""
        return self.drawing.length(self.closing_vector(across))


class _Term(NamedTuple):
    """A correction (ℓ/L)^power with the angular dependence cos mθ or sin mθ, where m is the harmonic."""

    power: int
    harmonic: int
    size: float  # of its likely coefficient
    distortions: int = 0  # it arises in this order from a drawing that is not quite isotropic
    logarithmic: bool = False  # it has a factor log L


class _Population(NamedTuple):
    """The likely amplitude and transient of one kind of problem."""

    log_amplitude: float  # where ℓ is _USUAL_LENGTH
    amplitude_spread: float
    transient_size: float
    transient_power: float  # the transient goes as (ℓ/L)^power exp(−rate L/ℓ)
    transient_rate: float


_PLANAR_SITES = _Population(-5.3, 0.95, transient_size=1.3, transient_power=2.4, transient_rate=1.5)
_PLANAR_BONDS = _Population(-8.9, 1.25, transient_size=0.7, transient_power=2.4, transient_rate=1.5)
_CROSSING_SITES = _Population(-3.0, 0.9, transient_size=1.5, transient_power=0, transient_rate=1.5)
_CROSSING_BONDS = _Population(-4.4, 1.25, transient_size=0.8, transient_power=0, transient_rate=1.5)
_USUAL_LENGTH = 2
_AMPLITUDE_POWER = -3  # the likely amplitude goes as ℓ to this power
_LAYER_SIZE = 0.25  # the transient of an oblong cell goes as size exp(−rate L/period)
_LAYER_RATE = 2.5
_SIXFOLD_GAIN = 4.2  # with a threefold axis, the terms that are left are so much larger

_OF_ANY_LATTICE = (
    _Term(4, 4, 1.0),
    _Term(6, 0, 0.36),
    *(_Term(6, harmonic, 1.0) for harmonic in (4, 6, 8)),
    *(_Term(6, harmonic, 0.05, logarithmic=True) for harmonic in (0, 4, 8)),
    _Term(7, 0, 0.74),
    *(_Term(8, harmonic, 1.4) for harmonic in range(0, 13, 2)),
    *(_Term(8, harmonic, 0.3, logarithmic=True) for harmonic in range(0, 13, 2)),
    _Term(9, 0, 0.2),
    _Term(9, 4, 2.2),
    _Term(10, 0, 0.22),
    *(_Term(10, harmonic, 1.1) for harmonic in range(2, 17, 2)),
    *(_Term(12, harmonic, 0.2) for harmonic in range(0, 19, 2)),
)
_OF_DISTORTION = (
    *(_Term(4, 4 + 2 * order, 1.0, distortions=order) for order in range(1, 6)),
    *(_Term(6, 8 + 2 * order, 1.0, distortions=order) for order in range(1, 4)),
    _Term(6, 2, 1.0, distortions=1),
    _Term(7, 2, 1.3, distortions=1),
)
_OF_CROSSING = (
    _Term(4, 0, 0.12),
    _Term(4, 0, 0.04, logarithmic=True),
    _Term(4, 2, 0.12, distortions=1),
    _Term(5, 0, 0.1),
    _Term(5, 4, 0.7),
    _Term(6, 0, 1.8, logarithmic=True),
)

# The hypotheses differ in three things. Each is tried at a few steps to either side of its likeliest value.
_LENGTH_STEP = 1.28
_TRANSIENT_STEP = 3.7
_DISTORTION_STEP = 3.7
_DISTORTION = 0.085
_UNEVEN_DISTORTION = 0.25  # where probabilities differ, which the drawing knows nothing of


def leading_powers(setting: Setting) -> list[int]:
    """List the powers of 1/L that the lattice's symmetry allows, from the lowest up."""
    return sorted({term.power for term in _terms(setting.drawing)})


def hypotheses(setting: Setting, known: Sequence[Vector], wanted: Vector | None) -> Hypotheses:
    """Describe p_pol on the known cylinders and on a wanted one. None stands for an endless circumference."""
    drawing = setting.drawing
    vectors = [*known, wanted] if wanted else known
    images = np.array([drawing.images(setting.closing_vector(across)) for across in vectors])
    terms, shapes = _shapes(drawing, images)

    distortion_steps = (-1, 0, 1) if drawing.axis == 2 else (0,)
    grid = np.meshgrid((-2, -1, 0, 1, 2), (-1, 0, 1), distortion_steps)
    length_steps, transient_steps, distortion_steps_of_each = (axis.reshape(-1, 1) for axis in grid)
    length = _likeliest_length(drawing) * _LENGTH_STEP**length_steps
    distortion = _DISTORTION if setting.plain else _UNEVEN_DISTORTION
    distortions = distortion * _DISTORTION_STEP**distortion_steps_of_each
    sizes = np.array([term.size for term in terms])
    if drawing.axis == 6 or not setting.plain:  # unequal probabilities may break such an axis only slightly
        sizes[[term.harmonic % 6 == 0 for term in terms]] *= _SIXFOLD_GAIN
    sizes = sizes * length ** [term.power for term in terms]
    sizes *= distortions ** [term.distortions for term in terms]

    population = _population(setting)
    lengths_round = abs(images[:, 0]) / length
    transient = population.transient_size * lengths_round**-population.transient_power
    transient *= np.exp(-population.transient_rate * lengths_round)
    transient += _layer_transient(drawing, abs(images[:, 0]))
    transient *= _TRANSIENT_STEP**transient_steps
    if not wanted:  # every correction vanishes there
        shapes = np.pad(shapes, ((0, 0), (0, 1)))
        transient = np.pad(transient, ((0, 0), (0, 1)))
    return Hypotheses(
        terms=sizes[:, :, None] * shapes,
        scatter=transient,
        log_weight=-(length_steps**2 / 1.5 + transient_steps**2 + distortion_steps_of_each**2).ravel() / 2,
        log_amplitude=population.log_amplitude + _AMPLITUDE_POWER * np.log(length.ravel() / _USUAL_LENGTH),
        amplitude_spread=population.amplitude_spread,
    )


def _population(setting: Setting) -> _Population:
    if setting.drawing.planar:
        return _PLANAR_BONDS if setting.bond else _PLANAR_SITES
    return _CROSSING_BONDS if setting.bond else _CROSSING_SITES


def _likeliest_length(drawing: IsotropicDrawing) -> float:
    """Return ℓ. It follows the widest face, or where edges cross the longest edge, and the cell's size."""
    if drawing.widest_face is not None:
        return 1.15 * math.pow(drawing.widest_face, 0.7) * math.pow(drawing.period, 0.1)
    return max(0.85 * math.sqrt(drawing.longest_edge * drawing.period), 0.55 * drawing.longest_edge)


def _layer_transient(drawing: IsotropicDrawing, circumferences: Floats) -> Floats:
    """Return the slow transient of an oblong cell, whose layers a narrow cylinder feels one at a time."""
    return _LAYER_SIZE * drawing.oblongness * np.exp(-_LAYER_RATE * circumferences / drawing.period)


def _terms(drawing: IsotropicDrawing) -> list[_Term]:
    """List the terms that the lattice's rotations allow."""
    terms = list(_OF_ANY_LATTICE)
    if drawing.axis == 6:  # (6, 0) is a product of two terms with m = 4, which such an axis forbids
        terms = [term for term in terms if (term.power, term.harmonic) != (6, 0)]
    if not drawing.planar:
        terms += _OF_CROSSING
    if drawing.axis == 2:
        return [*terms, *_OF_DISTORTION]
    return [term for term in terms if term.harmonic % drawing.axis == 0]


def _shapes(drawing: IsotropicDrawing, images: np.ndarray) -> tuple[list[_Term], Floats]:
    """Return L^−w cos mθ and L^−w sin mθ on each cylinder, as rows, and the term to which each row belongs.

    `images` has a row for each cylinder, with its vector under every symmetry. The mean over them is the
    part of a term that has the lattice's symmetry.
    """
    terms = _terms(drawing)
    circumferences = abs(images[:, 0])
    harmonics = np.array([term.harmonic for term in terms])
    waves = np.exp(1j * harmonics[:, None, None] * np.angle(images)).mean(axis=2)
    decays = circumferences ** -np.array([[term.power] for term in terms])
    decays[[term.logarithmic for term in terms]] *= np.log(circumferences / drawing.longest_edge)
    parts = np.concatenate([waves.real, waves.imag])
    present = abs(parts).max(axis=1) > 1e-9  # leaving out what vanishes only saves time
    kept = [term for term, is_present in zip(2 * terms, present, strict=True) if is_present]
    return kept, (parts * np.tile(decays, (2, 1)))[present]
