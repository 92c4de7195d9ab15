"""A search for relays, for the terminal."""

from linkplan.core.units import Lengths
from linkplan.documents.relays import RelaySearch
from linkplan.documents.results.outline import Row, Stress, Table
from linkplan.reports.render.terminal import table_text, wrapped

_STRESS: dict[str, Stress] = {"pass": "", "check": "doubt", "fail": "fault"}


def relays_headline(found: RelaySearch) -> str:
    """Return the status, and what joins how many sites."""
    count = len(found.project.sites) - len(found.relays) - len(found.towers)
    joined = count - len(found.unconnected)
    sites = f"{joined} of {count}" if found.unconnected else f"All {count}"
    towers = f", {_counted(len(found.towers), 'listed tower')}" if found.towers else ""
    means = (
        f"{_counted(len(found.relays), 'new relay')}{towers} and {_counted(len(found.hops), 'hop')}"
    )
    text = f"{sites} sites are joined, with {means}." if found.hops else "No sites could be joined."
    text += " The ring is not closed." if found.off_ring else ""
    if found.hops:
        text += (
            " The hops have no channels yet."
            if found.status_scope == "link"
            else " Without radios, only the paths are judged."
        )
    return wrapped(f"{found.status.upper()}  {text}")


def relays_text(found: RelaySearch, lengths: Lengths) -> str:
    """Return everything but the warnings, which belong on standard error."""
    m, km = lengths.m, lengths.km
    relays = [
        Row([x.name, f"{x.lat:.6f}", f"{x.lon:.6f}", m(x.ground_m, 0), m(x.agl_m, 0)])
        for x in [*found.relays, *found.towers]
    ]
    hops = [
        Row(
            [
                x.name,
                x.status,
                km(x.length_km, 1),
                "" if x.line_of_sight_chance is None else f"{int(100 * x.line_of_sight_chance)} %",
                "" if x.fade_margin_db is None else f"{x.fade_margin_db:.1f} dB",
            ],
            _STRESS[x.status],
        )
        for x in found.hops
    ]
    headings = (
        ["Relay", "Latitude", "Longitude", "Ground", "Antenna"],
        ["Hop", "Status", "Length", "Line of sight", "Fade margin"],
    )
    parts = [relays_headline(found)]
    for heading, rows in zip(headings, (relays, hops), strict=True):
        parts += [table_text(Table(heading, rows, "right"), is_compact=True)] if rows else []
    reasons = [f"{x.name}: {x.status_reasons[0].message}" for x in found.hops if x.status_reasons]
    parts.append("\n".join(wrapped(each, "  ") for each in reasons))
    note = f"Tried {_counted(found.candidates, 'place')} for a new site."
    if found.relays and found.least_relays == len(found.relays):
        note += " No choice among them has fewer relays."
    note += " Each hop is clear by the full analysis." if found.hops else ""
    return "\n\n".join(filter(None, [*parts, wrapped(note)]))


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
