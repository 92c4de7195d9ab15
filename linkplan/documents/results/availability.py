"""For how much of the year a link works, and at what rate."""

from typing import Literal

from linkplan.core.validation import Document


class Uptime(Document):
    annual_percent: float
    is_bound: bool
    """Whether a method's range ends short of the true figure; ``bound`` says which way."""
    bound: Literal["at_least", "at_most", "extrapolated"] | None
    """``extrapolated`` means that no measurement supports the figure, as on the rain's tail."""
    outage_minutes_per_year: float
    least_annual_percent: float | None = None
    """With the next, the range that the methods allow. Both may be null in a report of 0.1.0."""
    most_annual_percent: float | None = None


class ModeAvailability(Uptime):
    name: str
    throughput_mbps: float
    rx_level_dbm: float
    fade_margin_db: float


class LegFading(Document):
    """Clear-air fading on one leg."""

    occurrence_percent: float
    """The multipath occurrence factor p0."""
    multipath_outage_percent: float
    """Of the year, with any diversity."""
    multipath_worst_month_outage_percent: float


class OneWayAvailability(Uptime):
    """One direction, in its most robust mode. Outages are in percent of the year."""

    least_annual_percent: float
    """The least that the methods allow, against which a target is tested."""
    worst_month_percent: float
    fade_margin_db: float
    multipath_outage_percent: float
    selective_outage_percent: float | None
    cross_polar_outage_percent: float | None
    """In clear air; in rain it is part of ``rain_outage_percent``."""
    rain_outage_percent: float
    subrefraction_outage_percent: float | None = None
    """While k is so low that the ground takes the whole margin."""
    allowance_outage_percent: float | None = None
    """What the budget's ``allowances`` add to all the other causes."""
    rain_fade_001_db: float
    """The fade by rain and wet snow that is exceeded for 0.01 % of the year."""
    legs: list[LegFading]
    modes: list[ModeAvailability]
    mean_throughput_mbps: float | None


class ClimateValue(Document):
    value: float
    origin: Literal["given", "looked_up", "default"]
    source: str | None = None
    """The map and its edition."""


class Availability(Document):
    annual_percent: float
    """The worse direction's."""
    is_bound: bool
    bound: Literal["at_least", "at_most", "extrapolated"] | None
    a_to_b: OneWayAvailability | None
    """Null if the equipment in this direction is not all known."""
    b_to_a: OneWayAvailability | None
    in_target_mode: ModeAvailability | None = None
    """The worse direction, if the target names a mode or a throughput."""
    meets_target: bool | None
    """Null without ``target.annual_percent``, and where the methods cannot tell."""
    multipath_method: str
    rain_method: str
    climate: dict[str, ClimateValue]


class DishPair(Document):
    """The smallest standard dishes that meet the link's target."""

    a_diameter_m: float
    b_diameter_m: float
