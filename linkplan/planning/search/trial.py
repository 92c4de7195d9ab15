"""One repeater put into the link and checked by the full analysis."""

import math
from dataclasses import dataclass
from typing import Any

from linkplan.apertures.bend import Bend
from linkplan.documents.analysis import Analysis, worse_margin_db
from linkplan.documents.installation import RingSegmentResult
from linkplan.documents.link import Link
from linkplan.documents.search import RepeaterCandidate
from linkplan.errors import Notice
from linkplan.planning.analyze import GRAVEST, analyze
from linkplan.planning.search.hardware import Hardware
from linkplan.terrain import Geodesic, Position, Terrain

_DOUBTS = {*GRAVEST, "within_terrain_error", "side_unchecked", "void_bridged"}


def detachable_fields(link: Link, path: Geodesic, notices: list[Notice]) -> dict[str, Any]:
    """Return the link's fields, with those that describe the direct path made fit for any route."""
    fields = link.model_dump(exclude_defaults=True)
    if fields.pop("sea_fraction", None) is not None:
        message = "sea_fraction describes the direct path, so each leg's is read from the terrain."
        notices.append(Notice("sea_fraction_dropped", message))
    on_the_path = [each for each in fields.get("obstacles", []) if "distance_km" in each]
    for obstacle in on_the_path:
        obstacle["lat"], obstacle["lon"] = path.position(1000 * obstacle.pop("distance_km"))
    if on_the_path:
        message = (
            "Obstacles given by distance were pinned to their positions on the direct path. If one"
            " reaches far to the side, as a row of trees does, list it where a leg crosses it."
        )
        notices.append(Notice("obstacles_pinned", message))
    return fields


@dataclass(frozen=True, kw_only=True)
class Trial:
    site: Position
    agl_m: float
    hardware: Hardware
    link: Link
    analysis: Analysis

    @classmethod
    def run(
        cls,
        fields: dict[str, Any],
        terrain: Terrain,
        site: Position,
        agl_m: float,
        hardware: Hardware,
    ) -> "Trial":
        repeater = {**hardware.fields, **site._asdict(), "agl_m": agl_m}
        link = Link.model_validate({**fields, "repeaters": [repeater]})
        analysis = analyze(link, terrain)
        return cls(site=site, agl_m=agl_m, hardware=hardware, link=link, analysis=analysis)

    @property
    def is_clear(self) -> bool:
        return self.analysis.verdict == "clear" and self.analysis.losses.total_db is not None

    @property
    def fade_margin_db(self) -> float | None:
        return worse_margin_db(self.analysis)

    @property
    def missing_mast_m(self) -> float:
        """How much higher the repeater must stand to clear the points that fail; inf if unknown."""
        rises_m = []
        for leg in self.analysis.legs:
            wanted = [(rule.fresnel_ratio, rule.worst) for rule in leg.clearance.rules]
            for ratio, worst in [*wanted, (0, leg.clearance.worst)]:
                if worst and worst.fresnel_ratio < ratio:
                    along = worst.distance_km / leg.length_km
                    short_m = ratio * worst.fresnel_radius_m - worst.clearance_m
                    rises_m.append(short_m / (along if leg.start == "a" else 1 - along))
        return max(rises_m, default=math.inf)

    @property
    def _bend(self) -> Bend:
        built = self.analysis.repeaters[0]
        assert not isinstance(built, RingSegmentResult)  # the search builds no other kind
        return Bend(
            a_azimuth_deg=built.a_azimuth_deg or 0,
            b_azimuth_deg=built.b_azimuth_deg or 0,
            a_tilt_deg=built.a_tilt_deg,
            b_tilt_deg=built.b_tilt_deg,
        )

    def as_candidate(self, wanted_margin_db: float) -> RepeaterCandidate:
        analysis, margin_db = self.analysis, self.fade_margin_db
        (a_leg, b_leg), total_db = analysis.legs, analysis.losses.total_db
        assert total_db is not None  # only a clear trial is listed
        worst = [leg.clearance.worst for leg in analysis.legs]
        return RepeaterCandidate(
            lat=self.site.lat,
            lon=self.site.lon,
            ground_m=a_leg.end_amsl_m - self.agl_m,
            agl_m=self.agl_m,
            kind=self.hardware.kind,
            hardware=str(self.hardware),
            verdict=analysis.verdict,
            a_leg_km=a_leg.length_km,
            b_leg_km=b_leg.length_km,
            included_angle_deg=float(self._bend.included_deg),
            fresnel_ratio=min(point.fresnel_ratio for point in worst if point),
            total_loss_db=total_db,
            fade_margin_db=margin_db,
            reaches_margin=None if margin_db is None else margin_db >= wanted_margin_db,
            meets_target=analysis.meets_target,
            needs_survey=any(warning.code in _DOUBTS for warning in analysis.warnings),
            warnings=analysis.warnings,
            link=self.link,
        )
