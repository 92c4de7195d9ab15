"""The bill of materials: what the links name, counted over the whole project."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from linkplan.core.wording import isolated, spoken
from linkplan.documents.inputs.equipment import Radio
from linkplan.documents.inputs.link import End, Link
from linkplan.documents.results.outline import Block, note, present, table
from linkplan.reports.content.path import feeder_kind
from linkplan.reports.content.project.subject import ProjectSubject
from linkplan.reports.content.project.towers import hardware_text

_KINDS = ("Antenna", "Radio", "Coupler", "Feeder", "Director", "Repeater")
_ONE_BAND = 1.1  # frequencies within this ratio are listed together
_MOST_SITES = 15


@dataclass
class BillLine:
    kind: str
    description: str
    #: Pieces or, for a feeder, meters; by site.
    amounts: Counter[str] = field(default_factory=Counter)

    @property
    def is_length(self) -> bool:
        return self.kind == "Feeder"


def bill_lines(project: ProjectSubject) -> list[BillLine]:
    """Return one line for each kind of thing in each band."""
    bands = _bands(project)
    lines: dict[tuple[int, tuple[float, float], str], BillLine] = {}
    for kind, text, link, site, amount in _items(project):
        key = (_KINDS.index(kind), bands[link.frequency_ghz], text)
        low_ghz, high_ghz = key[1]
        band = f"{low_ghz:g}" + f" to {high_ghz:g}" * (high_ghz > low_ghz)
        line = lines.setdefault(key, BillLine(kind, f"{text}; {band} GHz"))
        line.amounts.update({site: amount})
    return [lines[key] for key in sorted(lines)]


def _bands(project: ProjectSubject) -> dict[float, tuple[float, float]]:
    """Return for each frequency the lowest and the highest of its group."""
    groups: list[list[float]] = []
    for ghz in sorted({link.frequency_ghz for link in project.links.values()}):
        if not groups or ghz > _ONE_BAND * groups[-1][0]:
            groups.append([])
        groups[-1].append(ghz)
    return {ghz: (group[0], group[-1]) for group in groups for ghz in group}


def _items(project: ProjectSubject) -> Iterator[tuple[str, str, Link, str, float]]:
    for tower in project.analysis.towers:
        for mount in tower.mounts:
            link = project.links[mount.links[0]]
            is_antenna = hasattr(link.parts[mount.field.removesuffix(".diversity")], "antenna")
            text = hardware_text(link, mount.field, project.wording)
            yield "Antenna" if is_antenna else "Repeater", text, link, tower.name, 1
    for link in project.links.values():
        for name, end in link.ends.items():
            for kind, text, amount in _of_an_end(project, link, end):
                yield kind, text, link, link.part_name(name), amount


def _of_an_end(project: ProjectSubject, link: Link, end: End) -> Iterator[tuple[str, str, float]]:
    copies = 2 if end.protection or link.frequency_diversity_ghz else 1
    yield (
        "Radio",
        _radio_text(end.radio) + ", with a diversity receiver" * bool(end.diversity),
        copies,
    )
    if end.protection:
        yield "Coupler", f"1+1, {end.protection.coupler}", 1
    if feeder := end.feeder:
        text = feeder_kind(feeder, project.m)
        yield "Feeder", text[0].upper() + text[1:], feeder.length_m * (2 if end.diversity else 1)
    if ring := end.director:
        distance = project.m.brief(ring.distance_m)
        yield "Director", f"{spoken(ring.kind)} ring, {distance} from its antenna", 1


def _radio_text(radio: Radio | None) -> str:
    if radio is None or radio.name:
        return isolated(radio.name) if radio else "Not chosen"
    facts = [
        "" if radio.tx_power_dbm is None else f"{radio.tx_power_dbm:g} dBm",
        "" if radio.rx_threshold_dbm is None else f"threshold {radio.rx_threshold_dbm:g} dBm",
        f"up to {max(mode.throughput_mbps for mode in radio.modes):g} Mbit/s"
        if radio.modes
        else "",
    ]
    return ", ".join(["Unnamed", *filter(None, facts)])


def bill(project: ProjectSubject) -> list[Block]:
    rows = []
    for line in bill_lines(project):
        total = line.amounts.total()
        sites = [
            isolated(site) + f" ({amount})" * (amount > 1 and not line.is_length)
            for site, amount in line.amounts.items()
        ]
        where = ", ".join(sites) if len(sites) <= _MOST_SITES else f"{len(sites):,} sites"
        quantity = project.m.at_least(total, 0) if line.is_length else f"{total:,}"
        rows.append([line.kind, line.description, where, quantity])
    if not (found := table(["Item", "Description", "Where", "Quantity"], rows)):
        return []
    basis = note(
        "Only what the links name is counted: no towers, mounts, connectors, power or spares.",
        "A protected end has two radios. A diversity antenna has a feeder as long as the main one.",
    )
    return present(replace(found, text_columns=3), basis)
