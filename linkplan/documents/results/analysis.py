"""What linkplan finds. The terminal, the figures and the API are all views of this document."""

import datetime
from typing import Literal

from linkplan.core.validation import Document
from linkplan.core.warnings import ResultWarning
from linkplan.documents.fields import KWritten
from linkplan.documents.results.availability import Availability, DishPair
from linkplan.documents.results.hardware import DirectorResult, RepeaterResult, ZonePlateResult
from linkplan.documents.results.path import (
    Clearance,
    Diffraction,
    Masts,
    PlaceToSurvey,
    Reflection,
    Verdict,
)
from linkplan.documents.results.sheet import BuildSheet
from linkplan.terrain.sources.provenance import Provenance

Status = Literal["fail", "check", "pass"]
StatusScope = Literal["link", "path"]


class EndResult(Document):
    """One end. Levels are those received at this end."""

    name: str | None
    lat: float | None
    lon: float | None
    ground_m: float
    antenna_agl_m: float
    antenna_amsl_m: float
    azimuth_deg: float | None
    """From true north."""
    magnetic_azimuth_deg: float | None
    declination_deg: float | None
    """East of true north, by the World Magnetic Model."""
    declination_date: datetime.date | None
    tilt_deg: float
    """Above the horizontal, with curvature and refraction."""
    horizon_tilt_deg: float | None
    """Where to aim instead if the leg is blocked: at the crest that hides the other end."""
    alignment_tilt_deg: float | None = None
    """The one tilt to set: toward the far antenna, or toward the crest that hides it."""
    gain_dbi: float | None
    director_gain_db: float | None
    required_agl_m: float | None
    """The lowest antenna here that passes every rule, with the other end unchanged."""
    sure_agl_m: float | None = None
    """The same, with a 95 % chance of a line of sight too."""
    tallest_agl_m: float | None = None
    """The highest antenna that linkplan suggests here. The two above may be higher."""
    rx_level_dbm: float | None
    """The level to expect when aligning, without fading and in the most robust mode."""
    fade_margin_db: float | None
    director: DirectorResult | None
    zone_plate: ZonePlateResult | None = None


class SurveyedStretch(Document):
    """Where one of the link's survey points replaces the terrain."""

    distance_km: float
    start_km: float
    end_km: float
    top_amsl_m: float
    label: str | None


class LegProfile(Document):
    """Points whose straight connections follow the terrain to within 5 cm."""

    distance_km: list[float]
    elevation_m: list[float | None]
    """The ground above sea level, without the earth's bulge; null in a gap."""
    clutter_m: list[float] | None
    """What stands on the ground, if anything does."""
    spacing_m: float
    """The mean distance between the points."""
    water_km: list[list[float]] | None = None
    """Where each stretch of sea or other known water begins and ends."""
    doubt_m: list[float | None] | None = None
    """How far above the ground and its clutter the ray must pass to be sure of each place."""
    surveyed: list[SurveyedStretch] | None = None


class LegResult(Document):
    """From one end or repeater to the next. Its distances count from its own start."""

    start: str
    """``a`` or a repeater, such as ``repeaters[0]``."""
    end: str
    length_km: float
    verdict: Verdict
    start_amsl_m: float
    """The ray's height at the start of the leg."""
    end_amsl_m: float
    sea_fraction: float
    clearance: Clearance
    masts: Masts | None
    """Null if the terrain has a gap too long to bridge."""
    diffraction: Diffraction
    reflection: Reflection | None
    """Null without line of sight."""
    profile: LegProfile


class Losses(Document):
    """They add up to the loss between isotropic antennas. A gain is negative."""

    free_space_db: float
    diffraction_db: float | None
    """Null if the terrain has a gap too long to bridge."""
    gas_db: float
    reflection_db: float
    repeater_db: float
    total_db: float | None


class Allowances(Document):
    """What linkplan knows may be missing from a fade margin for hours on end. Each is a loss."""

    reflection_gain_db: float
    """The gain of a counted reflection, which a change of k can take away."""
    reflection_null_db: float
    """The null of the ground's reflections, as far as diversity does not cure it."""
    direct_wave_db: float
    """The null of a wave that passes the repeaters by."""
    diffraction_db: float
    """On a blocked path, the spread of the methods, widened for the scatter of measurements.

    With a line of sight, the fringes of what stands beside the ray, and the loss by a hillside.
    """
    hardware_db: float
    """How far the gain of directors, reflectors and ring segments can fall."""

    @property
    def total_db(self) -> float:
        return float(sum(db for _, db in self))


class Direction(Document):
    """The budget one way, line by line, in the most robust mode."""

    frequency_ghz: float
    tx_power_dbm: float | None
    tx_loss_db: float
    """Feeder, protection and other loss."""
    tx_gain_dbi: float | None
    tx_director_gain_db: float | None
    eirp_dbm: float | None
    path_loss_db: float | None
    rx_director_gain_db: float | None
    rx_gain_dbi: float | None
    rx_loss_db: float
    rx_level_dbm: float | None
    rx_threshold_dbm: float | None
    """Raised by the interference margin."""
    fade_margin_db: float | None
    interference_db: float | None = None
    """In a project, how much of the threshold is due to the interference that its study found."""
    tx_pointing_loss_db: float | None = None
    """How far under its peak a fixed antenna sends along the link. The EIRP is that of the peak."""
    rx_pointing_loss_db: float | None = None
    mode: str | None = None
    """The most robust mode's name, if the radios have modes."""
    tx_power_cap_dbm: float | None = None
    """With ``cap_eirp``, the power at which the EIRP reaches its limit."""
    tx_protection_loss_db: float | None = None
    """The 1+1 coupler's part of ``tx_loss_db``, if the sender has one."""
    rx_protection_loss_db: float | None = None
    allowances: Allowances | None = None
    assured_fade_margin_db: float | None = None
    """The fade margin less the ``allowances``. A target is met only if it holds on this."""
    minimum_k_fade_margin_db: float | None = None
    """The fade margin at the minimum k, without any reflection's gain."""
    target_mode: str | None = None
    """The mode that the target names, or the most robust that has its throughput."""
    target_mode_penalty_db: float | None = None
    """How much less each margin is in that mode."""


class Budget(Document):
    a_to_b: Direction
    b_to_a: Direction


class LossAtK(Document):
    """The link at another k-factor, without any change in its reflections or hardware."""

    k_factor: KWritten
    is_minimum: bool
    """Whether each leg is at its minimum k, of which ``k_factor`` is the one that costs most."""
    diffraction_db: float
    total_loss_db: float
    fade_margin_db: float | None
    """Of the worse direction."""


class TerrainGap(Document):
    """A stretch without measured ground, by its distance from ``a``."""

    start_km: float
    end_km: float
    bridged: bool


class TerrainUsed(Document):
    sources: list[Provenance]
    """Empty for a given profile."""
    resolution_m: float | None
    """The coarsest cell of the ground heights."""
    gaps: list[TerrainGap]


class Analysis(Document):
    """Everything found about one link. What cannot be known is null."""

    name: str | None
    status: Status | None = None
    """Whether the link will work. Null, as are the next two, in a report made by 0.1.0."""
    status_scope: StatusScope | None = None
    """It is ``path`` without radios, when only the path could be checked."""
    status_reasons: list[ResultWarning] | None = None
    """Why the status is not ``pass``, the most serious first."""
    verdict: Verdict
    """From geometry alone."""
    line_of_sight_chance: float | None = None
    """That every leg has one, given the terrain's error. Null for a given profile."""
    meets_target: bool | None
    """Whether the target holds both ways. Null without radios, and where it cannot be shown."""
    summary: str
    length_km: float
    frequency_ghz: float
    k_factor: KWritten
    terrain_margin_m: float
    a: EndResult
    b: EndResult
    legs: list[LegResult]
    repeaters: list[RepeaterResult]
    losses: Losses
    """At ``frequency_ghz``."""
    side_intrusion_db: float | None = None
    """The part of ``losses.diffraction_db`` that is due to towers and buildings beside the ray."""
    budget: Budget
    against_k: list[LossAtK] | None = None
    """From the highest k to the lowest. Null if the terrain has a gap too long to bridge."""
    availability: Availability | None
    smallest_dishes: DishPair | None
    """Null without a target, or if no standard dishes are known to meet it."""
    survey_points: list[PlaceToSurvey] | None = None
    """Where to measure, the most valuable first. Empty if no survey would change the answer."""
    build_sheets: list[BuildSheet] | None = None
    """One for each piece of hardware that must be built."""
    terrain: TerrainUsed
    warnings: list[ResultWarning]

    @property
    def ends(self) -> dict[str, EndResult]:
        return {"a": self.a, "b": self.b}

    def leg_reaching(self, repeater: int) -> int:
        """Return the number of the leg that a repeater ends or stands on. Both count from 0."""
        return sum(each.splits_path for each in self.repeaters[:repeater])


def worse_margin_db(analysis: Analysis) -> float | None:
    """Return the lesser fade margin of the directions that are known."""
    margins_db = (analysis.a.fade_margin_db, analysis.b.fade_margin_db)
    return min((margin_db for margin_db in margins_db if margin_db is not None), default=None)


def status_label(analysis: Analysis) -> str:
    """Return the words that lead every view. A report made by 0.1.0 has only its verdict."""
    if analysis.status is None:
        return analysis.verdict.capitalize()
    return status_words(analysis.status, analysis.status_scope)


def status_words(status: Status, scope: StatusScope | None) -> str:
    """Write a status, and say so if a pass is of the path only."""
    return status.capitalize() + " (path only)" * (status == "pass" and scope == "path")
