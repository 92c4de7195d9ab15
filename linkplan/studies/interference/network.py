"""Links as arrays: their ends, and the apertures through which those send and receive."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple, Protocol

import numpy as np

from linkplan.analysis.hardware.antennas import antenna_model, beam_of
from linkplan.apertures.envelopes import Gains, ReflectorEnvelope
from linkplan.apertures.flat_reflector import Bend
from linkplan.core.arrays import Floats, Indices, Mask, floats
from linkplan.core.errors import InputError
from linkplan.documents.inputs.hardware import BackToBack, FlatReflector, TurningRepeater
from linkplan.documents.inputs.link import End, Link
from linkplan.geo.bearing import Bearing
from linkplan.geo.geodesic import WGS84
from linkplan.propagation.earth import STANDARD_K, tilt_deg
from linkplan.propagation.free_space import free_space_loss_db
from linkplan.propagation.interference.spectrum import rejection_db
from linkplan.studies.interference.terminals import Channel, LinkFigures, Terminal, terminals_of
from linkplan.terrain.terrain import Terrain


class Radiator(Protocol):
    """An antenna's model, or a reflector's envelope."""

    @property
    def peak(self) -> Bearing: ...

    def gain_dbi(self, frequency_ghz: float) -> float: ...

    def gains(self, frequency_ghz: float, toward: Bearing) -> Gains: ...

    def most_dbi(self, frequency_ghz: float, angle_deg: Floats) -> Floats: ...


class Port(NamedTuple):
    """An end's own antenna, or the side of a passive repeater that faces away from that end.

    The end sends through it and receives through it.
    """

    terminal: int
    #: Such as ``a`` or ``repeaters[0]``.
    field: str
    place: End | TurningRepeater
    agl_m: float
    #: NaN unless the ground was surveyed; and unless it is known at all.
    surveyed_m: float
    amsl_m: float
    radiator: Radiator
    axis: Bearing
    #: Its pattern does not hold any nearer.
    far_field_m: float
    #: What reaches it from the transmitter, or NaN; and what is lost from it to the receiver.
    tx_power_dbm: float
    rx_loss_db: float


class RadioNetwork:
    """The links that can be studied. Each array has an entry for each of the ``ports``.

    Parameters
    ----------
    links, figures
        The project's own, by name. A link that has no analysis still takes part.
    others
        Other people's links.
    """

    def __init__(
        self,
        links: Mapping[str, Link],
        figures: Mapping[str, LinkFigures],
        others: Sequence[Link],
        terrain: Terrain,
    ) -> None:
        self.terminals: list[Terminal] = []
        #: Those of one terminal follow each other.
        self.ports: list[Port] = []
        #: The names of the links that are left out, wholly or at one end, by the reason.
        self.left_out: dict[str, list[str]] = {}
        every = [*links.values(), *_named_apart(others, links)]
        grounds_m = _grounds_m(every, terrain)
        for number, link in enumerate(every):
            is_other = number >= len(links)
            self._add(link, None if is_other else figures.get(link.name or ""), is_other, grounds_m)

        def column(name: str, of: Iterable[Any] = self.ports) -> Floats:
            return floats([getattr(each, name) for each in of])

        places = [port.place for port in self.ports]
        self.lon, self.lat = column("lon", places), column("lat", places)
        self.agl_m, self.surveyed_m = column("agl_m"), column("surveyed_m")
        self.amsl_m, self.far_field_m = column("amsl_m"), column("far_field_m")
        self.tx_power_dbm, self.rx_loss_db = column("tx_power_dbm"), column("rx_loss_db")
        self.axis = np.array([port.axis for port in self.ports], float).reshape(-1, 2).T
        self.beam_tilt_deg = self.axis[1] + [port.radiator.peak.tilt_deg for port in self.ports]
        self.terminal: Indices = column("terminal").astype(np.intp)
        ends = [self.terminals[port.terminal] for port in self.ports]
        self.tx_ghz = floats([end.sent.frequency_ghz for end in ends])
        self.rx_ghz = floats([end.selectivity.frequency_ghz for end in ends])
        self.is_other: Mask = column("is_other", ends) > 0
        self.polarization = np.array([end.polarization for end in ends], str)
        #: Ports with the same number take turns, or belong to one link, and so do not interfere.
        self.cell = self._join_cells()
        self._rejections_db: dict[Channel, Floats] = {}

    def gains(self, ports: Indices, toward: Bearing, *, sending: bool) -> tuple[Gains, Floats]:
        """Return the gains of ports in a direction for each, and the angles off their axes."""
        seen = toward.seen_from(Bearing(*self.axis[:, ports]))
        across_deg, up_deg = map(floats, seen)
        co_dbi, cross_dbi = np.empty((2, ports.size))
        found, order = Gains(co_dbi, cross_dbi, np.empty(ports.size, bool)), ports.argsort()
        for rows in (
            np.split(order, 1 + np.flatnonzero(np.diff(ports[order]))) if ports.size else ()
        ):
            port = ports[rows[0]]
            frequency_ghz = float((self.tx_ghz if sending else self.rx_ghz)[port])
            own = self.ports[port].radiator.gains(
                frequency_ghz, Bearing(across_deg[rows], up_deg[rows])
            )
            for whole, part in zip(found, own, strict=True):
                whole[rows] = part
        return found, seen.angle_deg()

    def rejections_db(self, victim: Terminal) -> Floats:
        """Return how much a receiver rejects of what each port sends."""
        (channels, which), selectivity = self._sent, victim.selectivity
        if selectivity not in self._rejections_db:
            found_db = [channel_rejection_db(sent, selectivity) for sent in channels]
            self._rejections_db[selectivity] = floats(found_db)
        return self._rejections_db[selectivity][which]

    @cached_property
    def _sent(self) -> tuple[list[Channel], Indices]:
        """The distinct channels, and the number of each port's."""
        numbers: dict[Channel, int] = {}
        channels = (self.terminals[port.terminal].sent for port in self.ports)
        which = [numbers.setdefault(channel, len(numbers)) for channel in channels]
        return list(numbers), np.array(which, np.intp)

    def _add(
        self,
        link: Link,
        figures: LinkFigures | None,
        is_other: bool,
        grounds_m: Mapping[Any, float],
    ) -> None:
        reason = ""
        if link.a.lat is None:
            reason = "no_position"
        elif not (is_other or link.has_radios):
            reason = "no_radios"
        else:
            try:
                terminals = list(terminals_of(link, figures, is_other=is_other))
                ports = [
                    port
                    for number, terminal in enumerate(terminals, start=len(self.terminals))
                    for port in _ports(terminal, number, grounds_m)
                ]
            except InputError:
                reason = "equipment"
            else:
                self.terminals += terminals
                self.ports += ports
                if len(terminals) < 2 or all(each.tx_power_dbm is None for each in terminals):
                    reason = "equipment"
        if reason:
            self.left_out.setdefault(reason, []).append(link.name or "")

    def _join_cells(self) -> Indices:
        """Join the links that share a fixed antenna and its channel. It then sends only once."""
        first_of: dict[str, int] = {}
        cell = np.array(
            [
                first_of.setdefault(self.terminals[p.terminal].name, n)
                for n, p in enumerate(self.ports)
            ],
            np.intp,
        )
        strongest: dict[tuple[Any, ...], int] = {}
        for number in np.argsort(-self.tx_power_dbm, kind="stable").tolist():
            end = self.ports[number].place
            if not (isinstance(end, End) and (key := end.fixed_antenna)):
                continue
            channel = self.tx_ghz[number], self.rx_ghz[number], self.polarization[number]
            hub = strongest.setdefault((*key, *channel, self.is_other[number]), number)
            if hub != number:
                cell[cell == cell[number]], self.tx_power_dbm[number] = cell[hub], np.nan
        return cell


def channel_rejection_db(sent: Channel, selectivity: Channel) -> float:
    offset_mhz = round(1000 * abs(sent.frequency_ghz - selectivity.frequency_ghz), 6)
    if offset_mhz >= sent.spectrum.reach_mhz + selectivity.spectrum.reach_mhz:
        return math.inf
    return _rejection_db(sent.spectrum, selectivity.spectrum, offset_mhz)


_rejection_db = lru_cache(maxsize=65_536)(rejection_db)


def _named_apart(others: Sequence[Link], taken: Iterable[str]) -> Iterator[Link]:
    """Give each of other people's links a name that no other link has."""
    names = set(taken)
    for number, link in enumerate(others, start=1):
        name = link.name or f"Other link {number}"
        while name in names:
            name = f"{name} ({number})"
        names.add(name)
        yield link.model_copy(update={"name": name})


def _corners(link: Link) -> dict[str, End | TurningRepeater]:
    return {"a": link.a, **link.turns, "b": link.b}


def _grounds_m(links: list[Link], terrain: Terrain) -> dict[Any, float]:
    """Return the terrain's height by longitude and latitude, where no survey gives it."""
    places = {
        (place.lon, place.lat)
        for link in links
        for place in _corners(link).values()
        if place.lat is not None and place.ground_m is None
    }
    if not places:
        return {}
    found, _ = terrain.ground_only().sample(*np.array([*places], float).T)
    return dict(zip(places, found.values.tolist(), strict=True))


def _ports(terminal: Terminal, number: int, grounds_m: Mapping[Any, float]) -> Iterator[Port]:
    """Yield an end's antenna, and then the repeaters in order from it.

    Their legs are taken to lose no more than in free space, and a director to gain on every side.
    """
    link, corners = terminal.link, list(_corners(terminal.link).items())
    surveyed_m = floats([math.nan if p.ground_m is None else p.ground_m for _, p in corners])
    agl_m = floats([p.antenna_agl_m if isinstance(p, End) else p.agl_m for _, p in corners])
    mapped_m = floats([grounds_m.get((p.lon, p.lat), math.nan) for _, p in corners])
    amsl_m = agl_m + np.where(np.isnan(surveyed_m), mapped_m, surveyed_m)
    if found := terminal.figures:
        amsl_m = floats(found.amsl_m)
        surveyed_m = amsl_m - agl_m if link.profile else surveyed_m

    @cache
    def leg(start: int, end: int) -> tuple[Bearing, float]:
        (_, one), (_, other) = corners[start], corners[end]
        azimuth_deg, _, length_m = WGS84.inv(one.lon, one.lat, other.lon, other.lat)
        rise_m, length_m = float(np.nan_to_num(amsl_m[end] - amsl_m[start])), max(length_m, 1.0)
        tilt = float(tilt_deg(rise_m=rise_m, length_m=length_m, k_factor=STANDARD_K))
        return Bearing(azimuth_deg, tilt), math.hypot(length_m, rise_m)

    ways = terminal.sending, terminal.receiving
    frequencies_ghz = [way.frequency_ghz for way in ways]
    directors_db = [ways[0].tx_director_gain_db or 0, ways[1].rx_director_gain_db or 0]
    through_db = np.maximum(directors_db, 0) - [ways[0].tx_loss_db, ways[1].rx_loss_db]
    step, last_dbi = (1 if terminal.end == "a" else -1), floats([0, 0])
    for corner in range(len(corners))[::step][:-1]:
        (field, place), (axis, _) = corners[corner], leg(corner, corner + step)
        radiator: Radiator
        if isinstance(place, FlatReflector):
            back = leg(corner, corner - step)[0]
            bend = Bend(
                a_azimuth_deg=back[0], a_tilt_deg=back[1], b_azimuth_deg=axis[0], b_tilt_deg=axis[1]
            )
            radiator, far_field_m = (
                ReflectorEnvelope(
                    place.face_width_m, place.face_height_m, float(bend.foreshortening)
                ),
                0.0,  # nearer in, its far-field gain is too high, which is cautious
            )
        else:
            assert isinstance(place, End | BackToBack)
            assert place.antenna
            radiator = model = antenna_model(place.antenna)
            far_field_m = beam_of(place.antenna, link.frequency_ghz).far_field_m(link.frequency_ghz)
            if found and field in found.tilts_deg:
                axis = axis._replace(tilt_deg=found.tilts_deg[field])
            axis = Bearing(*(aim - peak for aim, peak in zip(axis, model.peak, strict=True)))
        peaks_dbi = floats([radiator.gain_dbi(f) for f in frequencies_ghz])
        if isinstance(place, End):
            axis = place.pointing.bearing if place.pointing else axis
        else:
            length_m = leg(corner, corner - step)[1]
            leg_db = free_space_loss_db(distance_m=length_m, frequency_ghz=floats(frequencies_ghz))
            through_db = through_db + np.minimum(last_dbi + peaks_dbi - leg_db, 0)
            through_db -= place.feeder_loss_db if isinstance(place, BackToBack) else 0
        last_dbi, power_dbm = peaks_dbi, terminal.tx_power_dbm
        yield Port(
            terminal=number,
            field=field,
            place=place,
            agl_m=agl_m[corner],
            surveyed_m=surveyed_m[corner],
            amsl_m=amsl_m[corner],
            radiator=radiator,
            axis=axis,
            far_field_m=far_field_m,
            tx_power_dbm=math.nan if power_dbm is None else power_dbm + through_db[0],
            rx_loss_db=-through_db[1],
        )
