"""What the commands print: an analysis, a repeater search, and the sources of terrain."""

from linkplan.core.units import figure
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import spoken
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis, status_label
from linkplan.documents.results.outline import Table, table
from linkplan.documents.search import RepeaterSearch
from linkplan.reports.content.contents import sections_of
from linkplan.reports.content.search import candidates_table
from linkplan.reports.content.sentences import Sentences, title, verdict_label
from linkplan.reports.content.subject import Subject
from linkplan.reports.render.terminal import sections_text, table_text, wrapped
from linkplan.terrain.inventory import Coverage, Inventory


def as_text(link: Link, analysis: Analysis) -> str:
    """Return everything but the other warnings, which belong on standard error."""
    sections = sections_of(Subject(link, analysis, "terminal"))
    return f"{headline(analysis)}\n\n{sections_text(sections)}"


def headline(analysis: Analysis) -> str:
    """Return the status with the link's name and verdict, the summary, and any further reasons."""
    sentences = Sentences(analysis, names_fields=True)
    first = f"{status_label(analysis).upper()}  {title(analysis, analysis.name)}"
    if verdict := verdict_label(analysis):
        first += f": {verdict.lower()}"
    reasons = (wrapped(f"! {each.message}", "  ") for each in sentences.reasons)
    return "\n".join([first, wrapped(sentences.explanation), *reasons])


def text_warnings(analysis: Analysis, *, with_reasons: bool = False) -> list[ResultWarning]:
    """Return each warning once, with its legs. Those that the headline gives are left out."""
    sentences = Sentences(analysis, names_fields=True)
    return sentences.warnings if with_reasons else sentences.other_warnings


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
    if taller := search.taller_mast:
        return f"To plan with that mast, search again with --mast-agl-m {taller.agl_m:g}."
    safe = [
        rank
        for rank, candidate in search.ranked
        if candidate.reaches_margin is not False and not candidate.needs_survey
    ]
    if not safe or safe[0] == 1:
        return ""
    return f"Site {safe[0]} is the first with clearance to spare; take it with --site {safe[0]}."


def inventory_text(inventory: Inventory) -> str:
    """Return a table for each source."""
    tables = filter(None, map(_source, inventory.sources))
    return "\n\n".join(table_text(each, is_compact=True) for each in tables)


def _source(source: Coverage) -> Table | None:
    west, south, east, north = source.bounds
    heights = f"{figure(source.lowest_m, '', 0)} to {figure(source.highest_m, ' m', 0)}"
    voids = "" if source.void_percent is None else f"{source.void_percent:.3g} % of the cells"
    rows = [
        ["Covers", f"lat {south:.4f} to {north:.4f}, lon {west:.4f} to {east:.4f}"],
        ["Files", str(len(source.files))],
        ["Cells", figure(source.resolution_m, " m")],
        ["CRS", source.crs or ""],
        ["Unit", source.vertical_unit or ""],
        ["Model", spoken(source.model or "")],
        ["Heights", "" if source.lowest_m is None else heights],
        ["Voids", voids],
        ["Assumed", "; ".join(source.assumed)],
        ["Credit", source.credit or ""],
        *(["Warning", each.message] for each in source.warnings),
    ]
    return table([spoken(source.kind), source.name], rows, "left")
