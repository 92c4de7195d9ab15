"""The reasons to doubt a search as a whole. Each candidate has its own warnings besides."""

from linkplan.documents.search import SearchedArea
from linkplan.errors import Notice
from linkplan.planning.search.prospector import SiteRefiner

_EDGE_SHARE = 0.01  # this many cells may be unknown merely for lying on the terrain's edge


def doubts_of(prospector: SiteRefiner, area: SearchedArea) -> list[Notice]:
    """Return what was assumed, and what was left out."""
    estimator, notices = prospector.estimator, []
    if estimator.system_gain_db is None:
        message = (
            "The link lacks radios or antennas, so no margin is known and the sites are ranked by"
            f" total loss, with this hardware: {' or '.join(map(str, estimator.sizes))}."
        )
        notices.append(Notice("no_budget", message))
    if area.unknown_cells > _EDGE_SHARE * area.allowed_cells:
        message = (
            f"Gaps in the terrain hide {area.unknown_cells:,} of {area.allowed_cells:,} cells from"
            " an end, and they were left out. Add a source that covers the gaps."
        )
        notices.append(Notice("terrain_gap", message))
    if estimator.link.obstacles or prospector.scout.land.terrain.buildings:
        message = (
            "Listed obstacles and building footprints count in every candidate's analysis, but"
            " not in the map, which may show cells that they block."
        )
        notices.append(Notice("map_without_obstacles", message))
    if prospector.rejections and not prospector.found:
        message = (
            f"The full analysis turned down {len(prospector.rejections)} site(s) that looked open;"
            f" at the first, {prospector.rejections[0]}."
        )
        notices.append(Notice("sites_rejected", message))
    if prospector.is_cut_short:
        message = (
            "The search reached its bound on work before it had looked at every promising cell."
            " Narrow it with allowed_area or reach_km."
        )
        notices.append(Notice("search_cut_short", message))
    return notices
