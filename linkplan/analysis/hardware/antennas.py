"""A link's antennas, whatever their kinds. An end may have none."""

from typing import Any

from linkplan.analysis.hardware.interface import AntennaModel, model_class, turning_models
from linkplan.apertures.beam import POINT_SOURCE, Beam
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning
from linkplan.core.wording import Wording
from linkplan.documents.inputs.equipment import Antenna
from linkplan.documents.inputs.link import Link
from linkplan.propagation.reflection.path import Discrimination, isotropic


def antenna_model(antenna: Antenna, site: str = "") -> AntennaModel[Any]:
    """Return the model of an antenna. Only its warnings and tables need the site."""
    model: AntennaModel[Any] = model_class(antenna.kind)(antenna, site)
    return model


def gain_dbi(antenna: Antenna | None, frequency_ghz: float) -> float | None:
    return antenna_model(antenna).gain_dbi(frequency_ghz) if antenna else None


def beam_of(antenna: Antenna | None, frequency_ghz: float) -> Beam:
    return antenna_model(antenna).beam(frequency_ghz) if antenna else POINT_SOURCE


def discrimination_of(antenna: Antenna | None, frequency_ghz: float) -> Discrimination:
    return antenna_model(antenna).discrimination(frequency_ghz) if antenna else isotropic


def check_antenna(antenna: Antenna | None, site: str, frequency_ghz: float) -> list[ResultWarning]:
    return antenna_model(antenna, site).check_band(frequency_ghz) if antenna else []


def antenna_text(antenna: Antenna | None, wording: Wording) -> str:
    return antenna_model(antenna).text(wording) if antenna else ""


def check_designs(link: Link) -> list[ResultWarning]:
    """Check the design of each of a link's antennas, at all of its frequencies."""
    antennas = {site: end.antenna for site, end in link.ends.items()}
    antennas |= {f"{s}.diversity": e.diversity.antenna for s, e in link.ends.items() if e.diversity}
    antennas |= {turn.site: turn.antenna for turn in turning_models(link)}
    warnings: dict[tuple[str, str], ResultWarning] = {}
    for site, antenna in antennas.items():
        for frequency_ghz in sorted(link.frequencies_ghz):
            try:
                found = antenna_model(antenna).check_design(frequency_ghz) if antenna else ()
            except InputError as error:
                raise error.within(f"{site}.antenna") from None
            for warning in found:
                warnings.setdefault((site, warning.code), warning.at_site(site))
    return list(warnings.values())
