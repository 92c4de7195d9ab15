"""Each end as an installer needs it: heights, bearings and the level to expect."""

import datetime

from linkplan.analysis.budget.losses import PathLossModel
from linkplan.analysis.hardware.antennas import antenna_model, check_antenna, gain_dbi
from linkplan.analysis.path.ridge import horizon_tilt_deg
from linkplan.climate.declination import declination
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Budget, EndResult, LegResult
from linkplan.documents.results.path import tallest_agl_m


def describe_end(
    name: str,
    loss_model: PathLossModel,
    result: LegResult,
    budget: Budget,
) -> EndResult:
    """Return end ``a`` or ``b``, given the result of the leg that reaches it."""
    link, is_b = loss_model.link, name == "b"
    end, leg, ring = link.ends[name], loss_model.legs[-1 if is_b else 0], loss_model.rings.get(name)
    ray, received = (leg.ray.reversed(), budget.a_to_b) if is_b else (leg.ray, budget.b_to_a)
    for antenna in (end.antenna, end.diversity and end.diversity.antenna):
        loss_model.warnings += check_antenna(antenna or None, name, link.lowest_frequency_ghz)

    azimuth_deg = compass = None
    if leg.path:
        azimuth_deg = leg.path.b_azimuth_deg if is_b else leg.path.a_azimuth_deg
        lat, lon = leg.path.b if is_b else leg.path.a
        date = link.installation_date or datetime.date.today()
        compass = declination(lat=lat, lon=lon, amsl_m=ray.a_height_m, date=date)
        loss_model.warnings += compass.warnings
    horizon_deg = horizon_tilt_deg(leg, result.diffraction, name)
    return EndResult(
        name=end.name,
        lat=end.lat,
        lon=end.lon,
        ground_m=leg.profile.ends_m[is_b],
        antenna_agl_m=end.antenna_agl_m,
        antenna_amsl_m=ray.a_height_m,
        azimuth_deg=azimuth_deg,
        magnetic_azimuth_deg=compass.magnetic_bearing_deg(azimuth_deg or 0) if compass else None,
        declination_deg=compass.declination_deg if compass else None,
        declination_date=compass.date if compass else None,
        tilt_deg=ray.tilt_deg,
        horizon_tilt_deg=horizon_deg,
        alignment_tilt_deg=ray.tilt_deg if horizon_deg is None else horizon_deg,
        gain_dbi=gain_dbi(end.antenna, link.frequency_ghz),
        director_gain_db=loss_model.director_gains_db(link.frequency_ghz).get(name),
        required_agl_m=getattr(result.masts, f"{name}_required_agl_m", None),
        sure_agl_m=getattr(result.masts, f"{name}_sure_agl_m", None),
        tallest_agl_m=tallest_agl_m(end.antenna_agl_m, end.max_agl_m),
        rx_level_dbm=received.rx_level_dbm,
        fade_margin_db=received.fade_margin_db,
        director=ring
        and ring.result(link, loss_model.chain(link.frequency_ghz), loss_model.warnings),
        zone_plate=antenna_model(end.antenna).result(link.frequency_ghz) if end.antenna else None,
    )


def check_heights(link: Link) -> list[ResultWarning]:
    """Warn of an antenna that is higher than its site allows. Without a site there is no tower."""
    return [
        warn("above_tower", site=field, agl_m=agl_m, max_agl_m=end.max_agl_m)
        for field, end in link.ends.items()
        if end.site is not None and end.max_agl_m is not None
        if (agl_m := max(end.antenna_agl_m, (end.diversity or end).antenna_agl_m)) > end.max_agl_m
    ]
