"""The antenna schedule: what hangs on each tower, and whether it fits."""

from collections.abc import Iterator
from dataclasses import replace

from linkplan.analysis.hardware.antennas import antenna_text
from linkplan.analysis.hardware.interface import repeater_models
from linkplan.core.units import figure
from linkplan.core.wording import Wording, isolated, sexagesimal
from linkplan.documents.inputs.equipment import Antenna
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.outline import Block, Paragraph, Row, note, present, table
from linkplan.documents.results.project import Mount, Tower
from linkplan.reports.content.project.subject import ProjectSubject, listed
from linkplan.studies.project.towers import LEAST_APART_DEG

_HEADING = ["Toward", "Antenna", "Link", "Center", "Azimuth", "Tilt", "Fit"]
_NOT_CHOSEN = "Not chosen"


def schedule(project: ProjectSubject) -> list[Block]:
    """List each tower's antennas from the top down."""
    blocks = [block for tower in project.analysis.towers for block in _tower(project, tower)]
    meaning = note(
        "Centers are above the ground, and azimuths are from true north. Tilt is positive upward.",
        f"Two antennas clash if they overlap in height and face less than {LEAST_APART_DEG:g}°",
        "apart. The tower's strength, and what else it carries, are not checked.",
    )
    return present(meaning, *blocks) if blocks else []


def tower_notes(project: ProjectSubject, tower: Tower) -> list[str]:
    """Describe a tower and each of its antennas in a line."""
    lines = [
        f"{number}. At {project.m(mount.agl_m)} toward {listed(mount.toward)}:"
        f" {mounted_text(project, mount)}. {fit_text(mount)}."
        for number, mount in enumerate(tower.mounts, start=1)
    ]
    return [_facts(project, tower), *lines]


def _facts(project: ProjectSubject, tower: Tower) -> str:
    m = project.m
    facts = [
        isolated(tower.call_sign),
        sexagesimal(tower.lat, tower.lon),
        "" if tower.ground_m is None else f"ground {m(tower.ground_m)}",
        "no height limit given" if tower.max_agl_m is None else f"limit {m(tower.max_agl_m)}",
    ]
    return " · ".join(filter(None, facts))


def _tower(project: ProjectSubject, tower: Tower) -> Iterator[Block]:
    m = project.m
    rows = [
        Row(
            [
                f"{number}. {listed(mount.toward)}",
                mounted_text(project, mount),
                ", ".join(str(project.numbers[name]) for name in mount.links),
                m(mount.agl_m),
                figure(mount.azimuth_deg, "°", 2),
                figure(mount.tilt_deg, "°", 2),
                fit_text(mount),
            ],
            "fault" if mount.is_above_limit else "doubt" if mount.clashes_with else "",
        )
        for number, mount in enumerate(tower.mounts, start=1)
    ]
    yield Paragraph(isolated(tower.name), "subheading")
    yield Paragraph(_facts(project, tower), "note")
    found = table(_HEADING, rows)
    yield replace(found, text_columns=2) if found else Paragraph("No link stands here.")


def fit_text(mount: Mount) -> str:
    faults = ["above the limit"] * mount.is_above_limit
    faults += [f"clashes with {mount.clashes_with}"] * bool(mount.clashes_with)
    return ", ".join(faults).capitalize() or "Fits"


def mounted_text(project: ProjectSubject, mount: Mount) -> str:
    """Say what a mount holds, and for which band and polarization."""
    links = [project.links[name] for name in mount.links]
    polarizations = "/".join(dict.fromkeys(link.polarization[0].upper() for link in links))
    role = ", diversity" * mount.field.endswith("diversity")
    text = hardware_text(links[0], mount.field, project.wording)
    return f"{text}{role}; {links[0].frequency_ghz:g} GHz {polarizations}"


def hardware_text(link: Link, field: str, wording: Wording) -> str:
    """Describe what a mount's field stands for."""
    if field in link.parts and field not in link.ends:
        model = next(model for model in repeater_models(link) if model.site == field)
        if antenna := getattr(model.planned, "antenna", None):
            return antenna_text(antenna, wording)
        sides_m = [getattr(model.planned, f"face_{side}_m", None) for side in ("width", "height")]
        size = " by ".join(wording.lengths.m.brief(side_m) for side_m in sides_m if side_m)
        return model.title + (size and f", {size}")
    end = link.ends[field[0]]
    own: Antenna | None = end.diversity.antenna if end.diversity and field[1:] else None
    return antenna_text(own or end.antenna, wording) or _NOT_CHOSEN
