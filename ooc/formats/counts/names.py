"""What people call the columns and keys of their counts, as `column_name` leaves them."""

import re

WIDTHS = frozenset({"width", "w", "cols", "columns", "ncols", "lx", "nx"})
HEIGHTS = frozenset({"height", "h", "rows", "nrows", "ly", "ny"})
SIZES = WIDTHS | HEIGHTS | {"n", "m", "l", "size", "side"}  # the last may mean either side, or all the sites
INDICES = ("k", "occupied", "occupiedsites", "noccupied", "nocc", "sites", "power", "degree", "i", "index")

_COUNTS = re.compile(
    r"[acf][nmk]*\d*|nk|.*(count|coef|spanning|percolating|config|polynomial).*|number|values?|poly|terms"
)


def names_counts(name: str) -> bool:
    return _COUNTS.fullmatch(name) is not None
