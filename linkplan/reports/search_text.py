"""A repeater search for the terminal: what was found first, then the candidates."""

from linkplan.documents.analysis import Caution
from linkplan.documents.search import RepeaterCandidate, RepeaterSearch
from linkplan.reports.layout import figure, wrapped

_HEADING = ("", "Position", "Hardware", "Legs, km", "Room", "Loss", "Margin")


def search_text(search: RepeaterSearch) -> str:
    """Return everything but the warnings, which belong on standard error."""
    area, count = search.area, len(search.candidates)
    found = f"{count} SITE{'S' * (count > 1)}" if count else "NO SITE"
    direct = f"direct hop {search.direct_verdict}"
    title = f"{search.name} ({direct})" if search.name else direct
    extent = (
        f"Searched {area.allowed_cells:,} cells of {area.cell_m:.0f} m, to {area.reach_km:g} km"
        f" beyond the ends; about {area.open_cells:,} see both ends from a {search.mast_agl_m:g} m"
        " mast."
    )
    if search.ranked:
        extent += " Each site listed is clear on both legs by the full analysis."
    blocks = [f"{found}  {title}\n{wrapped(search.summary)}", _table(search), wrapped(extent)]
    return "\n\n".join(filter(None, blocks))


def search_warnings(search: RepeaterSearch) -> list[Caution]:
    """Return the search's warnings, the first site's, and the codes of the other sites'."""
    warnings = list(search.warnings)
    for _, first in search.ranked[:1]:
        warnings += [
            Caution(code=w.code, message=f"First site: {w.message}") for w in first.warnings
        ]
    ranks: dict[str, dict[str, None]] = {}
    for rank, candidate in search.ranked[1:]:
        for warning in candidate.warnings:
            ranks.setdefault(warning.code, {})[str(rank)] = None
    if ranks:
        listed = "; ".join(f"{code} ({', '.join(sites)})" for code, sites in ranks.items())
        warnings.append(Caution(code="other_sites", message=f"Other sites: {listed}. See --json."))
    return warnings


def _table(search: RepeaterSearch) -> str:
    if not search.ranked:
        return ""
    rows = [_HEADING, *(_row(rank, candidate) for rank, candidate in search.ranked)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligns = "><<>>>>"
    return "\n".join(
        "  ".join(
            f"{cell:{align}{width}}" for cell, align, width in zip(row, aligns, widths, strict=True)
        )
        for row in rows
    )


def _row(rank: int, candidate: RepeaterCandidate) -> tuple[str, ...]:
    return (
        str(rank or ""),
        f"{candidate.lat:.6f}, {candidate.lon:.6f}",
        candidate.hardware,
        f"{candidate.a_leg_km:.2f} + {candidate.b_leg_km:.2f}",
        figure(candidate.fresnel_ratio, " F1"),
        figure(candidate.total_loss_db, " dB"),
        figure(candidate.fade_margin_db, " dB") or "-",
    )
