"""The results of the analysis in each form of output."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from ooc.analysis.estimators import expected_exponent
from ooc.analysis.extrapolation import Extrapolation
from ooc.analysis.notation import with_error
from ooc.analysis.scaling import Exponents
from ooc.commands.signatures import MAX_COUNTED, SignatureCounts
from ooc.formats import subject
from ooc.formats.aligned import aligned
from ooc.methods.published import published_values

Rows = Sequence[Sequence[object]]


@dataclass(frozen=True)
class Report:
    lines: list[str]
    fields: dict[str, object]
    rows: Rows  # the first is the header


def of_extrapolation(found: Extrapolation) -> Report:
    published = published_values() if found.square else []
    calibrated = found.calibrated_error
    results = [{"n0": r.n0, "p_c": f"{r.p_c:f}", "error": f"{r.error:e}"} for r in found.results]
    final = {"p_c": f"{found.p_c:f}", "error": f"{found.error:e}"}
    estimates = [
        (r.n0, with_error(r.p_c, r.error), f"{r.error:.1e}", "*" if r.n0 in found.plateau else "")
        for r in found.results
    ]
    comparisons = [
        (with_error(value.p_c, value.error), f"{value.p_c - found.p_c:+.1e}", value.source)
        for value in published
    ]
    beside = [
        "",
        *aligned([("published p_c", "minus ours", "source"), *comparisons]),
        "The two values of 2024 disagree by more than five error bars.",
    ]
    return Report(
        lines=[
            _heading(found),
            "",
            *aligned([("n0", "p_c", "error", ""), *estimates]),
            "",
            f"p_c = {with_error(found.p_c, found.error)}, the mean of the starred rows",
            "There is no calibrated error: the sizes are too few, or their values do not converge"
            if calibrated is None
            else f"calibrated error {calibrated:.1e}, which gives {with_error(found.p_c, calibrated)}",
            *(beside if published else []),
        ],
        fields={
            **_origin(found),
            "results": results,
            "plateau": found.plateau,
            **final,
            "calibrated_error": None if calibrated is None else f"{calibrated:e}",
            "published": [
                {"p_c": str(v.p_c), "error": f"{v.error:e}", "source": v.source} for v in published
            ],
        },
        rows=[
            ("n0", "p_c", "error", "plateau"),
            *((*result.values(), int(result["n0"] in found.plateau)) for result in results),
            ("mean", *final.values(), ""),
        ],
    )


def of_exponents(found: Exponents) -> Report:
    terms = [(k, term, expected_exponent(found.estimator, k)) for k, term in enumerate(found.terms, 1)]
    shown = [(k, f"{term.exponent:.4f}", f"{term.spread:.4f}", expected) for k, term, expected in terms]
    return Report(
        lines=[_heading(found), "", *aligned([("k", "Delta_k", "spread", "expected"), *shown])],
        fields={**_origin(found), "exponents": found.exponents, "spreads": found.spreads},
        rows=[("k", "exponent", "spread"), *((k, term.exponent, term.spread) for k, term, _ in terms)],
    )


def of_signatures(counts: SignatureCounts) -> Report:
    if counts.full_row is None or counts.asymptotic is None:
        return _of_list_size(counts)
    by_site = {"plain": counts.plain, "condensed": counts.condensed}
    columns = [column or [""] * counts.n for column in by_site.values()]
    rows = [("c", *by_site), *zip(range(1, counts.n + 1), *columns, strict=True)]
    ratio = counts.asymptotic / Decimal(counts.full_row)
    lines = aligned(
        [
            (f"signatures of a full row, S_{counts.n}", counts.full_row),
            ("its asymptotic series", f"{counts.asymptotic:.6g} ({ratio:.4f} times S_{counts.n})"),
            ("weights in the list of ooc", counts.list_size or "none at this width"),
        ]
    )
    if counts.plain:
        note = "" if counts.condensed else f" (condensed ones are counted up to n = {MAX_COUNTED})"
        lines += ["", f"With c sites of the new row in place{note}:"]
        lines += aligned(rows if counts.condensed else [row[:2] for row in rows])
    return Report(
        lines=lines,
        fields={
            "n": counts.n,
            **subject.json_fields(counts.model),
            "full_row": str(counts.full_row),
            "asymptotic": str(counts.asymptotic).lower(),
            **{name: column and list(map(str, column)) for name, column in by_site.items()},
            "list_size": counts.list_size and str(counts.list_size),
            "estimated": counts.estimated,
        },
        rows=rows if counts.plain else [rows[0], (counts.n, counts.full_row, "")],
    )


def _of_list_size(counts: SignatureCounts) -> Report:
    """All that there is to say of a model other than the paper's."""
    size = (
        f"about {counts.list_size:.2g}, an estimate from narrower lattices"
        if counts.estimated
        else counts.list_size
    )
    own = {"n": counts.n, "list_size": str(counts.list_size), "estimated": counts.estimated}
    row = own | {"estimated": str(counts.estimated).lower()} | subject.words(counts.model)
    return Report(
        lines=[f"Width {counts.n}, {subject.in_words(counts.model)}", f"weights in the list of ooc  {size}"],
        fields=own
        | subject.json_fields(counts.model)
        | dict.fromkeys(("full_row", "asymptotic", "plain", "condensed")),
        rows=[list(row), list(row.values())],
    )


def _heading(found: Extrapolation | Exponents) -> str:
    return f"{found.estimator} at n = {found.sizes[0]} to {found.sizes[-1]}: {found.source}"


def _origin(found: Extrapolation | Exponents) -> dict[str, object]:
    return {"estimator": found.estimator, "source": found.source, "sizes": found.sizes}
