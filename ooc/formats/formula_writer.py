"""R(p) = Σ A(k) p^k (1 − p)^(N − k), on N sites, as text that other programs read.

The sum is not expanded in powers of p: as it stands no term is negative, so it can be evaluated
in floating point.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from flint import fmpz

from ooc.errors import Refused
from ooc.formats.subject import remark
from ooc.polynomials.polynomial import Polynomial
from ooc.units import quote

# Python's parser, which sympy uses, fails on a few thousand terms and on a number of over 4,300 digits.
_PYTHON_TERMS = 500
_PYTHON_DIGITS = 4000


@dataclass(frozen=True)
class Language:
    """How one program spells a formula and a comment."""

    times: str
    power: str  # a template for the base and the exponent
    endings: tuple[str, ...]  # of its own files
    comment: str  # a template
    is_python: bool = False


LANGUAGES = {
    "sympy": Language("*", "{}**{}", (".py",), "# {}", is_python=True),
    "mathematica": Language("*", "{}^{}", (".m", ".wl"), "(* {} *)"),
    "latex": Language(" ", "{}^{{{}}}", (".tex",), "% {}"),
}


def parse_language(name: str) -> Language:
    """Find a language by its name, or refuse the name."""
    language = LANGUAGES.get(str(name).lower())
    if language is None:
        raise Refused(f"--formula must be one of {', '.join(LANGUAGES)}, not {quote(name)}")
    return language


def render_formula(polynomial: Polynomial, language: Language) -> Iterator[str]:
    """Write one expression without a line break, in pieces of about a term each."""
    counts = polynomial.coefficients
    occupied = [k for k, count in enumerate(counts) if count] or [0]
    bracketed = language.is_python and len(occupied) > _PYTHON_TERMS
    for index, k in enumerate(occupied):
        if index:
            yield ") + (" if bracketed and index % _PYTHON_TERMS == 0 else " + "
        elif bracketed:
            yield "("
        yield _term(counts[k], k, len(counts) - 1 - k, language)
    if bracketed:
        yield ")"


def render_remark(polynomial: Polynomial, language: Language) -> str:
    """Write the comment that follows a formula in a file. The square plane's formula needs none."""
    said = remark(polynomial.model)
    if not said:
        return ""
    return "  " + language.comment.format(f"size={polynomial.width}x{polynomial.height} {said}")


def _term(count: int, occupied: int, empty: int, language: Language) -> str:
    factors = [] if count == 1 else [_number(str(fmpz(count)), language)]
    for base, exponent in ("p", occupied), ("(1 - p)", empty):
        if exponent:
            factors.append(base if exponent == 1 else language.power.format(base, exponent))
    if occupied == empty == 0:  # a bare number would not load again as a formula
        factors.append(language.power.format("p", 0))
    return language.times.join(factors)


def _number(digits: str, language: Language) -> str:
    """Spell a whole number, for Python as a sum of parts that are short enough to be parsed."""
    if not language.is_python or len(digits) <= _PYTHON_DIGITS:
        return digits
    high = digits[:-_PYTHON_DIGITS]
    low = digits[-_PYTHON_DIGITS:].lstrip("0") or "0"
    return f"({_number(high, language)}*10**{_PYTHON_DIGITS} + {low})"
