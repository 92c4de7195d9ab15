"""What linkplan finds about interference."""

from typing import Literal

from linkplan.climate.refractivity import RefractivitySource
from linkplan.core.validation import Document
from linkplan.core.warnings import ResultWarning
from linkplan.documents.fields import EndName, Polarization
from linkplan.documents.inputs.interference import InterferenceSettings
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Status

#: The last two are for a study without terrain, and for a path whose known ground shields nothing.
Mechanism = Literal[
    "line_of_sight", "diffraction", "ducting", "troposcatter", "free_space", "no_terrain"
]
Criterion = Literal["long_term", "short_term"]


class CaseEnd(Document):
    """An antenna or a passive repeater, as an end of a link."""

    name: str | None
    lat: float
    lon: float
    antenna_agl_m: float
    ground_m: float | None
    """Null unless it was surveyed."""


class CasePath(Document):
    """The interference's way, as a link. Analyze or draw it to see its profile."""

    frequency_ghz: float
    k_factor: float
    a: CaseEnd
    b: CaseEnd


class Pair(Document):
    """One transmitter and one receiver, each by its link's name and its end."""

    interferer: str
    interferer_end: EndName
    victim: str
    victim_end: EndName
    interferer_via: str | None
    """The passive repeater that the signal leaves from, such as `repeaters[0]`."""
    victim_via: str | None
    """The one that collects it."""
    distance_km: float
    offset_mhz: float
    """The interferer's frequency less the victim's."""


class InterferenceCase(Pair):
    """Its figures are for the long term, unless they say otherwise.

    With passive repeaters a signal has several ways. The levels are then those of all together,
    and the angles, gains and losses those of the strongest.
    """

    breaks: list[Criterion]
    interference_dbm: float
    """At the receiver, behind its filters."""
    degradation_db: float
    """How far it alone raises the threshold."""
    i_over_n_db: float
    c_over_i_db: float | None
    """Without fading. Null if the wanted level is not known."""
    tx_power_dbm: float
    """What reaches the sending antenna or repeater, in the highest-power mode."""
    tx_off_axis_deg: float
    tx_gain_dbi: float
    path_loss_db: float
    mechanism: Mechanism
    rx_off_axis_deg: float
    rx_gain_dbi: float
    cross_polar: bool
    polarization_db: float
    """What the polarizations take from the two gains. It is negative where they add to them."""
    rx_loss_db: float
    """From the receiving antenna or repeater to the receiver."""
    rejection_db: float
    short_term_path_loss_db: float
    short_term_mechanism: Mechanism
    short_term_interference_dbm: float
    short_term_degradation_db: float
    has_terrain_gap: bool
    """If so, what is missing of the path is taken to shield nothing."""
    path: CasePath


class UncomputedPair(Pair):
    """Two antennas in one band that are on one mast, or in each other's near field."""

    needed_isolation_db: float | None
    """Between the two, for the criterion of one interferer. Null if no power passes the filters."""
    is_at_risk: bool
    """Whether that is more than the settings trust, or than their patterns suggest."""


class InterferedReceiver(Document):
    link: str
    end: EndName
    is_other: bool
    """Whether it is of other people's links. Only the project's own transmitters count there."""
    status: Status
    """`fail` if a criterion is broken, and `check` if a pair at risk was not computed."""
    degradation_db: float
    """By all interferers together, in the long term."""
    interference_dbm: float | None
    """Null if nothing reaches it. It includes ``bounded_dbm``."""
    bounded_dbm: float | None
    """The most that the pairs can give that were too weak to compute."""
    noise_dbm: float
    fade_margin_db: float | None
    """Before this interference, in the target's mode. Null where it is not known."""
    case_count: int


class LinkEnd(Document):
    link: str
    end: EndName


class HighLowConflict(Document):
    """A site at which some ends send in the upper half of a band, and others in the lower."""

    site: str | None
    lat: float
    lon: float
    high: list[LinkEnd]
    low: list[LinkEnd]


class StudiedEnd(LinkEnd):
    """An end, with what the study took for its equipment."""

    is_other: bool
    site: str | None
    lat: float
    lon: float
    plan: str | None = None
    channel: int | None = None
    """Its number in that plan. Both are null unless the link names a channel."""
    tx_frequency_ghz: float
    rx_frequency_ghz: float
    half: Literal["high", "low"] | None
    """In which half of its band it sends. Null if both ends send on one frequency."""
    polarization: Polarization | Literal["dual"]
    bandwidth_mhz: float | None
    """Null if it is not known."""
    eirp_dbm: float | None
    """In the highest-power mode. Null if it does not send."""
    envelope: str
    """What its gain off the axis comes from."""
    assumed: list[str]
    """The fields for which a default served, such as `noise_figure_db`."""


class InterferenceStudy(Document):
    """Every transmitter of a project into every receiver, and to and from other people's links."""

    name: str | None
    status: Status
    """The worst of the receivers. It is `check` at best if a link had to be left out."""
    cases: list[InterferenceCase]
    """Those that break a criterion first, and then by their degradation."""
    receivers: list[InterferedReceiver]
    """The worst first. Other people's are listed only if they have a case."""
    conflicts: list[HighLowConflict]
    not_computed: list[UncomputedPair]
    """Those that need the most isolation first."""
    ends: list[StudiedEnd]
    """The project's own, and those of other people's links that appear above."""
    pair_count: int
    """Of a transmitter and a receiver whose filters let any power pass."""
    computed_count: int
    """The others are too weak to matter over any terrain."""
    unlisted_count: int
    """The weakest cases, if there were more than the limit that a study lists."""
    settings: InterferenceSettings
    delta_n_source: RefractivitySource
    n0_source: RefractivitySource
    warnings: list[ResultWarning]


class OtherLinks(Document):
    """Other people's links, as they were read from a table."""

    links: list[Link]
    """For the `other_links` of a project."""
    unused_columns: list[str]
    warnings: list[ResultWarning]
