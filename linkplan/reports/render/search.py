"""What the command prints for a repeater search."""

from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.search import RepeaterSearch
from linkplan.reports.content.search import candidates_table
from linkplan.reports.render.terminal import table_text, wrapped


def search_text(search: RepeaterSearch) -> str:
    """Return everything but the warnings, which belong on standard error."""
    area, count = search.area, len(search.candidates)
    found = f"{count} SITE{'S' * (count > 1)}" if count else "NO SITE"
    direct = f"direct hop {search.direct_verdict}"
    title = f"{search.name} ({direct})" if search.name else direct
    in_view = f"about {area.open_cells:,}" if area.open_cells else "none"
    extent = (
        f"Searched {area.allowed_cells:,} cells of {area.cell_m:.0f} m, to {area.reach_km:g} km"
        f" beyond the ends; {in_view} see both ends from a {search.mast_agl_m:g} m mast."
    )
    if search.ranked:
        extent += " Each site listed is clear on both legs by the full analysis."
    if any(site.status == "pass" and site.status_scope == "path" for _, site in search.ranked):
        extent += " Without radios, a pass is of the path only."
    headline = f"{found}  {title}\n{wrapped(search.summary)}"
    sites = candidates_table(search, "terminal")
    listed = table_text(sites, is_compact=True) if sites else ""
    blocks = [headline, listed, _advice(search), wrapped(extent)]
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
    if search.ranked and (taller := search.taller_mast):
        return f"To plan with that mast, search again with --mast-agl-m {taller.agl_m:g}."
    safe = [
        rank
        for rank, candidate in search.ranked
        if candidate.reaches_margin is not False and not candidate.needs_survey
    ]
    if not safe or safe[0] == 1:
        return ""
    return f"Site {safe[0]} is the first with clearance to spare; take it with --site {safe[0]}."
