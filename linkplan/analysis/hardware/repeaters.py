"""Reflectors and back-to-back antennas between the legs of a link."""

from itertools import pairwise

from linkplan.analysis.hardware.antennas import beam_of, check_antenna
from linkplan.analysis.path.leg import Leg
from linkplan.apertures import back_to_back, flat_reflector
from linkplan.apertures.chain import Chain, Stage
from linkplan.apertures.flat_reflector import Bend
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.hardware import BackToBack, FlatReflector
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.hardware import BackToBackResult, FlatReflectorResult

_NOTABLE_EXCESS_DB = 1.0


def chain_of(link: Link, legs: list[Leg], frequency_ghz: float) -> Chain:
    """Return the repeaters as one chain, since their gains do not simply add."""
    return Chain(
        stages=[
            _stage(field, repeater, *pair, frequency_ghz)
            for (field, repeater), pair in zip(link.turns.items(), pairwise(legs), strict=True)
        ],
        legs_m=[leg.ray.slant_length_m for leg in legs],
        frequency_ghz=frequency_ghz,
        a_beam=beam_of(link.a.antenna, frequency_ghz),
        b_beam=beam_of(link.b.antenna, frequency_ghz),
    )


def check_chain(chain: Chain) -> list[ResultWarning]:
    """Warn of hardware that stands too close together, or askew."""
    warnings = chain.warnings()
    if warnings and not chain.stages and (excess_db := -chain.gain_db) > _NOTABLE_EXCESS_DB:
        return [warn("antenna_near_field", case="direct", excess_db=excess_db)]
    return warnings


def describe_repeaters(
    link: Link, legs: list[Leg], chain: Chain, warnings: list[ResultWarning]
) -> list[FlatReflectorResult | BackToBackResult]:
    """Return each repeater as an installer needs it."""
    distance_m = 0.0
    results: list[FlatReflectorResult | BackToBackResult] = []
    for (field, repeater), stage, (before, after) in zip(
        link.turns.items(), chain.stages, pairwise(legs), strict=True
    ):
        distance_m += before.ray.length_m
        site = {
            "name": repeater.name,
            "lat": repeater.lat,
            "lon": repeater.lon,
            "distance_km": distance_m / 1000,
            "ground_m": before.profile.ends_m[1],
            "agl_m": repeater.agl_m,
            "a_azimuth_deg": before.path.b_azimuth_deg if before.path else None,
            "a_tilt_deg": before.ray.reversed().tilt_deg,
            "b_azimuth_deg": after.path.a_azimuth_deg if after.path else None,
            "b_tilt_deg": after.ray.tilt_deg,
        }
        if isinstance(stage, back_to_back.BackToBackAntennas):
            gains = {
                "gain_dbi": stage.toward_a.gain_dbi,
                "far_field_gain_db": stage.far_field_gain_db,
            }
            results.append(BackToBackResult.model_validate(site | gains))
            warnings += check_antenna(after.stations[0].antenna, field, link.lowest_frequency_ghz)
            continue
        face = {
            "face_width_m": stage.width_m,
            "face_height_m": stage.height_m,
            "included_angle_deg": float(stage.bend.included_deg),
            "plan_included_angle_deg": float(stage.bend.plan_included_deg),
            "effective_area_m2": float(stage.effective_area_m2),
            "face_azimuth_deg": float(stage.bend.face_azimuth_deg) if before.path else None,
            "face_tilt_deg": float(stage.bend.face_tilt_deg),
            "far_field_gain_db": float(stage.far_field_gain_db(link.frequency_ghz)),
        }
        results.append(FlatReflectorResult.model_validate(site | face))
        if isinstance(repeater, FlatReflector) and repeater.agl_m < repeater.face_height_m / 2:
            warnings.append(warn("reflector_in_ground", site=field))
    return results


def _stage(
    field: str, repeater: FlatReflector | BackToBack, before: Leg, after: Leg, frequency_ghz: float
) -> Stage:
    if isinstance(repeater, BackToBack):
        beam = beam_of(repeater.antenna, frequency_ghz)
        return back_to_back.BackToBackAntennas(
            toward_a=beam, toward_b=beam, feeder_loss_db=repeater.feeder_loss_db
        )
    bend = Bend(
        a_azimuth_deg=before.path.b_azimuth_deg if before.path else 0,
        b_azimuth_deg=after.path.a_azimuth_deg if after.path else repeater.included_angle_deg or 0,
        a_tilt_deg=before.ray.reversed().tilt_deg,
        b_tilt_deg=after.ray.tilt_deg,
    )
    face = flat_reflector.ReflectorFace(
        width_m=repeater.face_width_m, height_m=repeater.face_height_m, bend=bend
    )
    face.refuse_in_line(field)
    return face
