"""The ``ring-director`` calculator."""

from pydantic import Field, StrictBool

from linkplan.documents.calculators.common import (
    CalculatorInput,
    Chart,
    GainDbi,
    KRange,
    LengthKm,
    PatternOutput,
    SheetResponse,
    SizeM,
)
from linkplan.documents.cut import PatternCut
from linkplan.documents.fields import FrequencyGhz, KFactor
from linkplan.documents.materials import Material
from linkplan.errors import InputError
from linkplan.validation import Document, Number


class RingDirectorInput(CalculatorInput):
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
    """From the antenna to the ring."""
    antenna_gain_dbi: GainDbi
    """It sets the beam that lights the ring; 3 dBi or less lights it evenly."""
    antenna_diameter_m: Number | None = Field(default=None, ge=0.01, le=100)
    """Of a dish, whose beam is narrower than its gain alone suggests."""
    material: Material
    inner_radius_m: Number | None = Field(default=None, ge=0, le=100_000)
    """By default, that of the first Fresnel zone."""
    outer_radius_m: SizeM | None = None
    """By default, that of the second."""
    off_axis_deg: Number | None = Field(default=None, ge=-10, le=10)
    """A direction, seen from the ring, in which to give the gain as well."""
    both_ends: StrictBool = False
    """Whether to give the gain with the same antenna and ring at the far end as well."""
    k_factor: KFactor = 4 / 3
    """The air in which the ring is centered on the ray."""
    k_range: KRange = [2 / 3, 2]
    """For the worst gain. It is widened to take in ``k_factor``."""

    def check(self) -> None:
        if self.distance_m > (farthest_m := 1000 * self.length_km - 1):
            raise InputError("distance_m", f"put the ring on the path, 1 to {farthest_m:g} m out")


class RingTolerances(Document):
    """The errors, either way, that each cost ``drop_db``.

    Null where the gain holds for one zone radius sideways, or half the distance or frequency.
    """

    drop_db: float
    sideways_m: float | None
    along_m: float | None
    frequency_ghz: float | None


class RingPatterns(Document):
    """In dBi."""

    with_ring: PatternCut
    without_ring: PatternCut


class RingDirectorOutput(PatternOutput):
    gain_db: float
    """Over the bare antenna."""
    system_gain_dbi: float
    """Of antenna and ring together."""
    inner_radius_m: float
    outer_radius_m: float
    worst_gain_db: float | None
    """The least over ``k_range``."""
    off_axis_gain_db: float | None
    """At ``off_axis_deg``, over the bare antenna's boresight."""
    both_ends_gain_db: float | None
    nearest_useful_m: float | None
    """The range of sensible distances for this antenna; null if the path has none."""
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
