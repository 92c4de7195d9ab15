"""The ``ring-segment`` calculator: strips over a crest."""

from dataclasses import asdict, replace

from pydantic import Field

from linkplan.analysis.curves import pattern_cut
from linkplan.analysis.hardware.materials import material_of
from linkplan.apertures.beam import Beam
from linkplan.apertures.ring_segment import Crest, Segment, SegmentRepeater, most_useful_count
from linkplan.calculators.common import (
    Calculator,
    Chart,
    EdgeTop,
    GainDbi,
    HeightM,
    KRange,
    LevelPath,
    PatternOutput,
    PatternPlanes,
    RangeChecks,
    SheetResponse,
    k_extremes,
    ray_of,
    require_between_ends,
    sheet_response,
)
from linkplan.core.errors import InputError, fields_named
from linkplan.core.validation import Document, InputPart, Number
from linkplan.documents.fields import KWritten, LossDb, SizeM, k_written
from linkplan.documents.inputs.hardware import MOST_SEGMENTS, SegmentShape
from linkplan.documents.inputs.materials import Material
from linkplan.propagation.diffraction.edges import Edges
from linkplan.propagation.ray import Ray


class GivenCrest(EdgeTop):
    """The hilltop over which the segments stand."""

    radius_m: Number = Field(default=0, ge=0, le=1e7)
    """Its radius of curvature along the path; 0 is a knife edge."""
    loss_db: LossDb | None = None
    """The hill's loss without segments, if it is known to differ from a knife edge's."""


class GivenSegment(SegmentShape):
    """A strip across the path."""

    lower_edge_height_m: HeightM
    """The height of the lower edge at the middle of the strip."""


class SegmentRequest(InputPart):
    """A request to design the lowest segments that add in phase with the wave over the hill."""

    count: int = Field(default=1, ge=1, le=MOST_SEGMENTS, strict=True)
    length_m: SizeM | None = None
    """By default, two first Fresnel radii."""
    gap_m: Number = Field(default=0.5, ge=0, le=1000)
    """The least clearance between the crest and the segments' drooping ends."""


class RingSegmentInput(LevelPath):
    """Curved strips over a crest that raise the level behind it: design them, or check them."""

    example = {
        "frequency_ghz": 10,
        "length_km": 85,
        "a_height_m": 150,
        "b_height_m": 120,
        "k_factor": 1,
        "crest": {"distance_km": 35, "height_m": 348.2},
        "material": {"kind": "opaque"},
        "design": {"count": 2, "length_m": 21.1, "gap_m": 0.5},
    }

    crest: GivenCrest
    material: Material
    segments: list[GivenSegment] | None = Field(
        default=None, min_length=1, max_length=MOST_SEGMENTS
    )
    design: SegmentRequest | None = None
    k_range: KRange = [2 / 3, 2]
    """The range of k for ``worst_case``. It is widened to include ``k_factor``."""
    height_error_m: Number = Field(default=0.1, ge=0, le=50)
    """The greatest error in the segments' heights, for ``worst_case``."""
    a_gain_dbi: GainDbi = 0
    """The antenna's gain. Its beam lights the ends of a long segment less than the middle."""
    b_gain_dbi: GainDbi = 0

    def check(self) -> None:
        require_between_ends("crest.distance_km", self.crest.distance_km, self.length_km)
        if (self.segments is None) == (self.design is None):
            raise InputError(
                "segments", 'give either "segments" to check or a "design" to work out'
            )


class PlacedSegment(Document):
    """A segment, in the form that the input takes."""

    lower_edge_height_m: float
    width_m: float
    length_m: float
    arc_radius_m: float | None


class SegmentsAtWorst(Document):
    """The extremes over ``k_range`` and the height error."""

    gain_db: float
    k_factor: KWritten
    """The k-factor of the least gain; the greatest loss may be at another."""
    loss_db: float


class RingSegmentOutput(PatternOutput):
    gain_db: float
    """The gain over the hill without segments, if its wave has a knife edge's phase."""
    planning_gain_db: float
    """``gain_db`` on a knife edge; on a rounded crest, the gain with the hill in antiphase."""
    bare_loss_db: float
    loss_db: float
    """The loss of hill and segments together, in addition to free-space loss."""
    own_loss_db: float
    """The loss by way of the segments alone, which is independent of the hill's phase."""
    bend_deg: float
    most_useful_count: int
    """With more segments than this, the gain falls at the ends of ``k_range``."""
    material: SheetResponse
    worst_case: SegmentsAtWorst | None
    sag_m: list[float]
    """How far each segment's ends hang below its middle."""
    segments: list[PlacedSegment]
    patterns: PatternPlanes | None
    """The segments' own level, relative to free space."""

    def chart(self) -> Chart | None:
        if self.patterns is None:
            return None
        title = f"Ring segments: {self.planning_gain_db:+.1f} dB over the bare hill"
        return Chart(title, "Level over free space (dB)", self.patterns.panels("Segments alone"))


def calculate(given: RingSegmentInput) -> RingSegmentOutput:
    ray, k_factors = ray_of(given), k_extremes(given.k_factor, given.k_range)
    crest = _crest(ray, given.crest)
    with fields_named(
        crest="crest.height_m", segments="design.length_m" if given.design else "segments"
    ):
        a_beam, b_beam = Beam(gain_dbi=given.a_gain_dbi), Beam(gain_dbi=given.b_gain_dbi)
        repeater = replace(_repeater(ray, crest, given), a_beam=a_beam, b_beam=b_beam)
        gain_db, bare_loss_db = repeater.gain_db(ray), repeater.bare_loss_db(ray)

    def worst_case() -> SegmentsAtWorst:
        worst = repeater.worst_case(ray, k_factors=k_factors, height_error_m=given.height_error_m)
        k_factor = k_written(worst.k_factor)
        return SegmentsAtWorst(gain_db=worst.gain_db, k_factor=k_factor, loss_db=worst.loss_db)

    def patterns() -> PatternPlanes:
        return PatternPlanes(
            horizontal=pattern_cut(repeater.horizontal_pattern(ray)),
            vertical=pattern_cut(repeater.vertical_pattern(ray)),
        )

    checks = _checks(ray, repeater, given)
    return RingSegmentOutput(
        gain_db=gain_db,
        planning_gain_db=repeater.planning_gain_db(ray),
        bare_loss_db=bare_loss_db,
        loss_db=bare_loss_db - gain_db,
        own_loss_db=repeater.own_loss_db(ray),
        bend_deg=crest.bend_deg(ray),
        most_useful_count=most_useful_count(ray, crest, k_factors=k_factors),
        material=sheet_response(repeater.material, ray.frequency_ghz),
        worst_case=checks.within_limits("worst_case", worst_case),
        sag_m=[segment.sag_m for segment in repeater.segments],
        segments=[PlacedSegment(**asdict(segment)) for segment in repeater.segments],
        patterns=checks.within_limits("patterns", patterns),
        warnings=checks.warnings,
    )


def _crest(ray: Ray, given: GivenCrest) -> Crest:
    crest = Crest(
        distance_m=1000 * given.distance_km, height_m=given.height_m, radius_m=given.radius_m
    )
    return crest if given.loss_db is None else crest.with_loss(ray, given.loss_db)


def _repeater(ray: Ray, crest: Crest, given: RingSegmentInput) -> SegmentRepeater:
    material = material_of(given.material, ray.frequency_ghz)
    if design := given.design:
        return SegmentRepeater.design(
            ray, crest, material, count=design.count, length_m=design.length_m, gap_m=design.gap_m
        )
    segments = []
    for index, segment in enumerate(given.segments or ()):
        with fields_named(arc_radius_m=f"segments[{index}].arc_radius_m"):
            segments.append(Segment(**dict(segment)))
    return SegmentRepeater(crest=crest, material=material, segments=segments)


def _checks(ray: Ray, repeater: SegmentRepeater, given: RingSegmentInput) -> RangeChecks:
    crest = repeater.crest
    checks = RangeChecks(repeater.warnings(ray))
    checks.antenna_distance(
        min(crest.distance_m, ray.length_m - crest.distance_m), ray.wavelength_m
    )
    checks.bulge(ray, Edges.on(ray, distance_m=crest.distance_m, height_m=crest.height_m))
    if given.crest.loss_db is None and not crest.is_sharp(ray):
        checks.add("bare_loss_understated")
    return checks


CALCULATOR = Calculator(RingSegmentInput, RingSegmentOutput, calculate)
