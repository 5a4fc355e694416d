"""The results of `extrapolate` and `exponents` as text, JSON and CSV."""

from collections.abc import Sequence

from ooc.analysis.estimators import expected_exponent
from ooc.analysis.extrapolation import Extrapolation
from ooc.analysis.notation import with_error
from ooc.analysis.scaling import Exponents
from ooc.formats.aligned import aligned
from ooc.formats.report import Report
from ooc.methods.published import PublishedValue, published_values


def report_extrapolation(found: Extrapolation) -> Report:
    """Put an extrapolation into words and numbers, beside the published p_c if there is one."""
    published = published_values() if found.square else []
    lines = _cylinder_lines(found) if found.cylinder_count else _plateau_lines(found)
    if published:
        lines += ["", *_comparison_lines(found, published)]
    calibrated = found.calibrated_error
    fields = {
        **_origin(found),
        "results": [{"n0": r.n0, "p_c": f"{r.p_c:f}", "error": f"{r.error:e}"} for r in found.results],
        "plateau": found.plateau,
        "p_c": f"{found.p_c:f}",
        "error": f"{found.error:e}",
        "calibrated_error": None if calibrated is None else f"{calibrated:e}",
        "published": [{"p_c": str(v.p_c), "error": f"{v.error:e}", "source": v.source} for v in published],
    }
    if found.cylinder_count:
        fields["cylinder_count"] = found.cylinder_count
    rows = [
        ("n0", "p_c", "error", "plateau"),
        *((r.n0, f"{r.p_c:f}", f"{r.error:e}", int(r.n0 in found.plateau)) for r in found.results),
        ("mean", fields["p_c"], fields["error"], ""),
    ]
    return Report(lines, fields, rows)


def report_exponents(found: Exponents) -> Report:
    """Put the exponents into words and numbers, beside those that theory expects."""
    numbered = list(enumerate(found.terms, 1))
    shown = [
        (k, f"{term.exponent:.4f}", f"{term.spread:.4f}", expected_exponent(found.estimator, k))
        for k, term in numbered
    ]
    return Report(
        lines=[_heading(found), "", *aligned([("k", "Delta_k", "spread", "expected"), *shown])],
        fields={**_origin(found), "exponents": found.exponents, "spreads": found.spreads},
        rows=[("k", "exponent", "spread"), *((k, term.exponent, term.spread) for k, term in numbered)],
    )


def _cylinder_lines(found: Extrapolation) -> list[str]:
    return [
        f"p_pol on {found.cylinder_count} cylinders: {found.source}",
        "",
        f"p_c = {with_error(found.p_c, found.error)}, as `ooc critical` finds it; the error is an estimate",
    ]


def _plateau_lines(found: Extrapolation) -> list[str]:
    estimates = [
        (r.n0, with_error(r.p_c, r.error), f"{r.error:.1e}", "*" if r.n0 in found.plateau else "")
        for r in found.results
    ]
    calibrated = found.calibrated_error
    if calibrated is None:
        verdict = "There is no calibrated error: the sizes are too few, or their values do not converge"
    else:
        verdict = f"calibrated error {calibrated:.1e}, which gives {with_error(found.p_c, calibrated)}"
    return [
        _heading(found),
        "",
        *aligned([("n0", "p_c", "error", ""), *estimates]),
        "",
        f"p_c = {with_error(found.p_c, found.error)}, the mean of the starred rows",
        verdict,
    ]


def _comparison_lines(found: Extrapolation, published: Sequence[PublishedValue]) -> list[str]:
    comparisons = [
        (with_error(value.p_c, value.error), f"{value.p_c - found.p_c:+.1e}", value.source)
        for value in published
    ]
    return [
        *aligned([("published p_c", "minus ours", "source"), *comparisons]),
        "The two values of 2024 disagree by more than five error bars.",
    ]


def _heading(found: Extrapolation | Exponents) -> str:
    return f"{found.estimator} at n = {found.sizes[0]} to {found.sizes[-1]}: {found.source}"


def _origin(found: Extrapolation | Exponents) -> dict[str, object]:
    return {"estimator": found.estimator, "source": found.source, "sizes": found.sizes}
