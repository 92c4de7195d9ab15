"""Each end as an installer needs it: heights, bearings and the level to expect."""

import datetime

from linkplan.documents.analysis import Budget, EndResult, LegResult
from linkplan.planning.antennas import check_antenna, describe_plate, gain_dbi
from linkplan.planning.channel import PathLossModel
from linkplan.planning.ridge import blocking_hills
from linkplan.propagation.earth import tilt_deg
from linkplan.terrain.declination import declination


def describe_end(name: str, channel: PathLossModel, leg: LegResult, budget: Budget) -> EndResult:
    """Return end ``a`` or ``b``, given the leg that reaches it."""
    link, is_b = channel.link, name == "b"
    end, hop, ring = link.ends[name], channel.hops[-1 if is_b else 0], channel.rings.get(name)
    ray, received = (hop.ray.reversed(), budget.a_to_b) if is_b else (hop.ray, budget.b_to_a)
    for antenna in (end.antenna, end.diversity and end.diversity.antenna):
        channel.notices += check_antenna(antenna or None, name, link.lowest_frequency_ghz)

    azimuth_deg = compass = None
    if hop.path:
        azimuth_deg = hop.path.b_azimuth_deg if is_b else hop.path.a_azimuth_deg
        lat, lon = hop.path.b if is_b else hop.path.a
        date = link.installation_date or datetime.date.today()
        compass = declination(lat=lat, lon=lon, amsl_m=ray.a_height_m, date=date)
        channel.notices += compass.notices
    over_hills_deg = [
        tilt_deg(
            rise_m=hill.top_amsl_m - ray.a_height_m,
            length_m=abs(ray.length_m * is_b - hill.distance_km * 1000),
            k_factor=ray.k_factor,
        ).item()
        for hill in blocking_hills(leg.diffraction)
    ]
    return EndResult(
        name=end.name,
        lat=end.lat,
        lon=end.lon,
        ground_m=hop.section.ends_m[is_b],
        antenna_agl_m=end.antenna_agl_m,
        antenna_amsl_m=ray.a_height_m,
        azimuth_deg=azimuth_deg,
        magnetic_azimuth_deg=compass.magnetic_bearing_deg(azimuth_deg or 0) if compass else None,
        declination_deg=compass.declination_deg if compass else None,
        declination_date=compass.date if compass else None,
        tilt_deg=ray.tilt_deg,
        horizon_tilt_deg=max(over_hills_deg, default=None),
        gain_dbi=gain_dbi(end.antenna, link.frequency_ghz),
        director_gain_db=channel.director_gains_db(link.frequency_ghz).get(name),
        required_agl_m=getattr(leg.masts, f"{name}_required_agl_m", None),
        rx_level_dbm=received.rx_level_dbm,
        fade_margin_db=received.fade_margin_db,
        director=ring and ring.describe(link, channel.chain(link.frequency_ghz), channel.notices),
        zone_plate=describe_plate(end.antenna, link.frequency_ghz),
    )
