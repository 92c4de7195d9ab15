"""What may be built at a site, an estimate of the link's loss with it, and the size to pick."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from linkplan.analysis.availability.model import STANDARD_DISHES_M
from linkplan.analysis.hardware.antennas import beam_of
from linkplan.apertures.beam import Legs
from linkplan.apertures.chain import BackToBackAntennas
from linkplan.apertures.flat_reflector import Bend, ReflectorFace
from linkplan.core.arrays import Floats, Indices, floats
from linkplan.documents.fields import SHORTEST_PATH_M
from linkplan.documents.inputs.equipment import Dish
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.search import RepeaterSearchOptions, SearchedKind
from linkplan.propagation import earth
from linkplan.propagation.free_space import wavelength_m
from linkplan.studies.search.practice import stock_dishes_m, stock_faces_m, usual_jumper_db
from linkplan.studies.search.sites import Sites
from linkplan.studies.sweep.viewshed import Viewshed

#: Round sizes over the range that is commonly built: width by height.
FACES_M = (
    (1, 1), (1.5, 1.5), (2, 2), (3, 2.5), (4, 3), (5, 4), (6, 5), (8, 6), (10, 8), (12, 9), (15, 12)
)  # fmt: skip

#: The sizes that are assumed if the link has no budget to size the repeater by.
ASSUMED_FACE_M, ASSUMED_DISH_M = (4, 3), 3.0

_FEWEST_WAVELENGTHS = 5
_SHORTEST_LEG_SIZES = 3
_SHORTEST_LEG_FAR_FIELDS = 0.1
_LEAST_GAIN_OF_A_SIZE_DB = 0.1
_AT_ONCE = 8_000  # sites


@dataclass(frozen=True)
class Face:
    """A flat reflector."""

    kind: ClassVar[SearchedKind] = "flat_reflector"
    width_m: float
    height_m: float

    def __str__(self) -> str:
        return f"{round(self.width_m, 2):g} x {round(self.height_m, 2):g} m reflector"

    @property
    def area_m2(self) -> float:
        return self.width_m * self.height_m

    @property
    def fields(self) -> dict[str, Any]:
        return {"kind": self.kind, "face_width_m": self.width_m, "face_height_m": self.height_m}

    def gain_db(self, legs: Legs, bend: Bend) -> Floats:
        """Return the planning gain; -inf where the face is in line, or too near an end."""
        face = ReflectorFace(width_m=self.width_m, height_m=self.height_m, bend=bend)
        shortest_m = _SHORTEST_LEG_SIZES * max(self.width_m, self.height_m)
        return np.where(
            bend.is_in_line, -np.inf, _if_far_field(face.gain_db(legs), legs, shortest_m)
        )


@dataclass(frozen=True)
class Dishes:
    """Two identical dishes, back to back."""

    kind: ClassVar[SearchedKind] = "back_to_back"
    diameter_m: float
    jumper_loss_db: float = 0

    def __str__(self) -> str:
        return f"{self.diameter_m:g} m dishes back to back"

    @property
    def height_m(self) -> float:
        return self.diameter_m

    @property
    def area_m2(self) -> float:
        return 2 * math.pi * (self.diameter_m / 2) ** 2

    @property
    def fields(self) -> dict[str, Any]:
        antenna = {"kind": "dish", "diameter_m": self.diameter_m}
        return {"kind": self.kind, "antenna": antenna, "feeder_loss_db": self.jumper_loss_db}

    def gain_db(self, legs: Legs, bend: Bend) -> Floats:
        """Return the planning gain, which holds at any bend; -inf too near an end."""
        beam = beam_of(Dish(kind="dish", diameter_m=self.diameter_m), legs.frequency_ghz)
        shortest_m = _SHORTEST_LEG_FAR_FIELDS * beam.far_field_m(legs.frequency_ghz)
        pair = BackToBackAntennas(toward_a=beam, toward_b=beam, feeder_loss_db=self.jumper_loss_db)
        return _if_far_field(pair.gain_db(legs), legs, shortest_m)


Hardware = Face | Dishes


def sizes_for(
    options: RepeaterSearchOptions, *, agl_m: float, frequency_ghz: float, has_budget: bool
) -> list[Hardware]:
    """Return what may be built on a mast, from the smallest aperture to the largest."""
    given_db = options.jumper_loss_db
    jumper_db = usual_jumper_db(frequency_ghz) if given_db == "usual" else given_db
    faces_m = stock_faces_m(frequency_ghz) if options.stock_sizes else FACES_M
    dishes_m = stock_dishes_m(frequency_ghz) if options.stock_sizes else STANDARD_DISHES_M
    fixed: list[Hardware] = []
    if options.face_width_m and options.face_height_m:
        fixed.append(Face(options.face_width_m, options.face_height_m))
    if options.dish_diameter_m:
        fixed.append(Dishes(options.dish_diameter_m, jumper_db))

    def standard(sizes: list[Hardware], assumed: Hardware) -> list[Hardware]:
        fitting = [size for size in sizes if size.height_m / 2 <= agl_m] or sizes[:1]
        least_m = _FEWEST_WAVELENGTHS * wavelength_m(frequency_ghz)
        usable = [size for size in fitting if size.height_m >= least_m] or fitting[-1:]
        one = min(usable, key=lambda size: abs(size.area_m2 - assumed.area_m2))
        return usable if has_budget else [one]

    sizes = fixed or [
        *standard([Face(*sides_m) for sides_m in faces_m], Face(*ASSUMED_FACE_M)),
        *standard([Dishes(each_m, jumper_db) for each_m in dishes_m], Dishes(ASSUMED_DISH_M)),
    ]
    wanted = [size for size in sizes if options.kind in (None, size.kind)]
    return sorted(wanted, key=lambda size: size.area_m2)


class HardwareChoice(NamedTuple):
    """The hardware for each of some sites."""

    #: Its index in the list of sizes.
    number: Indices
    #: Infinite where no size fits.
    loss_db: Floats
    #: The area of the hardware where it reaches the margin, and infinite elsewhere.
    cost_m2: Floats

    def best_first(self) -> Indices:
        """Rank the sites where some size fits: by smaller hardware, then by less loss."""
        order = np.lexsort((self.loss_db, self.cost_m2))
        return order[np.isfinite(self.loss_db[order])]


def _choose(sizes: list[Hardware], loss_db: Floats, most_loss_db: float) -> HardwareChoice:
    """Pick the smallest hardware whose loss is within ``most_loss_db``, or else the best.

    ``loss_db`` has a row for each size and a column for each site.
    """
    least_db = loss_db.min(axis=0)
    reaches = least_db <= most_loss_db
    good_enough_db = np.where(reaches, most_loss_db, least_db + _LEAST_GAIN_OF_A_SIZE_DB)
    number = (loss_db <= good_enough_db).argmax(axis=0)
    area_m2 = floats([size.area_m2 for size in sizes])[number]
    return HardwareChoice(
        number, loss_db[number, np.arange(number.size)], np.where(reaches, area_m2, np.inf)
    )


def _if_far_field(gain_db: Floats, legs: Legs, shortest_m: float) -> Floats:
    """Return -inf for the sites whose legs are too short for the gain to be valid."""
    for beam, length_m in legs.ends:
        near_m = _SHORTEST_LEG_FAR_FIELDS * beam.far_field_m(legs.frequency_ghz)
        gain_db = np.where(length_m > max(near_m, shortest_m, SHORTEST_PATH_M), gain_db, -np.inf)
    return gain_db


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """Estimates a link's loss from free space, gas and the repeater's gain, as legs are clear."""

    link: Link
    options: RepeaterSearchOptions
    ends: tuple[Viewshed, Viewshed]
    #: The hop without a repeater, which gives the budget and the gas loss.
    direct: Analysis
    wanted_margin_db: float
    agl_m: float

    @property
    def system_gain_db(self) -> float | None:
        """The path loss that leaves no margin in the worse direction, if the equipment is known."""
        gains_db = [
            way.eirp_dbm
            + way.rx_gain_dbi
            + (way.rx_director_gain_db or 0)
            - way.rx_loss_db
            - way.rx_threshold_dbm
            for way in (self.direct.budget.a_to_b, self.direct.budget.b_to_a)
            if not (way.eirp_dbm is None or way.rx_gain_dbi is None or way.rx_threshold_dbm is None)
        ]
        return min(gains_db, default=None)

    @property
    def sizes(self) -> list[Hardware]:
        return sizes_for(
            self.options,
            agl_m=self.agl_m,
            frequency_ghz=self.link.lowest_frequency_ghz,
            has_budget=self.system_gain_db is not None,
        )

    def loss_db(self, sites: Sites) -> Floats:
        """Return the total loss, with a row for each size; infinite where it does not fit."""
        sizes = self.sizes
        loss_db = np.empty((len(sizes), len(sites)))
        gas_db_m = self.direct.losses.gas_db / (1000 * self.direct.length_km)
        for start in range(0, len(sites), _AT_ONCE):
            some = slice(start, start + _AT_ONCE)
            legs, bend = self._geometry(sites[some])
            path_db = legs.free_space_db + gas_db_m * np.add(legs.a_length_m, legs.b_length_m)
            loss_db[:, some] = [path_db - size.gain_db(legs, bend) for size in sizes]
        return loss_db

    def choose(self, loss_db: Floats, more_db: float = 0) -> HardwareChoice:
        """Pick each site's hardware from its losses, if need be for ``more_db`` of margin."""
        gain_db = self.system_gain_db
        most_loss_db = -np.inf if gain_db is None else gain_db - self.wanted_margin_db - more_db
        return _choose(self.sizes, loss_db, most_loss_db)

    def _geometry(self, sites: Sites) -> tuple[Legs, Bend]:
        def toward(end: Viewshed) -> tuple[Floats, Floats, Floats]:
            _, azimuth_deg, length_m = end.bearings(sites.lon, sites.lat)
            rise_m = end.antenna_m - sites.ground_m - self.agl_m
            tilt_deg = earth.tilt_deg(rise_m=rise_m, length_m=length_m, k_factor=end.k_factor)
            return np.hypot(length_m, rise_m), azimuth_deg, tilt_deg

        (a_m, a_deg, a_tilt_deg), (b_m, b_deg, b_tilt_deg) = map(toward, self.ends)
        frequency_ghz = self.link.frequency_ghz
        a, b = (beam_of(end.antenna, frequency_ghz) for end in (self.link.a, self.link.b))
        legs = Legs(a_length_m=a_m, b_length_m=b_m, frequency_ghz=frequency_ghz, a_beam=a, b_beam=b)
        bend = Bend(
            a_azimuth_deg=a_deg, b_azimuth_deg=b_deg, a_tilt_deg=a_tilt_deg, b_tilt_deg=b_tilt_deg
        )
        return legs, bend
