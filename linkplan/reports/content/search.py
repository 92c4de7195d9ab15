"""The table of the sites that a repeater search found."""

from linkplan.analysis.hardware.interface import model_class
from linkplan.core.units import METERS, Lengths, figure
from linkplan.core.wording import Wording, position
from linkplan.documents.inputs.hardware import TurningRepeater
from linkplan.documents.results.outline import Table, listing
from linkplan.documents.results.path import TALLEST_USUAL_M
from linkplan.documents.search import RepeaterCandidate, RepeaterSearch
from linkplan.reports.content.subject import View
from linkplan.reports.content.survey import chance_text
from linkplan.studies.search.search import summary_of


def candidates_table(search: RepeaterSearch, view: View, lengths: Lengths = METERS) -> Table | None:
    """Return a row for each site, if there is any. A site that misses the margin is a fault."""
    is_terminal = view == "terminal"
    has_room = not is_terminal or all(
        site.fade_margin_db is None and not _sure_mast(site, lengths) for _, site in search.ranked
    )

    def cells(rank: int, site: RepeaterCandidate) -> dict[str, str | None]:
        legs = (figure(km / lengths.km.size, "", 2) for km in (site.a_leg_km, site.b_leg_km))
        mast = "" if site.agl_m == search.mast_agl_m else f", {lengths.m(site.agl_m)} up"
        return {
            "": str(rank or ""),
            "Status": site.status if is_terminal else None,  # the page shows it as a badge
            "Hardware": _hardware(site, lengths) + mast,
            "Position": position(site.lat, site.lon) if is_terminal else None,
            f"Legs, {lengths.km.symbol}": " + ".join(legs) if has_room else None,
            "Clearance": None if is_terminal else figure(site.fresnel_ratio, " F1"),
            "Sight": chance_text(site.line_of_sight_chance).replace("under ", "< "),
            "Sure mast": _sure_mast(site, lengths),
            "Loss": figure(site.total_loss_db, " dB"),
            "Margin": figure(site.fade_margin_db, " dB") or None,
        }

    short = [n for n, (_, site) in enumerate(search.ranked) if site.reaches_margin is False]
    return listing([cells(*each) for each in search.ranked], faults=short)


def search_notes(search: RepeaterSearch, lengths: Lengths) -> list[str]:
    """Return the summary and then each warning, for the page."""
    wording = Wording(lengths, names_fields=False)
    return [summary_of(search, lengths), *(each.sentence(wording) for each in search.warnings)]


def _sure_mast(site: RepeaterCandidate, lengths: Lengths) -> str | None:
    """Give the mast that would make a site sure, if it is not and a usual one would do."""
    if site.sure_agl_m is None or not site.agl_m < site.sure_agl_m <= TALLEST_USUAL_M:
        return None
    return lengths.m.at_least(site.sure_agl_m, 0)


def _hardware(site: RepeaterCandidate, lengths: Lengths) -> str:
    """Name the kind and its size. The search's own words are in meters."""
    if lengths == METERS:
        return site.hardware
    fields = site.link.repeaters[0].model_dump(exclude=set(TurningRepeater.model_fields))
    fields |= fields.get("antenna", {})
    sizes = (lengths.m.brief(m) for name, m in fields.items() if name.endswith("_m") and m)
    return f"{model_class(site.kind).title}, {' × '.join(sizes)}"
