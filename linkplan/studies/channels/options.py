"""The channels that each link may take."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from linkplan.documents.fields import ENDS, EndName, Polarization
from linkplan.documents.inputs.channels import ChannelPair, ChannelPlan, LinkChannel, by_name
from linkplan.documents.inputs.link import Link
from linkplan.studies.interference.terminals import radio_bandwidth_mhz

AnyLink = TypeVar("AnyLink", bound=Link)

#: A band's round name, such as 7 GHz, may lie this far outside its channels.
_BAND_RATIO = 1.07
#: A radio of 28 MHz is used on channels of 27.5 MHz, and one of 30 on 29.65.
_FIT_RATIO = 1.02


class PlanChannel(NamedTuple):
    plan: str | ChannelPlan
    number: int
    pair: ChannelPair


class Tuning(NamedTuple):
    """All that an assignment decides for one link."""

    channel: PlanChannel
    high_end: EndName
    polarization: Polarization

    def applied(self, link: AnyLink) -> AnyLink:
        """Return a link on this channel, without any frequency that contradicts it."""
        plan, number, pair = self.channel
        channel = LinkChannel.model_construct(plan=plan, number=number, high_end=self.high_end)
        changes: dict[str, object] = {
            name: end.model_copy(
                update={"radio": end.radio.model_copy(update={"tx_frequency_ghz": None})}
            )
            for name, end in link.ends.items()
            if end.radio
        }
        changes |= {"channel": channel, "polarization": self.polarization}
        return link.model_copy(update=changes | {"frequency_ghz": round(pair.low_mhz / 1000, 9)})


class Offer:
    """The channels of some plans."""

    def __init__(self, plans: Sequence[ChannelPlan]) -> None:
        self._plans = [(plan.width_mhz, plan.span_mhz, [*_channels(plan)]) for plan in plans]

    def channels_for(self, link: Link) -> list[PlanChannel]:
        """Return those in a link's band that its radios can tune to, all of one width.

        That is the narrowest that holds the radios' bandwidth, or else the widest. Radios without
        one keep the width of the link's channel, or take that of the first plan.
        """
        radios, mhz = [*filter(None, (link.a.radio, link.b.radio))], 1000 * link.frequency_ghz
        least_mhz = 1000 * max((radio.min_frequency_ghz or 0 for radio in radios), default=0)
        most_mhz = 1000 * min((radio.max_frequency_ghz or 1e9 for radio in radios), default=1e9)
        by_width: dict[float, dict[ChannelPair, PlanChannel]] = {}
        for ratio in (1, _BAND_RATIO):
            for width_mhz, (low_mhz, high_mhz), channels in self._plans:
                for each in channels if low_mhz / ratio <= mhz <= high_mhz * ratio else ():
                    if least_mhz <= each.pair.low_mhz and each.pair.high_mhz <= most_mhz:
                        by_width.setdefault(width_mhz, {}).setdefault(each.pair, each)
            if by_width:
                break
        else:
            return []
        own_mhz = link.channel.width_mhz if link.channel else next(iter(by_width))
        needed_mhz = needed_width_mhz(link) or own_mhz
        wide_enough = (each for each in by_width if fits(needed_mhz, each))
        return [*by_width[min(wide_enough, default=max(by_width))].values()]


def _channels(plan: ChannelPlan) -> Iterator[PlanChannel]:
    named = by_name(plan)
    return (PlanChannel(named, n, pair) for n, pair in enumerate(plan.channels, start=1))


class _Carrier(NamedTuple):
    """What the links of one sector have in common. Any other link has one of its own."""

    antenna: object
    tx_ghz: float
    rx_ghz: float
    polarization: Polarization


def _carriers(links: Mapping[str, Link]) -> dict[_Carrier, dict[str, EndName]]:
    """Return the links of each carrier, each with the end that the carrier's antenna is at."""
    users = Counter(end.fixed_antenna for link in links.values() for end in link.ends.values())
    users[None] = 0
    found: dict[_Carrier, dict[str, EndName]] = defaultdict(dict)
    for name, link in links.items():
        hub, far = sorted(ENDS, key=lambda end: -users[link.ends[end].fixed_antenna])
        tx_ghz, rx_ghz = (link.tx_frequency_ghz(end) for end in (hub, far))
        antenna = link.ends[hub].fixed_antenna or name
        found[_Carrier(antenna, tx_ghz, rx_ghz, link.polarization)][name] = hub
    return found


def shared_channels(
    links: Mapping[str, Link], offered: Mapping[str, list[PlanChannel]]
) -> dict[str, list[PlanChannel]]:
    """Leave the links of a sector only the channels that all may take. Drop those with none."""
    shared = {}
    for names in _carriers(links).values():
        counts = Counter(each.pair for name in names for each in offered.get(name, ()))
        for name in names:
            if kept := [each for each in offered.get(name, ()) if counts[each.pair] == len(names)]:
                shared[name] = kept
    return shared


def middle_tunings(
    links: Mapping[str, Link], channels: Mapping[str, list[PlanChannel]]
) -> Iterator[tuple[str, Tuning]]:
    """Put links in the middle of their bands, with the halves and polarizations that they have.

    The carriers of one antenna are kept apart, so that the study does not take them for one.
    """
    carriers, taken = _carriers(links), defaultdict[object, set[ChannelPair]](set)
    for carrier, hubs in carriers.items():
        taken[carrier.antenna] |= {
            c.pair for n in hubs if n not in channels and (c := links[n].channel)
        }
    for carrier, hubs in carriers.items():
        if not (offered := channels.get(next(iter(hubs)))):
            continue
        in_turn = offered[len(offered) // 2 :] + offered[: len(offered) // 2]
        channel = next((x for x in in_turn if x.pair not in taken[carrier.antenna]), in_turn[0])
        taken[carrier.antenna].add(channel.pair)
        for name, hub in hubs.items():
            high_end: EndName = "a" if (hub == "a") == (carrier.tx_ghz > carrier.rx_ghz) else "b"
            yield name, Tuning(channel, high_end, carrier.polarization)


def needed_width_mhz(link: Link) -> float:
    """Return the wider radio's bandwidth, or 0 if neither has one."""
    return max(radio_bandwidth_mhz(end.radio) or 0 for end in link.ends.values())


def fits(bandwidth_mhz: float, width_mhz: float) -> bool:
    return bandwidth_mhz <= _FIT_RATIO * width_mhz


def may_turn(link: Link) -> bool:
    """Tell whether a link may change its polarization. A tabulated pattern holds for only one."""
    antennas = (getattr(part, "antenna", None) for part in link.parts.values())
    return link.polarization != "slant" and not any(a and a.kind == "pattern" for a in antennas)


def turned(polarization: Polarization) -> Polarization:
    return "vertical" if polarization == "horizontal" else "horizontal"
