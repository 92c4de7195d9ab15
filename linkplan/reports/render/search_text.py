"""A repeater search for the terminal: what was found first, then the candidates."""

from linkplan.core.units import figure
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.search import RepeaterCandidate, RepeaterSearch
from linkplan.reports.render.layout import wrapped

_HEADING = ("", "Position", "Hardware", "Legs, km", "Room", "Loss", "Margin")


def search_text(search: RepeaterSearch) -> str:
    """Return everything but the warnings, which belong on standard error."""
    area, count = search.area, len(search.candidates)
    found = f"{count} SITE{'S' * (count > 1)}" if count else "NO SITE"
    direct = f"direct hop {search.direct_verdict}"
    title = f"{search.name} ({direct})" if search.name else direct
    seeing = f"about {area.open_cells:,}" if area.open_cells else "none"
    extent = (
        f"Searched {area.allowed_cells:,} cells of {area.cell_m:.0f} m, to {area.reach_km:g} km"
        f" beyond the ends; {seeing} see both ends from a {search.mast_agl_m:g} m mast."
    )
    if search.ranked:
        extent += " Each site listed is clear on both legs by the full analysis."
    headline = f"{found}  {title}\n{wrapped(search.summary)}"
    blocks = [headline, _table(search), _advice(search), wrapped(extent)]
    return "\n\n".join(filter(None, blocks))


def search_warnings(search: RepeaterSearch, site: int = 1) -> list[ResultWarning]:
    """Return the search's warnings, one site's in full, and the codes of the other sites'."""
    warnings = list(search.warnings)
    ranks: dict[str, dict[str, None]] = {}
    for rank, candidate in search.ranked:
        for warning in candidate.warnings:
            if rank in (0, site):
                whose = f"Site {rank}" if rank else "With that mast"
                warnings.append(
                    ResultWarning(code=warning.code, message=f"{whose}: {warning.message}")
                )
            else:
                ranks.setdefault(warning.code, {})[str(rank)] = None
    if ranks:
        listed = "; ".join(f"{code} ({', '.join(sites)})" for code, sites in ranks.items())
        warnings.append(warn("other_sites", codes=listed))
    return warnings


def _advice(search: RepeaterSearch) -> str:
    """Say what to ask for next, where the first site is not simply the one to take."""
    if taller := search.taller_mast:
        return f"To plan with that mast, search again with --mast-agl-m {taller.agl_m:g}."
    safe = [
        rank
        for rank, candidate in search.ranked
        if candidate.reaches_margin is not False and not candidate.needs_survey
    ]
    if not safe or safe[0] == 1:
        return ""
    return f"Site {safe[0]} is the first with room to spare; take it with --site {safe[0]}."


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
