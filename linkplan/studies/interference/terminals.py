"""The ends of a link as sources and victims of interference, with defaults for what is unknown."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

from linkplan.analysis.budget.levels import highest_power_db, one_way, shared_modes
from linkplan.analysis.budget.losses import known_sum
from linkplan.analysis.hardware.antennas import check_designs, gain_dbi
from linkplan.documents.fields import ENDS, EndName, Polarization
from linkplan.documents.inputs.catalog import generic_catalog
from linkplan.documents.inputs.equipment import Radio, SpectrumMask, StatedGain
from linkplan.documents.inputs.link import End, Link
from linkplan.documents.results.analysis import Analysis, Direction
from linkplan.propagation.interference.spectrum import Spectrum, noise_dbm

#: Lower than that of almost any receiver, so that interference weighs more.
_NOISE_FIGURE_DB = 3.0
#: No ordinary receiver works with less signal over its noise. The figure is our own.
_LEAST_SIGNAL_TO_NOISE_DB = 6.0
#: Up to each frequency in GHz, the narrowest and the widest channel in MHz to reckon with.
_BANDWIDTHS_MHZ = {1.0: (0.025, 2.0), 3.0: (5.0, 40.0), 57.0: (14.0, 56.0), 100.0: (250.0, 1000.0)}
#: For other people's links: a small dish, whose sidelobes are high, and more than most radiate.
_OTHER_GAIN_DBI, _OTHER_EIRP_DBM = 30.0, 70.0


class Channel(NamedTuple):
    """A spectrum or a selectivity, at its frequency."""

    spectrum: Spectrum
    frequency_ghz: float


class LinkFigures(NamedTuple):
    """The little that a study needs of a link's analysis without interference."""

    #: By the end that sends.
    ways: dict[str, Direction]
    #: Of the ends and the repeaters between legs, in order from ``a``.
    amsl_m: list[float]
    tilts_deg: dict[str, float]

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        legs, ends = analysis.legs, analysis.ends
        return cls(
            ways={"a": analysis.budget.a_to_b, "b": analysis.budget.b_to_a},
            amsl_m=[*(leg.start_amsl_m for leg in legs), legs[-1].end_amsl_m],
            tilts_deg={name: end.alignment_tilt_deg or 0.0 for name, end in ends.items()},
        )


@dataclass(frozen=True, kw_only=True)
class Terminal:
    """One end of a link. Its levels are at the radio's side of the feeder."""

    link: Link
    end: EndName
    is_other: bool
    #: Other people's links have none.
    figures: LinkFigures | None
    #: Its budget outward and inward.
    sending: Direction
    receiving: Direction
    #: In the highest-power mode; none if it does not send.
    tx_power_dbm: float | None
    receives: bool
    sent: Channel
    selectivity: Channel
    bandwidth_mhz: float | None
    noise_dbm: float
    #: The fields for which a default served.
    assumed: list[str]

    @property
    def name(self) -> str:
        return self.link.name or ""

    @property
    def planned(self) -> End:
        return self.link.ends[self.end]

    @property
    def polarization(self) -> Polarization | Literal["dual"]:
        radios = filter(None, (self.link.a.radio, self.link.b.radio))
        is_dual = any(r.cross_polar or any(mode.cross_polar for mode in r.modes) for r in radios)
        return "dual" if is_dual else self.link.polarization

    @property
    def half(self) -> Literal["high", "low"] | None:
        apart_ghz = self.sent.frequency_ghz - self.selectivity.frequency_ghz
        return "high" if apart_ghz > 0 else "low" if apart_ghz < 0 else None

    @property
    def fade_margin_db(self) -> float | None:
        """In the target's mode."""
        return known_sum(
            self.receiving.fade_margin_db, -(self.receiving.target_mode_penalty_db or 0)
        )


def terminals_of(link: Link, figures: LinkFigures | None, *, is_other: bool) -> Iterator[Terminal]:
    """Yield the ends that have an antenna. Raise ``InputError`` for equipment that cannot work."""
    assumed: dict[str, list[str]] = {"a": [], "b": []}
    link = _with_equipment(link, assumed) if is_other else link
    if figures:
        ways = figures.ways
    else:
        check_designs(link)
        ways = {start: one_way(link, start, end, None, {}) for start, end in ("ab", "ba")}
    width_mhz = link.channel.width_mhz if link.channel else None
    for end, far in zip(ENDS, ENDS[::-1], strict=True):
        if not link.ends[end].antenna:
            continue
        sending, receiving = ways[end], ways[far]
        radio, far_radio = (link.ends[name].radio or Radio() for name in (end, far))
        power_dbm = known_sum(
            sending.tx_power_dbm, highest_power_db(link, end, far, sending.tx_power_cap_dbm)
        )
        receives = receiving.tx_power_dbm is not None or receiving.rx_threshold_dbm is not None
        bandwidth_mhz = radio_bandwidth_mhz(radio, far_radio) or width_mhz
        figure_db = _figure("noise_figure_db", radio)
        lacks = {
            "bandwidth_mhz": bandwidth_mhz is None and not (radio.tx_mask and radio.rx_mask),
            "noise_figure_db": receives and figure_db is None,
            "tx_mask": power_dbm is not None and not radio.tx_mask,
            "rx_mask": receives and not radio.rx_mask,
        }
        selectivity = channel_of(radio.rx_mask, bandwidth_mhz, receiving.frequency_ghz)
        floor_dbm = noise_dbm(
            bandwidth_mhz=bandwidth_mhz or selectivity.spectrum.width_mhz,
            noise_figure_db=_NOISE_FIGURE_DB if figure_db is None else figure_db,
        )
        if lacks["bandwidth_mhz"] and receiving.rx_threshold_dbm is not None:
            threshold_dbm = receiving.rx_threshold_dbm - link.ends[end].interference_margin_db
            floor_dbm = min(floor_dbm, threshold_dbm - _LEAST_SIGNAL_TO_NOISE_DB)
        yield Terminal(
            link=link,
            end=end,
            is_other=is_other,
            figures=figures,
            sending=sending,
            receiving=receiving,
            tx_power_dbm=power_dbm,
            receives=receives,
            sent=channel_of(radio.tx_mask, bandwidth_mhz, sending.frequency_ghz),
            selectivity=selectivity,
            bandwidth_mhz=bandwidth_mhz,
            noise_dbm=floor_dbm,
            assumed=[*assumed[end], *(name for name, is_lacking in lacks.items() if is_lacking)],
        )


def radio_bandwidth_mhz(*radios: Radio | None) -> float | None:
    """Return the bandwidth of the first of some radios that has one."""
    return next(filter(None, (_figure("bandwidth_mhz", r) for r in radios if r)), None)


def _figure(name: str, radio: Radio) -> float | None:
    """Return a radio's figure. A link saved by 0.1.0 holds generic radios without them."""
    generic = (each for each in generic_catalog().radios.values() if each.name == radio.name)
    figures = (getattr(each, name) for each in (radio, *generic))
    return next((figure for figure in figures if figure is not None), None)


def channel_of(
    mask: SpectrumMask | None, bandwidth_mhz: float | None, frequency_ghz: float
) -> Channel:
    """Without a mask take the FCC's limit. An unknown width reaches far, but is as dense as any."""
    if mask:
        return Channel(Spectrum(tuple(mask.offset_mhz), tuple(mask.level_db)), frequency_ghz)
    usual_mhz = next(mhz for up_to, mhz in _BANDWIDTHS_MHZ.items() if frequency_ghz <= up_to)
    narrow_mhz, wide_mhz = (bandwidth_mhz, bandwidth_mhz) if bandwidth_mhz else usual_mhz
    spectrum = Spectrum.of_fcc_rule(bandwidth_mhz=wide_mhz, frequency_ghz=frequency_ghz)
    return Channel(spectrum._replace(power_mhz=narrow_mhz), frequency_ghz)


def _with_equipment(link: Link, assumed: dict[str, list[str]]) -> Link:
    """Fill in a missing antenna. If neither end has a power, both send."""
    sends = any(shared_modes(link, x, y)[0].tx_power_dbm is not None for x, y in ("ab", "ba"))
    ends = {}
    for name, end in link.ends.items():
        changes: dict[str, Any] = {}
        if not (antenna := end.antenna):
            changes["antenna"] = antenna = StatedGain(kind="gain", gain_dbi=_OTHER_GAIN_DBI)
            assumed[name].append("antenna")
        if not sends:
            power_dbm = _OTHER_EIRP_DBM - (gain_dbi(antenna, link.tx_frequency_ghz(name)) or 0)
            changes["radio"] = (end.radio or Radio()).model_copy(update={"tx_power_dbm": power_dbm})
            assumed[name].append("tx_power_dbm")
        ends[name] = end.model_copy(update=changes)
    return link.model_copy(update=ends)
