"""A link's antennas, whatever their kinds. An end may have none."""

from typing import Any, NamedTuple

import numpy as np

from linkplan.analysis.hardware.interface import AntennaModel, model_class, turning_models
from linkplan.analysis.path.leg import Leg
from linkplan.apertures.beam import POINT_SOURCE, Beam
from linkplan.apertures.envelopes import BEAM_EDGE_DB
from linkplan.core.arrays import Floats, Mask
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning
from linkplan.core.wording import Wording
from linkplan.documents.inputs.equipment import Antenna, Pointing
from linkplan.documents.inputs.link import Link
from linkplan.geo.bearing import Bearing
from linkplan.propagation.reflection.path import Discrimination, isotropic


def antenna_model(antenna: Antenna, site: str = "") -> AntennaModel[Any]:
    """Return the model of an antenna. Only its warnings and tables need the site."""
    model: AntennaModel[Any] = model_class(antenna.kind)(antenna, site)
    return model


def gain_dbi(antenna: Antenna | None, frequency_ghz: float) -> float | None:
    return antenna_model(antenna).gain_dbi(frequency_ghz) if antenna else None


def beam_of(antenna: Antenna | None, frequency_ghz: float) -> Beam:
    return antenna_model(antenna).beam(frequency_ghz) if antenna else POINT_SOURCE


class PointingLoss(NamedTuple):
    """What a fixed pointing costs a wanted signal."""

    loss_db: Floats
    #: Outside the main beam the loss is only the least that it can be, as a real antenna has nulls.
    in_beam: Mask


def pointing_loss(
    antenna: Antenna | None, pointing: Pointing | None, frequency_ghz: float, toward: Bearing
) -> PointingLoss:
    """Return the loss toward any directions. Without a pointing the antenna is aimed at each."""
    if not (antenna and pointing):
        shape = np.broadcast(*toward).shape
        return PointingLoss(np.zeros(shape), np.ones(shape, bool))
    model, seen = antenna_model(antenna), toward.seen_from(pointing.bearing)
    level_db = model.wanted_db(frequency_ghz, seen)
    lowest_db = np.minimum(level_db, model.main_lobe_db(frequency_ghz, seen))
    return PointingLoss(0.0 - level_db, lowest_db >= -BEAM_EDGE_DB)


def discriminations_of(leg: Leg, frequency_ghz: float) -> tuple[Discrimination, Discrimination]:
    """Return how much weaker each of a leg's antennas is under the direct ray than along it."""

    def of_end(side: int) -> Discrimination:
        antenna, pointing = leg.stations[side].antenna, leg.stations[side].pointing
        if not antenna:
            return isotropic
        model, ray = antenna_model(antenna), leg.bearing("ab"[side])
        if not pointing:
            return model.discrimination(frequency_ghz)
        direct_dbi = model.gain_dbi(frequency_ghz)
        direct_dbi -= float(pointing_loss(antenna, pointing, frequency_ghz, ray).loss_db)

        def discrimination_db(below_deg: Floats) -> Floats:
            echo = ray._replace(tilt_deg=ray.tilt_deg - below_deg).seen_from(pointing.bearing)
            # An echo as strong as the direct wave gives the deepest null.
            return np.maximum(direct_dbi - model.gains(frequency_ghz, echo).co_dbi, 0)

        return discrimination_db

    return of_end(0), of_end(1)


def check_antenna(antenna: Antenna | None, site: str, frequency_ghz: float) -> list[ResultWarning]:
    return antenna_model(antenna, site).check_band(frequency_ghz) if antenna else []


def antenna_text(antenna: Antenna | None, wording: Wording) -> str:
    return antenna_model(antenna).text(wording) if antenna else ""


def antennas_of(link: Link) -> dict[str, Antenna]:
    """Return all of a link's antennas, by where they stand."""
    antennas = {site: end.antenna for site, end in link.ends.items()}
    antennas |= {f"{s}.diversity": e.diversity.antenna for s, e in link.ends.items() if e.diversity}
    antennas |= {turn.site: turn.antenna for turn in turning_models(link)}
    return {site: antenna for site, antenna in antennas.items() if antenna}


def check_designs(link: Link) -> list[ResultWarning]:
    """Check the design of each of a link's antennas, at all of its frequencies."""
    warnings: dict[tuple[str, str], ResultWarning] = {}
    for site, antenna in antennas_of(link).items():
        for frequency_ghz in sorted(link.frequencies_ghz):
            try:
                found = antenna_model(antenna).check_design(frequency_ghz)
            except InputError as error:
                raise error.within(f"{site}.antenna") from None
            for warning in found:
                warnings.setdefault((site, warning.code), warning.at_site(site))
    return list(warnings.values())
