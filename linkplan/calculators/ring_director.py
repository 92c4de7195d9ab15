"""The ``ring-director`` calculator: a ring in front of an antenna."""

from pydantic import Field, StrictBool

from linkplan.analysis.curves import pattern_cut
from linkplan.analysis.hardware.materials import material_of
from linkplan.apertures.beam import Beam
from linkplan.apertures.patterns import level_db
from linkplan.apertures.ring_director import RingDirector, pair_gain_db, useful_distances_m
from linkplan.calculators.common import (
    Calculator,
    CalculatorInput,
    Chart,
    GainDbi,
    KRange,
    LengthKm,
    PatternOutput,
    RangeChecks,
    SheetResponse,
    k_extremes,
    sheet_response,
)
from linkplan.core.errors import InputError, fields_named
from linkplan.core.validation import Document, Number
from linkplan.documents.fields import FrequencyGhz, KFactor, k_value
from linkplan.documents.inputs.hardware import RingRadii
from linkplan.documents.inputs.materials import Material
from linkplan.documents.results.hardware import PatternCut
from linkplan.propagation.diffraction.knife_edge import bend_angle_rad


class RingDirectorInput(RingRadii, CalculatorInput):
    """A ring in front of an antenna that blocks or reverses the second Fresnel zone."""

    example = {
        "frequency_ghz": 8,
        "length_km": 25.4,
        "distance_m": 400,
        "antenna_gain_dbi": 40.8,
        "material": {"kind": "opaque"},
    }

    frequency_ghz: FrequencyGhz
    length_km: LengthKm
    distance_m: Number = Field(ge=1)
    """The distance from the antenna to the ring."""
    antenna_gain_dbi: GainDbi
    """The antenna's gain, which sets how it illuminates the ring; at 3 dBi or less, evenly."""
    antenna_diameter_m: Number | None = Field(default=None, ge=0.01, le=100)
    """The diameter of a dish, whose beam is narrower than its gain alone suggests."""
    material: Material
    off_axis_deg: Number | None = Field(default=None, ge=-10, le=10)
    """A direction, seen from the ring, in which to give the gain as well."""
    both_ends: StrictBool = False
    """Whether to give the gain with the same antenna and ring at the far end as well."""
    k_factor: KFactor = 4 / 3
    """The k-factor at which the ring is centered on the ray."""
    k_range: KRange = [2 / 3, 2]
    """The range of k for ``worst_gain_db``. It is widened to include ``k_factor``."""

    def check(self) -> None:
        if self.distance_m > (farthest_m := 1000 * self.length_km - 1):
            raise InputError("distance_m", f"put the ring on the path, 1 to {farthest_m:g} m out")


class RingTolerances(Document):
    """The errors of position and frequency, in either direction, that each lose ``drop_db``.

    One is null if the gain holds over the whole range tried: one Fresnel radius sideways, and half
    the distance or the frequency.
    """

    drop_db: float
    sideways_m: float | None
    along_m: float | None
    frequency_ghz: float | None


class RingPatterns(Document):
    """The antenna's patterns, in dBi."""

    with_ring: PatternCut
    without_ring: PatternCut


class RingDirectorOutput(PatternOutput):
    gain_db: float
    """The gain over the antenna without the ring."""
    system_gain_dbi: float
    """The gain of antenna and ring together."""
    inner_radius_m: float
    outer_radius_m: float
    worst_gain_db: float | None
    """The least ``gain_db`` over ``k_range``."""
    off_axis_gain_db: float | None
    """The level at ``off_axis_deg``, relative to the boresight of the antenna without the ring."""
    both_ends_gain_db: float | None
    nearest_useful_m: float | None
    """The least useful distance of a ring from this antenna; null if the path has none."""
    farthest_useful_m: float | None
    material: SheetResponse
    tolerances: RingTolerances | None
    patterns: RingPatterns | None

    def chart(self) -> Chart | None:
        if self.patterns is None:
            return None
        cuts = {"With the ring": self.patterns.with_ring, "Without": self.patterns.without_ring}
        radii = f"Radii {self.inner_radius_m:.2f} and {self.outer_radius_m:.2f} m"
        title = f"Ring director: {self.gain_db:+.1f} dB over the bare antenna"
        return Chart(title, "Gain (dBi)", {radii: cuts})


def calculate(given: RingDirectorInput) -> RingDirectorOutput:
    ring = _ring(given)
    gain_db = ring.gain_db()
    nearest_m, farthest_m = useful_distances_m(
        beam=ring.beam, frequency_ghz=ring.frequency_ghz, length_m=ring.length_m
    ) or (None, None)

    checks = RangeChecks(ring.warnings())
    checks.bend(bend_angle_rad(ring.outer_radius_m, d1_m=ring.distance_m, d2_m=ring.beyond_m))
    return RingDirectorOutput(
        gain_db=gain_db,
        system_gain_dbi=given.antenna_gain_dbi + gain_db,
        inner_radius_m=ring.inner_radius_m,
        outer_radius_m=ring.outer_radius_m,
        worst_gain_db=checks.within_limits("worst_gain_db", lambda: _worst_db(ring, given)),
        off_axis_gain_db=_off_axis_db(ring, given.off_axis_deg),
        both_ends_gain_db=_both_ends_db(ring) if given.both_ends else None,
        nearest_useful_m=nearest_m,
        farthest_useful_m=farthest_m,
        material=sheet_response(ring.material, ring.frequency_ghz),
        tolerances=checks.within_limits(
            "tolerances", lambda: RingTolerances(**ring.sensitivity()._asdict())
        ),
        patterns=checks.within_limits("patterns", lambda: _patterns(ring)),
        warnings=checks.warnings,
    )


def _ring(given: RingDirectorInput) -> RingDirector:
    return RingDirector.design(
        frequency_ghz=given.frequency_ghz,
        length_m=1000 * given.length_km,
        distance_m=given.distance_m,
        beam=Beam(gain_dbi=given.antenna_gain_dbi, diameter_m=given.antenna_diameter_m),
        material=material_of(given.material, given.frequency_ghz),
        inner_radius_m=given.inner_radius_m,
        outer_radius_m=given.outer_radius_m,
    )


def _worst_db(ring: RingDirector, given: RingDirectorInput) -> float:
    k_factors = k_extremes(given.k_factor, given.k_range)
    return ring.worst_gain_db(k_factors=k_factors, design_k_factor=k_value(given.k_factor))


def _off_axis_db(ring: RingDirector, angle_deg: float | None) -> float | None:
    if angle_deg is None:
        return None
    with fields_named(outer_radius_m="off_axis_deg"):
        return float(level_db(ring.off_axis_fields(angle_deg)[0]))


def _both_ends_db(ring: RingDirector) -> float:
    with fields_named(outer_radius_m="both_ends"):
        return pair_gain_db(ring, ring)


def _patterns(ring: RingDirector) -> RingPatterns:
    with_ring, without_ring = map(pattern_cut, ring.patterns())
    return RingPatterns(with_ring=with_ring, without_ring=without_ring)


CALCULATOR = Calculator(RingDirectorInput, RingDirectorOutput, calculate)
