"""What the heading of a column says about it."""

import re

from ooc.analysis.estimators import ESTIMATORS
from ooc.formats.tables.markup import undecorated
from ooc.formats.text_rows import column_name

SIZES = ("n", "l", "size", "width")
OTHER_SIZES = re.compile(r"w|ell|[nl]x|.*(side|size|width|length|circumference|perimeter)[nl]?")

_ESTIMATORS = {column_name(name): name for name in ESTIMATORS}
_INDEX = re.compile(r"i|id|idx|index|no|nr|row|run|seed|unnamed\d*")
_ERROR = re.compile(r"err|sigma|σ|±|uncert|\b(std\w*|sd|se|sem|d ?p\w*|delta\w*|δ\w*|tol\w*|within|bound)\b")
_ASIDE = re.compile(
    r"time|deviation|\b(sec\w*|s|cpu|wall|hours|mem\w*|[gm]i?b|diff\w*|resid\w*)\b|1 ?/|\^ ?[({]?-"
)


def key(heading: str) -> str:
    """Strip a heading of case and decoration, so that `$P_{\\rm med}(n)$` is `pmed`."""
    return column_name(re.sub(r"(?<=\w)±.*", "", undecorated(heading)))


def estimator_called(heading: str) -> str | None:
    """Return the estimator whose very name a heading is, or None."""
    return _ESTIMATORS.get(key(heading))


def estimators_mentioned(text: str) -> list[str]:
    """List the estimators in a title, or in a heading such as `kagome_p_pol` or `median`."""
    found = re.findall(r"(?:\bp ?|^)(med|cell|pol)(?:ian|y|ynomial)?\b", _words(text))
    return list(dict.fromkeys(f"p_{name}" for name in found))


def is_index(heading: str) -> bool:
    """Tell whether a heading is that of a running number."""
    return heading.strip() == "#" or bool(_INDEX.fullmatch(key(heading)))


def is_error(heading: str) -> bool:
    """Tell whether a heading is that of errors."""
    return bool(_ERROR.search(_words(re.sub(r"(?<=\w)±.*", "", heading))))


def is_aside(heading: str) -> bool:
    """Tell whether a heading is that of a number beside a threshold, such as a time or a power of 1/n."""
    return bool(_ASIDE.search(_words(heading)))


def _words(text: str) -> str:
    return undecorated(text).casefold().replace("_", " ")
