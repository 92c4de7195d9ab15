"""Ring directors in front of a link's antennas."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from linkplan.analysis.curves import pattern_cut
from linkplan.analysis.hardware.antennas import beam_of
from linkplan.analysis.hardware.interface import Hardware, aim_along
from linkplan.analysis.hardware.materials import (
    material_name,
    material_of,
    material_sizes,
    material_text,
    thickness_m,
)
from linkplan.analysis.path.leg import Leg
from linkplan.analysis.sheets.siting import Siting, Spot, height_error_m
from linkplan.analysis.sheets.views import ViewBuilder, rising
from linkplan.apertures.chain import Chain
from linkplan.apertures.ring_director import RingDirector, pair_gain_db, useful_distances_m
from linkplan.core.errors import InputError
from linkplan.core.units import figure
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Phrase, Wording, site_label, spoken
from linkplan.documents.inputs.hardware import Director
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.hardware import DirectorResult
from linkplan.documents.results.outline import Block, PatternChart, columns, present
from linkplan.documents.results.sheet import (
    BuildSheet,
    LineRole,
    SheetSize,
    SheetView,
    Specification,
)
from linkplan.propagation.earth import bulge_m
from linkplan.propagation.reflection.path import usual_k_range

_NOTABLE_SHORTFALL_DB = 1.0
_NOTABLE_FADE_DB = 6.0
_TRIED_PLACES = 24
_OPTICAL_K = 7 / 6
_SQUARE_WITHIN_DEG = 5.0  # the ring then looks 0.4 % oval
#: The gain that each meter of a structure's height must bring, for a place to be suggested.
_DB_PER_M = 0.1


class DirectorModel(Hardware[Director]):
    """A ring on the ground of its leg, centered on the ray or on the line over the horizon."""

    title, section = "Ring director", "Directors"

    def design(self, link: Link, legs: list[Leg]) -> None:
        """Size the ring for the link's frequency, and place it on the leg that reaches its end."""
        planned, end = self.planned, self.site
        self.leg = leg = legs[0 if end == "a" else -1]
        if planned.distance_m > leg.ray.length_m / 2:
            message = Phrase(
                "must be at most half the leg, {half_m:.0f}; move the ring nearer",
                half_m=leg.ray.length_m / 2,
            )
            raise InputError(f"{end}.director.distance_m", message)
        with self._named():
            self.director = ring = RingDirector.design(
                frequency_ghz=link.frequency_ghz,
                length_m=leg.ray.length_m,
                distance_m=planned.distance_m,
                beam=beam_of(link.ends[end].antenna, link.frequency_ghz),
                material=material_of(planned.made_of, link.frequency_ghz),
                inner_radius_m=planned.inner_radius_m,
                outer_radius_m=planned.outer_radius_m,
            )
        #: The crest that hides the other end, if one does.
        self.crest = leg.horizon(end)
        self.center_amsl_m, clearance_m = self._heights_m(ring)
        #: Why its gain cannot be counted, if so.
        self.fault = None
        if math.isnan(clearance_m):
            self.fault = warn("director_blocked", case="gap", site=end)
        elif clearance_m < 0:
            self.fault = warn("director_blocked", site=end, depth_m=-clearance_m)
        elif self.crest and (crest_m := self.crest.distance_m) < ring.distance_m:
            self.fault = warn("director_blocked", case="hidden", site=end, obstacle_m=crest_m)

    @contextmanager
    def _named(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise error.within(f"{self.site}.director") from None

    def _along_m(self, from_antenna_m: float) -> float:
        return from_antenna_m if self.site == "a" else self.leg.ray.length_m - from_antenna_m

    def _heights_m(self, ring: RingDirector) -> tuple[float, float]:
        """Return a ring's center above sea level, and its rim above the ground and clutter."""
        along_m, rise = self._along_m(ring.distance_m), self.crest.value if self.crest else 0
        center_m = float(self.leg.ray.clearance_m(along_m, 0)) + rise * ring.distance_m
        return center_m, center_m - ring.outer_radius_m - float(self.leg.top.at(along_m))

    def _suggested_m(self, nearest_m: float, farthest_m: float) -> float | None:
        """Return the useful distance at which a ring of the second zone is the best buy."""
        own, ray = self.director, self.leg.ray
        if self.crest:  # nearer to it, the ring is out of focus
            farthest_m = min(farthest_m, max(self.crest.distance_m / 4, nearest_m))
        worth_db = {}
        for distance_m in {
            math.ceil(m) for m in np.geomspace(nearest_m, farthest_m, _TRIED_PLACES)
        }:
            if distance_m > min(
                ray.length_m / 2, self.crest.distance_m if self.crest else math.inf
            ):
                continue
            ring = RingDirector.design(
                frequency_ghz=own.frequency_ghz,
                length_m=own.length_m,
                distance_m=distance_m,
                beam=own.beam,
                material=own.material,
            )
            if (clearance_m := self._heights_m(ring)[1]) >= 0:
                shift_m = ring.ray_shift_m(k_factor=math.inf, design_k_factor=ray.k_factor)
                gain_db = ring.gain_db(offset_m=min(abs(shift_m), ring.zone_radius_m))
                worth_db[distance_m] = gain_db - _DB_PER_M * (clearance_m + 2 * ring.outer_radius_m)
        return max(sorted(worth_db), key=worth_db.__getitem__, default=None)

    def at(self, link: Link, frequency_ghz: float) -> RingDirector:
        """Return the same ring at another frequency."""
        beam = beam_of(link.ends[self.site].antenna, frequency_ghz)
        return replace(self.director, frequency_ghz=frequency_ghz, beam=beam)

    @property
    def allowance_db(self) -> float:
        return 0.0 if self.fault else max(self.director.gain_db() - self._worst_db, 0.0)

    @cached_property
    def _worst_db(self) -> float:
        ray = self.leg.ray
        with self._named():
            return self.director.worst_gain_db(
                k_factors=usual_k_range(ray), design_k_factor=ray.k_factor
            )

    def shortfall_db(self, link: Link, chain: Chain) -> float:
        """Return what the ring loses where a crest, a reflector or a dish is too close behind."""
        ring = self.at(link, chain.frequency_ghz)
        across_m, up_m = chain.ranges_m(self.site)
        # Near grazing the wave passes both by way of the crest and over it, so the worse counts.
        ups_m = [up_m, self.crest.distance_m] if self.crest else [up_m]
        least_db = min(ring.gain_into_db(across_m=across_m, up_m=each_m) for each_m in ups_m)
        return max(ring.gain_db() - least_db, 0.0)

    def result(self, link: Link, chain: Chain, warnings: list[ResultWarning]) -> DirectorResult:
        """Return the ring as a builder needs it."""
        ring, leg = self.director, self.leg
        worst_db = self._worst_db
        warnings += [warning.at_site(self.site) for warning in ring.warnings()]
        warnings += self._warnings(self.shortfall_db(link, chain), worst_db)
        along_m = self._along_m(ring.distance_m)
        ground_m, clearance_m = float(leg.profile.ground.at(along_m)), self._heights_m(ring)[1]
        is_known = not math.isnan(clearance_m)
        useful_m = useful_distances_m(
            beam=ring.beam, frequency_ghz=ring.frequency_ghz, length_m=ring.length_m
        )
        with self._named():
            tolerance, (with_ring, bare) = ring.sensitivity(), ring.patterns()
        self._tolerance_m = tolerance.sideways_m or ring.zone_radius_m
        if not self.fault and self._height_error_m > self._tolerance_m:
            warnings.append(
                warn(
                    "height_found_on_site",
                    site=self.site,
                    error_m=self._height_error_m,
                    tolerance_m=self._tolerance_m,
                )
            )
        return DirectorResult(
            kind=self.planned.kind,
            distance_m=ring.distance_m,
            **leg.lat_lon(along_m),
            center_amsl_m=self.center_amsl_m,
            center_agl_m=self.center_amsl_m - ground_m if is_known else None,
            ground_clearance_m=clearance_m if is_known else None,
            inner_radius_m=ring.inner_radius_m,
            outer_radius_m=ring.outer_radius_m,
            thickness_m=thickness_m(ring.material),
            gain_db=ring.gain_db(),
            worst_gain_db=worst_db,
            nearest_useful_m=useful_m and useful_m[0],
            farthest_useful_m=useful_m and useful_m[1],
            suggested_distance_m=useful_m and self._suggested_m(*useful_m),
            sideways_tolerance_m=tolerance.sideways_m,
            along_tolerance_m=tolerance.along_m,
            frequency_tolerance_ghz=tolerance.frequency_ghz,
            pattern=pattern_cut(with_ring),
            bare_pattern=pattern_cut(bare),
        )

    @cached_property
    def _height_error_m(self) -> float:
        """How far the map may put the center's height above its own ground out."""
        at_m, crest = self.director.distance_m, self.crest
        share = at_m / (crest.distance_m if crest else self.leg.ray.length_m)
        points = {self._along_m(at_m): 1.0} | (
            {self._along_m(crest.distance_m): share} if crest else {}
        )
        near, far = 1 - share, 0 if crest else share
        return height_error_m(
            self.leg, ends=(near, far) if self.site == "a" else (far, near), points=points
        )

    def sheet(self, siting: Siting) -> BuildSheet:
        built, at_m = siting.analysis.ends[self.site].director, self.director.distance_m
        assert built
        spot = Spot(
            name=None,
            lat=built.lat,
            lon=built.lon,
            along_m=abs(siting.sites[self.site].along_m - at_m),
            ground_m=None
            if built.center_agl_m is None
            else built.center_amsl_m - built.center_agl_m,
        )
        sheet = siting.sheet(
            self._specification(built),
            field=f"{self.site}.director",
            title=f"{self.title} at {site_label(self.site)}",
            spot=spot,
            center_amsl_m=built.center_amsl_m,
            setting_out=siting.from_mark(self.site, spot, built.center_amsl_m),
        )
        return sheet.model_copy(update={"is_counted": not self.fault})

    def _specification(self, built: DirectorResult) -> Specification:
        ring, aim, at_m = self.director, aim_along(self.leg, self.site), built.distance_m
        # A radius that is out by a share moves the zones as twice that share of the distance does.
        share = (built.along_tolerance_m or at_m / 2) / (4 * at_m)
        radii_m = {"Outer radius": built.outer_radius_m, "Inner radius": built.inner_radius_m}
        # Light bends less than radio waves do, so the two lines to the same point differ.
        beyond_m = (self.crest.distance_m if self.crest else ring.length_m) - at_m
        light_m, radio_m = (
            bulge_m(d1_m=at_m, d2_m=beyond_m, k_factor=k)
            for k in (_OPTICAL_K, self.leg.ray.k_factor)
        )
        target = (
            "the top of the crest that hides the far end"
            if self.crest
            else "a lamp or a mirror at the far end of the leg"
        )
        return Specification(
            material=material_name(self.planned.made_of),
            sizes=[
                *(
                    SheetSize(label=label, value_m=m, tolerance_m=share * m)
                    for label, m in radii_m.items()
                    if m
                ),
                *material_sizes(ring.material),
                SheetSize(label="Center above the optical line", value_m=float(light_m - radio_m)),
            ],
            flatness_m=built.outer_radius_m * math.sin(math.radians(_SQUARE_WITHIN_DEG)),
            aims=[
                aim.model_copy(update={"part": "From the antenna"}),
                aim.model_copy(
                    update={
                        "part": "Ring's axis",
                        "tolerance_deg": _SQUARE_WITHIN_DEG,
                        "tilt_error_deg": None,
                    }
                ),
            ],
            horizontal_hpbw_deg=built.pattern.hpbw_deg,
            vertical_hpbw_deg=built.pattern.hpbw_deg,
            along_tolerance_m=built.along_tolerance_m,
            across_tolerance_m=self._tolerance_m,
            height_tolerance_m=self._tolerance_m,
            height_error_m=self._height_error_m
            if self._height_error_m > self._tolerance_m
            else None,
            views=_views(built, site_label(self.site), aim.tilt_deg),
            steps=[
                "Align the antenna without the ring, and note the signal.",
                f"Set a theodolite at the antenna's center, and sight {target}. That is the"
                " optical line. Peg the ring's place under it, at the distance given.",
                "Mark where the optical line crosses the support, and set the ring's center"
                " above the mark by the figure given. Keep supports out of the opening.",
                "Around midday, move the ring up and down and then sideways, and fix it at the"
                f" strongest signal. In the open it adds {built.gain_db:.1f} dB; each tolerance"
                " of its center costs 1 dB.",
            ],
        )

    @classmethod
    def tables(cls, pieces: Sequence[Self], analysis: Analysis, wording: Wording) -> list[Block]:
        rows, panels = {}, {}
        for piece in pieces:
            end, heading = analysis.ends[piece.site], f"At {site_label(piece.site)}"
            if ring := end.director:
                rows[heading] = _rows(ring, end.director_gain_db, wording)
                if piece.planned.material:
                    rows[heading]["Material"] = material_text(piece.planned.material, wording)
                panels[heading] = {"With the ring": ring.pattern, "Bare": ring.bare_pattern}
        caption = "The antenna's pattern with the ring and without it."
        return present(
            columns([cls.title, *rows], *rows.values(), align="left"),
            PatternChart("director", cls.title, caption, panels, "Gain (dBi)"),
        )

    def _warnings(self, shortfall_db: float, worst_db: float) -> list[ResultWarning]:
        if self.fault:
            return [self.fault]
        warnings, gain_db = [], self.director.gain_db()
        if shortfall_db > _NOTABLE_SHORTFALL_DB:
            warnings.append(
                warn("director_out_of_focus", site=self.site, shortfall_db=shortfall_db)
            )
        if gain_db - worst_db > _NOTABLE_FADE_DB:
            warnings.append(
                warn("director_gain_unsteady", site=self.site, gain_db=gain_db, worst_db=worst_db)
            )
        return warnings


def _views(ring: DirectorResult, site: str, tilt_deg: float) -> list[SheetView]:
    outer_m, inner_m = ring.outer_radius_m, ring.inner_radius_m
    role: LineRole = "metal" if ring.kind == "metal" else "part"
    front = (
        ViewBuilder("Front").ellipse(role, outer_m, outer_m).ellipse("opening", inner_m, inner_m)
    )
    front.line("guide", [-outer_m, 0], [outer_m, 0]).line("guide", [0, -outer_m], [0, outer_m])
    for radius_m, label in (inner_m, "inside"), (outer_m, "outside"):
        front.dimension("above", [-radius_m, 0], [radius_m, 0], label)
    feet_m = [[way * 0.8 * outer_m, -0.6 * outer_m] for way in (-1, 1)]
    front.stand(ring.center_agl_m, size_m=2.4 * outer_m, posts_m=feet_m)

    axis, across = rising(tilt_deg), rising(tilt_deg + 90)
    antenna_m, thick_m = -4 * outer_m * axis, axis * outer_m / 20
    side = ViewBuilder("Side, with the distance shortened").line(
        "ray", antenna_m, 1.5 * outer_m * axis
    )
    for way in (-1, 1):
        rim_m, lip_m = way * outer_m * across, way * inner_m * across
        side.line(role, rim_m, lip_m, lip_m + thick_m, rim_m + thick_m)
    mouth_m = antenna_m + axis * outer_m / 4
    side.line("part", antenna_m, mouth_m + across * outer_m / 4, mouth_m - across * outer_m / 4)
    side.callout(antenna_m + across * outer_m / 4, f"Antenna {site}")
    side.callout(1.5 * outer_m * axis, f"{tilt_deg:+.2f}°")
    side.dimension("below", antenna_m, [0, 0], value_m=ring.distance_m)
    return [front.view, side.view]


def _rows(ring: DirectorResult, counted_db: float | None, wording: Wording) -> dict[str, str]:
    m, useful = wording.lengths.m, "None"
    if ring.nearest_useful_m is not None:
        useful = f"{m(ring.nearest_useful_m, 0)} to {m(ring.farthest_useful_m, 0)}"
    return {
        "Material": spoken(ring.kind),
        "Position": wording.position(ring.lat, ring.lon),
        "From the antenna": m(ring.distance_m),
        "Useful distances": useful,
        "Center above ground": m(ring.center_agl_m),
        "Center above sea level": m(ring.center_amsl_m),
        "Rim above ground and clutter": m(ring.ground_clearance_m),
        "Inner radius": m(ring.inner_radius_m, 3),
        "Outer radius": m(ring.outer_radius_m, 3),
        "Thickness": wording.lengths.mm(ring.thickness_m and 1000 * ring.thickness_m, 2),
        "Gain in the open": figure(ring.gain_db, " dB"),
        "Gain counted in the budget": figure(counted_db or 0, " dB"),
        "Least gain over the range of k": figure(ring.worst_gain_db, " dB"),
        "Sideways error that costs 1 dB": m(ring.sideways_tolerance_m, 2),
        "Lengthwise error that costs 1 dB": m(ring.along_tolerance_m),
    }


def director_gains_db(
    link: Link, rings: dict[str, DirectorModel], chain: Chain
) -> dict[str, float]:
    """Return the gain to count at each end that has a ring, at the frequency of ``chain``.

    Two rings on one leg give a little more or less than their sum, and share the difference.
    """
    counted = {
        end: ring.at(link, chain.frequency_ghz) for end, ring in rings.items() if not ring.fault
    }
    gains_db = {end: director.gain_db() for end, director in counted.items()}
    if len(counted) == 2 and not link.turns:
        try:
            extra_db = pair_gain_db(counted["a"], counted["b"]) - sum(gains_db.values())
        except InputError:
            message = "the two rings stand too close together; move each nearer its antenna"
            raise InputError("b.director.distance_m", message) from None
        gains_db = {end: gain_db + extra_db / 2 for end, gain_db in gains_db.items()}
    gains_db = {end: db - rings[end].shortfall_db(link, chain) for end, db in gains_db.items()}
    # A ring that cannot be counted on to gain still stands in the way, if its radii are wrong.
    losses_db = {
        end: min(ring.director.gain_db(), 0.0) for end, ring in rings.items() if ring.fault
    }
    return losses_db | gains_db
