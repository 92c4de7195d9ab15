"""What may be built at a site, what the link would then lose, and which size to pick."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from linkplan.apertures.back_to_back import BackToBackAntennas
from linkplan.apertures.beam import Legs
from linkplan.apertures.bend import Bend
from linkplan.apertures.flat_reflector import ReflectorFace
from linkplan.arrays import Floats, Indices, floats
from linkplan.documents.equipment import Dish
from linkplan.documents.fields import SHORTEST_PATH_M
from linkplan.documents.search import RepeaterSearchOptions, SearchedKind
from linkplan.planning.antennas import beam_of
from linkplan.planning.dishes import STANDARD_DISHES_M
from linkplan.propagation.free_space import wavelength_m

#: Round sizes over the range that is commonly built: width by height.
FACES_M = (
    (1, 1), (1.5, 1.5), (2, 2), (3, 2.5), (4, 3), (5, 4), (6, 5), (8, 6), (10, 8), (12, 9), (15, 12)
)  # fmt: skip

#: What is taken to be built where no margin can size it.
ASSUMED_FACE_M, ASSUMED_DISH_M = (4, 3), 3.0

_FEWEST_WAVELENGTHS = 5
_SHORTEST_LEG_SIZES = 3
_SHORTEST_LEG_FAR_FIELDS = 0.1
_NOT_WORTH_A_SIZE_DB = 0.1


@dataclass(frozen=True)
class Face:
    """A flat reflector."""

    kind: ClassVar[SearchedKind] = "flat_reflector"
    width_m: float
    height_m: float

    def __str__(self) -> str:
        return f"{self.width_m:g} x {self.height_m:g} m reflector"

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
        return np.where(bend.is_in_line, -np.inf, _if_far(face.gain_db(legs), legs, shortest_m))


@dataclass(frozen=True)
class Dishes:
    """Two like dishes, back to back."""

    kind: ClassVar[SearchedKind] = "back_to_back"
    diameter_m: float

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
        return {"kind": self.kind, "antenna": {"kind": "dish", "diameter_m": self.diameter_m}}

    def gain_db(self, legs: Legs, bend: Bend) -> Floats:
        """Return the planning gain, which holds at any bend; -inf too near an end."""
        beam = beam_of(Dish(kind="dish", diameter_m=self.diameter_m), legs.frequency_ghz)
        shortest_m = _SHORTEST_LEG_FAR_FIELDS * beam.far_field_m(legs.frequency_ghz)
        return _if_far(
            BackToBackAntennas(toward_a=beam, toward_b=beam).gain_db(legs), legs, shortest_m
        )


Hardware = Face | Dishes


def catalog(
    options: RepeaterSearchOptions, *, agl_m: float, frequency_ghz: float, has_budget: bool
) -> list[Hardware]:
    """Return what may be built on a mast, from the least aperture to the most."""
    fixed: list[Hardware] = []
    if options.face_width_m and options.face_height_m:
        fixed.append(Face(options.face_width_m, options.face_height_m))
    if options.dish_diameter_m:
        fixed.append(Dishes(options.dish_diameter_m))

    def standard(sizes: list[Hardware], assumed: Hardware) -> list[Hardware]:
        fitting = [size for size in sizes if size.height_m / 2 <= agl_m]
        least_m = _FEWEST_WAVELENGTHS * wavelength_m(frequency_ghz)
        usable = [size for size in fitting if size.height_m >= least_m] or fitting[-1:]
        one = min(usable, key=lambda size: abs(size.area_m2 - assumed.area_m2))
        return usable if has_budget else [one]

    sizes = fixed or [
        *standard([Face(*sides_m) for sides_m in FACES_M], Face(*ASSUMED_FACE_M)),
        *standard([Dishes(diameter_m) for diameter_m in STANDARD_DISHES_M], Dishes(ASSUMED_DISH_M)),
    ]
    wanted = [size for size in sizes if options.kind in (None, size.kind)]
    return sorted(wanted, key=lambda size: size.area_m2)


class HardwareChoice(NamedTuple):
    """The hardware for each of some sites."""

    #: Its place in the catalog.
    number: Indices
    #: Infinite where nothing can stand.
    loss_db: Floats
    #: The area of the hardware where it reaches the margin, and infinite elsewhere.
    cost_m2: Floats

    def best_first(self) -> Indices:
        """Rank the sites where something can stand: by smaller hardware, then by less loss."""
        order = np.lexsort((self.loss_db, self.cost_m2))
        return order[np.isfinite(self.loss_db[order])]


def choose(sizes: list[Hardware], loss_db: Floats, affordable_db: float) -> HardwareChoice:
    """Pick the smallest hardware that loses no more than is affordable, or else the best.

    ``loss_db`` has a row for each size and a column for each site.
    """
    least_db = loss_db.min(axis=0)
    reaches = least_db <= affordable_db
    good_enough_db = np.where(reaches, affordable_db, least_db + _NOT_WORTH_A_SIZE_DB)
    number = (loss_db <= good_enough_db).argmax(axis=0)
    area_m2 = floats([size.area_m2 for size in sizes])[number]
    return HardwareChoice(
        number, loss_db[number, np.arange(number.size)], np.where(reaches, area_m2, np.inf)
    )


def _if_far(gain_db: Floats, legs: Legs, shortest_m: float) -> Floats:
    """Strike out the sites whose legs are too short for the gain to be trusted."""
    for beam, length_m in legs.ends:
        near_m = _SHORTEST_LEG_FAR_FIELDS * beam.far_field_m(legs.frequency_ghz)
        gain_db = np.where(length_m > max(near_m, shortest_m, SHORTEST_PATH_M), gain_db, -np.inf)
    return gain_db
