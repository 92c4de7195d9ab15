"""What a search found, in a few plain sentences."""

import re

from linkplan.documents.search import TALLEST_MAST_M, RepeaterCandidate, RepeaterSearch

_OF_DIRECT = {
    "clear": "The direct hop is already clear and needs no repeater.",
    "unknown": "A gap in the terrain hides whether the direct hop is clear.",
}
_CAUTIONS = {
    "side_intrusion": "Something beside a leg comes closer to the ray than a rule allows.",
    "within_terrain_error": "The spare clearance is within the terrain's error, so survey first.",
}


def summarize(search: RepeaterSearch) -> str:
    """Say what to build and where, or why there is nothing to build."""
    finding = _of_sites(search) if search.candidates else _of_none(search)
    codes = {warning.code for _, first in search.ranked[:1] for warning in first.warnings}
    cautions = [text for code, text in _CAUTIONS.items() if code in codes]
    return " ".join(filter(None, [_OF_DIRECT.get(search.direct_verdict), finding, *cautions]))


def _of_sites(search: RepeaterSearch) -> str:
    best, wanted = search.candidates[0], f"{search.target_fade_margin_db:g} dB"
    build = f"{_what_and_where(best)} on a {best.agl_m:g} m mast"
    if best.fade_margin_db is None:
        return f"Both legs are clear with {build}, for a total loss of {best.total_loss_db:.1f} dB."
    margin = f"a fade margin of {best.fade_margin_db:.1f} dB"
    if best.reaches_margin:
        found = f"Both legs are clear with {build}, for {margin} where {wanted} is wanted."
        if (percent := best.link.target.annual_percent) is None or best.meets_target:
            return found
        return (
            f"{found} That is not known to meet the link's target of {percent:.10g} % of the year;"
            " for larger hardware, search again with a higher fade margin as the target."
        )
    return (
        f"No site reaches the wanted {wanted}. The best is {build}, with both legs clear and"
        f" {margin}. Larger antennas or more power must make up the rest."
    )


def _of_none(search: RepeaterSearch) -> str:
    area = search.area
    if not area.allowed_cells and not search.taller_mast:
        return (
            f"No site: there is no known, dry ground within {area.reach_km:g} km of the hop where"
            " building is allowed. Check allowed_area, or raise reach_km."
        )
    none = f"No site was found that clears both ends with a {search.mast_agl_m:g} m mast."
    if taller := search.taller_mast:
        return f"{none} A {taller.agl_m:g} m mast would open one: {_what_and_where(taller)}."
    nor = f"Nor was one found for a mast of up to {TALLEST_MAST_M:,.0f} m."
    if any(warning.code == "search_cut_short" for warning in search.warnings):
        return f"{none} The search was cut short, so there may be one."
    return f"{none} {nor} Try a wider area, or two repeaters."


def _what_and_where(candidate: RepeaterCandidate) -> str:
    what = candidate.hardware
    if candidate.kind == "flat_reflector":
        what = f"an {what}" if re.match(r"8|1[18]\b", what) else f"a {what}"
    return f"{what} at {candidate.lat:.6f}, {candidate.lon:.6f}"
