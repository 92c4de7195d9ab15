"""Ring directors in front of a link's antennas."""

import math
from dataclasses import dataclass, replace

from linkplan.apertures.materials import Opaque, Slab
from linkplan.apertures.ring_director import RingDirector, pair_gain_db, useful_distances_m
from linkplan.documents.hardware import Director
from linkplan.documents.installation import DirectorResult
from linkplan.documents.link import Link
from linkplan.errors import InputError, Notice
from linkplan.planning.antennas import beam_of
from linkplan.planning.curves import pattern_cut
from linkplan.planning.hop import Hop
from linkplan.propagation.reflection.path import usual_k_range


@dataclass(frozen=True, kw_only=True)
class Ring:
    """A ring on the ground of its leg, centered on the ray or on the way over the horizon."""

    asked: Director
    end: str
    hop: Hop
    director: RingDirector
    center_amsl_m: float
    #: Why its gain cannot be counted, if so.
    fault: str | None

    @classmethod
    def design(cls, link: Link, end: str, hops: list[Hop]) -> "Ring | None":
        """Return the ring at end ``a`` or ``b``, if the link has one there."""
        if (asked := link.ends[end].director) is None:
            return None
        hop, at_m, frequency_ghz = (
            hops[0 if end == "a" else -1],
            asked.distance_m,
            link.frequency_ghz,
        )
        ray, top = (hop.ray, hop.top) if end == "a" else (hop.ray.reversed(), hop.top.reversed())
        if at_m > ray.length_m / 2:
            message = (
                f"must be at most half the leg, {ray.length_m / 2:.0f} m; move the ring nearer"
            )
            raise InputError(f"{end}.director.distance_m", message)
        plate = Slab.reversing(
            eps_r=asked.eps_r, loss_tangent=asked.loss_tangent, frequency_ghz=frequency_ghz
        )
        director = RingDirector.design(
            frequency_ghz=frequency_ghz,
            length_m=ray.length_m,
            distance_m=at_m,
            beam=beam_of(link.ends[end].antenna, frequency_ghz),
            material=Opaque() if asked.kind == "metal" else plate,
        )
        horizon = top.peak(lambda x, h: -ray.clearance_m(x, h) / x)
        rise = max(horizon.value, 0) if horizon else 0
        center_m = float(ray.clearance_m(at_m, 0)) + rise * at_m
        room_m = center_m - director.outer_radius_m - float(top.at(at_m))
        fault = None
        if math.isnan(room_m):
            fault = "stands in a gap in the terrain"
        elif room_m < 0:
            fault = f"reaches {-room_m:.1f} m into the ground or what stands on it"
        elif horizon and rise and horizon.distance_m < at_m:
            fault = f"stands behind the obstacle {horizon.distance_m:.0f} m from its antenna"
        return cls(
            asked=asked, end=end, hop=hop, director=director, center_amsl_m=center_m, fault=fault
        )

    def at(self, link: Link, frequency_ghz: float) -> RingDirector:
        """Return the same ring at another frequency."""
        beam = beam_of(link.ends[self.end].antenna, frequency_ghz)
        return replace(self.director, frequency_ghz=frequency_ghz, beam=beam)

    def describe(self, notices: list[Notice]) -> DirectorResult:
        """Return the ring as a builder needs it."""
        ring, hop = self.director, self.hop
        notices += [Notice(code, f"At {self.end}: {text}") for code, text in ring.notices()]
        if self.fault:
            message = (
                f"The ring at {self.end} {self.fault}, so its gain is not counted. Move it, or"
                " raise the antenna."
            )
            notices.append(Notice("director_blocked", message))
        along_m = ring.distance_m if self.end == "a" else hop.ray.length_m - ring.distance_m
        ground_m, top_m = float(hop.section.ground.at(along_m)), float(hop.top.at(along_m))
        is_known = not math.isnan(top_m)
        useful_m = useful_distances_m(
            beam=ring.beam, frequency_ghz=ring.frequency_ghz, length_m=ring.length_m
        ) or (None, None)
        tolerance, (with_ring, bare) = ring.sensitivity(), ring.patterns()
        return DirectorResult(
            kind=self.asked.kind,
            distance_m=ring.distance_m,
            **hop.lat_lon(along_m),
            center_amsl_m=self.center_amsl_m,
            center_agl_m=self.center_amsl_m - ground_m if is_known else None,
            ground_clearance_m=self.center_amsl_m - ring.outer_radius_m - top_m
            if is_known
            else None,
            inner_radius_m=ring.inner_radius_m,
            outer_radius_m=ring.outer_radius_m,
            thickness_m=ring.material.thickness_m if isinstance(ring.material, Slab) else None,
            gain_db=ring.gain_db(),
            worst_gain_db=ring.worst_gain_db(
                k_factors=usual_k_range(hop.ray), design_k_factor=hop.ray.k_factor
            ),
            nearest_useful_m=useful_m[0],
            farthest_useful_m=useful_m[1],
            sideways_tolerance_m=tolerance.sideways_m,
            along_tolerance_m=tolerance.along_m,
            frequency_tolerance_ghz=tolerance.frequency_ghz,
            pattern=pattern_cut(with_ring),
            bare_pattern=pattern_cut(bare),
        )


def director_gains_db(link: Link, rings: dict[str, Ring], frequency_ghz: float) -> dict[str, float]:
    """Return the gain to count at each end that has a ring.

    Two rings on one leg give a little more or less than their sum, and share the difference.
    """
    counted = {end: ring.at(link, frequency_ghz) for end, ring in rings.items() if not ring.fault}
    gains_db = {end: director.gain_db() for end, director in counted.items()}
    if len(counted) == 2 and not link.turns:
        try:
            extra_db = pair_gain_db(counted["a"], counted["b"]) - sum(gains_db.values())
        except InputError:
            message = "the two rings stand too close together; move each nearer its antenna"
            raise InputError("b.director.distance_m", message) from None
        gains_db = {end: gain_db + extra_db / 2 for end, gain_db in gains_db.items()}
    return dict.fromkeys(rings, 0.0) | gains_db
