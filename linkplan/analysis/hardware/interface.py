"""What every kind of hardware answers: its legs, gain, pattern, result, tables and sheet."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from itertools import accumulate
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from linkplan.analysis.path.leg import Leg
from linkplan.analysis.sheets.siting import Siting, tilt_error_deg
from linkplan.analysis.sheets.views import ViewBuilder
from linkplan.apertures.beam import Beam
from linkplan.apertures.chain import Stage
from linkplan.apertures.envelopes import Gains
from linkplan.core.arrays import Floats
from linkplan.core.units import figure
from linkplan.core.warnings import ResultWarning
from linkplan.core.wording import Wording, isolated, named, site_label
from linkplan.documents.inputs.equipment import Antenna
from linkplan.documents.inputs.hardware import PlacedRepeater, TurningRepeater
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.hardware import PlacedResult, TurningResult, ZonePlateResult
from linkplan.documents.results.outline import Block, columns, present
from linkplan.documents.results.path import Diffraction
from linkplan.documents.results.sheet import BuildSheet, SheetAim, Specification
from linkplan.geo.bearing import Bearing
from linkplan.propagation.reflection.path import Discrimination

#: Under this gain, an antenna may be a sector or an omni, whose pattern cannot be guessed.
LEAST_DISH_DBI = 25.0
#: The first step of a repeater's sheet.
SET_OUT = "Peg the center from the mark, or by survey-grade GNSS."

Planned = TypeVar("Planned")
PlannedAntenna = TypeVar("PlannedAntenna", bound=Antenna)
PlannedRepeater = TypeVar("PlannedRepeater", bound=PlacedRepeater)
PlannedTurn = TypeVar("PlannedTurn", bound=TurningRepeater)
Built = TypeVar("Built", bound=PlacedResult)
BuiltTurn = TypeVar("BuiltTurn", bound=TurningResult)


@cache
def model_class(kind: str) -> Any:
    """Return the ``MODEL`` of the module named ``kind``. It is imported on first use."""
    return import_module(f"{__package__}.{kind}").MODEL


class Hardware(Generic[Planned]):
    """One piece of hardware, as a link describes it."""

    #: What the kind is called in tables.
    title: ClassVar[str]
    #: The heading under which its tables stand in a report.
    section: ClassVar[str]

    def __init__(self, planned: Planned, site: str) -> None:
        self.planned = planned
        #: Where it stands, such as ``a`` or ``repeaters[0]``.
        self.site = site

    @property
    def allowance_db(self) -> float:
        """How far below the counted figure its gain can fall, as k changes or within tolerances."""
        return 0.0

    @classmethod
    def tables(cls, pieces: Sequence[Self], analysis: Analysis, wording: Wording) -> list[Block]:
        """Return the tables and charts of some pieces of this kind, from the analysis's results."""
        return []

    def sheet(self, siting: Siting) -> BuildSheet | None:
        """Return what an installer needs of it, unless it is bought ready-made."""
        return None


class AntennaModel(Hardware[PlannedAntenna], ABC):
    """An antenna. It takes directions as it sees them: from its own axis, and in any number."""

    section = "Antennas"

    @property
    @abstractmethod
    def envelope(self) -> str:
        """The name of what its ``gains`` come from."""

    @property
    def peak(self) -> Bearing:
        """Where its beam points."""
        return Bearing(0.0, 0.0)

    @abstractmethod
    def gains(self, frequency_ghz: float, toward: Bearing) -> Gains:
        """Return the most gain that it has in some directions, which is that for interference."""

    def most_dbi(self, frequency_ghz: float, angle_deg: Floats) -> Floats:
        """Return what its ``gains`` stay under, on every side, from each angle outward."""
        return np.full(angle_deg.shape, self.gain_dbi(frequency_ghz))

    def wanted_db(self, frequency_ghz: float, toward: Bearing) -> Floats:
        """Return the level under the peak to count for a wanted signal."""
        return self.gains(frequency_ghz, toward).co_dbi - self.gain_dbi(frequency_ghz)

    def main_lobe_db(self, frequency_ghz: float, toward: Bearing) -> Floats:
        """Return the level without the sidelobes, if those can come near the peak."""
        return self.wanted_db(frequency_ghz, toward)

    @abstractmethod
    def gain_dbi(self, frequency_ghz: float) -> float:
        """Return the gain at the peak of the beam."""

    @abstractmethod
    def discrimination(self, frequency_ghz: float) -> Discrimination:
        """Return the pattern below the axis, in dB under the peak; none if it is unknown."""

    def least_discrimination_db(self, frequency_ghz: float, off_axis_deg: float) -> float:
        """Return the least that the gain is under its peak at this angle, on any side."""
        return float(self.discrimination(frequency_ghz)(np.array([off_axis_deg]))[0])

    def beam(self, frequency_ghz: float) -> Beam:
        """Return the main beam, as hardware close in front of the antenna meets it."""
        return Beam(gain_dbi=self.gain_dbi(frequency_ghz))

    def check_design(self, frequency_ghz: float) -> Sequence[ResultWarning]:
        """Refuse an antenna that cannot be built, and warn of one that is badly designed."""
        return ()

    def check_band(self, frequency_ghz: float) -> list[ResultWarning]:
        """Warn if the gain or the pattern does not hold at the link's lowest frequency."""
        return []

    def result(self, frequency_ghz: float) -> ZonePlateResult | None:
        """Return what it takes to build the antenna, unless it is bought ready-made."""
        return None

    def specification(self, frequency_ghz: float, aims: list[SheetAim]) -> Specification | None:
        """Return how to build it and set it on these aims, unless it is bought ready-made."""
        return None

    def sheet(self, siting: Siting) -> BuildSheet | None:
        link, (site, _, part) = siting.link, self.site.partition(".")
        if end := link.ends.get(site):
            agl_m = end.diversity.antenna_agl_m if part and end.diversity else end.antenna_agl_m
            aims = [aim_along(siting.legs[0 if site == "a" else -1], site)]
            if end.pointing:
                aims = [SheetAim(part="Beam, as fixed", **dict(end.pointing), tolerance_deg=None)]
        else:
            turn = next(each for each in turning_models(link) if each.site == site)
            agl_m, aims = turn.planned.agl_m, turn.aims(siting.legs)
        if not (specification := self.specification(link.frequency_ghz, aims)):
            return None
        spot = siting.sites[site]
        return siting.sheet(
            specification,
            field=f"{self.site}.antenna",
            title=f"{self.title}{' for diversity' * bool(part)} at {site_label(site)}",
            spot=spot,
            center_amsl_m=(spot.ground_m or 0) + agl_m,
            setting_out=None,
        )

    def text(self, wording: Wording) -> str:
        """Describe the antenna in one cell of a table."""
        return self._named(self.title)

    def _named(self, words: str) -> str:
        name = self.planned.name
        return f"{isolated(name)} ({words[0].lower()}{words[1:]})" if name else words


class RepeaterModel(Hardware[PlannedRepeater], ABC, Generic[PlannedRepeater, Built]):
    """A repeater. Unless it is a ``TurningModel``, it stands on a leg without ending it."""

    section = "Repeaters"

    def __init__(self, planned: PlannedRepeater, number: int, leg_number: int) -> None:
        super().__init__(planned, f"repeaters[{number}]")
        #: Its number and that of the leg that reaches it, both counted from 0.
        self.number, self.leg_number = number, leg_number

    def design(self, link: Link, legs: list[Leg], diffraction: Diffraction) -> None:
        """Fit the repeater to the leg that reaches it, whose loss is given, or refuse the path."""

    def added_gain_db(self, link: Link, frequency_ghz: float, diffraction: Diffraction) -> float:
        """Return any gain that the repeater has apart from a ``stage``."""
        return 0.0

    @abstractmethod
    def result(self, link: Link, legs: list[Leg], warnings: list[ResultWarning]) -> Built:
        """Return the repeater as an installer needs it, and add its warnings."""

    @abstractmethod
    def rows(self, built: Built, wording: Wording) -> dict[str, str]:
        """Return this kind's own rows of the repeater's table, by their labels."""

    def details(self, built: Built, wording: Wording) -> list[Block]:
        """Return any further tables and charts."""
        return []

    def specification(self, built: Built, siting: Siting) -> Specification:
        """Return this kind's part of its build sheet. By default that is a mast."""
        side = (
            ViewBuilder("Side")
            .ellipse("part", 0.2, 0.2)
            .stand(built.agl_m, size_m=3, posts_m=[[0, 0]])
        )
        return Specification(views=[side.view], aims=self.aims(siting.legs), steps=[SET_OUT])

    def aims(self, legs: list[Leg]) -> list[SheetAim]:
        """Return the directions of the legs that end here."""
        return []

    def sheet(self, siting: Siting) -> BuildSheet:
        built: Any = siting.analysis.repeaters[self.number]
        spot, center_m = siting.sites[self.site], built.ground_m + built.agl_m
        return siting.sheet(
            self.specification(built, siting),
            field=self.site,
            title=f"{self.title} {site_label(self.site)}",
            spot=spot,
            center_amsl_m=center_m,
            setting_out=siting.nearest_mark(spot, center_m),
        )

    @classmethod
    def tables(cls, pieces: Sequence[Self], analysis: Analysis, wording: Wording) -> list[Block]:
        blocks = []
        for piece in pieces:
            built: Any = analysis.repeaters[piece.number]
            rows = {
                "Position": wording.position(built.lat, built.lon),
                "In minutes and seconds": wording.sexagesimal(built.lat, built.lon),
                "From A, along the path": wording.lengths.km(built.distance_km, 2),
                "Ground above sea level": wording.lengths.m(built.ground_m),
                "Center above ground": wording.lengths.m(built.agl_m),
                **piece.rows(built, wording),
                **piece._aiming_rows(built, analysis),
            }
            heading = [cls.title, named(site_label(piece.site), built.name)]
            blocks += present(columns(heading, rows, align="left"), *piece.details(built, wording))
        return blocks

    def _aiming_rows(self, built: Built, analysis: Analysis) -> dict[str, str]:
        return {}


class TurningModel(RepeaterModel[PlannedTurn, BuiltTurn]):
    """A repeater at which one leg ends and the next begins."""

    @property
    def antenna(self) -> Antenna | None:
        """The antenna that faces each leg, if it has any."""
        return None

    @property
    def lowest_agl_m(self) -> float:
        """The lowest height of its center to suggest."""
        return 2.0

    @abstractmethod
    def stage(self, legs: list[Leg], frequency_ghz: float) -> Stage:
        """Return the aperture that joins its two legs. A link's stages give their gain together."""

    @abstractmethod
    def beam(self, legs: list[Leg], frequency_ghz: float) -> Beam:
        """Return the beam that it sends along either leg, or one that is no wider."""

    def two_of(self, legs: list[Leg]) -> list[Leg]:
        """Return the leg that reaches it and the one that leaves."""
        return legs[self.leg_number : self.leg_number + 2]

    def aims(self, legs: list[Leg]) -> list[SheetAim]:
        before, after = self.two_of(legs)
        return [aim_along(before, "b"), aim_along(after, "a")]

    def place(self, legs: list[Leg]) -> dict[str, Any]:
        """Return the fields of its result that all turning repeaters have, but for the gain."""
        planned, (before, after) = self.planned, self.two_of(legs)
        return {
            "name": planned.name,
            "lat": planned.lat,
            "lon": planned.lon,
            "distance_km": sum(leg.ray.length_m for leg in legs[: self.leg_number + 1]) / 1000,
            "ground_m": before.profile.ends_m[1],
            "agl_m": planned.agl_m,
            "a_azimuth_deg": before.path.b_azimuth_deg if before.path else None,
            "a_tilt_deg": before.aim_tilt_deg("b"),
            "b_azimuth_deg": after.path.a_azimuth_deg if after.path else None,
            "b_tilt_deg": after.aim_tilt_deg("a"),
        }

    def _aiming_rows(self, built: BuiltTurn, analysis: Analysis) -> dict[str, str]:
        before = site_label(analysis.legs[self.leg_number].start)
        after = site_label(analysis.legs[self.leg_number + 1].end)
        return {
            f"True azimuth toward {before}": figure(built.a_azimuth_deg, "°", 2),
            f"Tilt toward {before}": figure(built.a_tilt_deg, "°", 2),
            f"True azimuth toward {after}": figure(built.b_azimuth_deg, "°", 2),
            f"Tilt toward {after}": figure(built.b_tilt_deg, "°", 2),
            "Far-field gain": figure(built.far_field_gain_db, " dB"),
        }


def aim_along(leg: Leg, end: str) -> SheetAim:
    """Return the aim from a leg's end ``a`` or ``b``, so far without a tolerance."""
    other = site_label(leg.stations[end == "a"].mast.field)
    return SheetAim(
        part=f"Toward {other}" + ", over the crest" * bool(leg.horizon(end)),
        azimuth_deg=getattr(leg.path, f"{end}_azimuth_deg", None),
        tilt_deg=leg.aim_tilt_deg(end),
        tolerance_deg=None,
        tilt_error_deg=tilt_error_deg(leg, end),
    )


def aimed_within(aims: list[SheetAim], hpbw_deg: float | None) -> list[SheetAim]:
    """Give aims the tolerance that costs a beam of this width a quarter of a decibel."""
    tolerance_deg = hpbw_deg and hpbw_deg * (0.25 / 12) ** 0.5
    return [aim.model_copy(update={"tolerance_deg": tolerance_deg}) for aim in aims]


def repeater_models(link: Link) -> list[RepeaterModel[Any, Any]]:
    turns = accumulate((isinstance(each, TurningRepeater) for each in link.repeaters), initial=0)
    return [
        model_class(each.kind)(each, number, leg_number)
        for number, (each, leg_number) in enumerate(zip(link.repeaters, turns, strict=False))
    ]


def turning_models(link: Link) -> list[TurningModel[Any, Any]]:
    return [model for model in repeater_models(link) if isinstance(model, TurningModel)]
