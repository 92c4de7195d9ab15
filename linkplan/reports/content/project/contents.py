"""A project's sections in their order, apart from the data sheets."""

from collections import defaultdict

from linkplan.core.wording import isolated
from linkplan.documents.results.outline import (
    Block,
    Paragraph,
    Picture,
    Section,
    Table,
    present,
    table,
)
from linkplan.reports.content import sources
from linkplan.reports.content.interference import frequency_plan, interference_blocks
from linkplan.reports.content.project import materials, network, towers
from linkplan.reports.content.project.subject import ProjectSubject

NOT_STUDIED = "Interference was not studied, and is not counted."


def network_sections(project: ProjectSubject) -> list[Section]:
    """Describe the network as a whole. Empty sections are left out."""
    caption = "The links in the colors of their status, numbered as in the tables."
    sections = [
        Section("Network map", [Picture("network", caption)]),
        Section("Links", network.links(project)),
        Section("Routes", network.routes(project)),
        Section("Single points of failure", network.single_points(project)),
        Section("Interference", _interference(project)),
        Section("Warnings", [Paragraph(text, "warning") for text in other_warnings(project)]),
    ]
    return [section for section in sections if section.blocks]


def building_sections(project: ProjectSubject) -> list[Section]:
    """Describe what is to be built, and what the figures rest on."""
    study = project.analysis.interference
    sections = [
        Section("Antenna schedule", towers.schedule(project)),
        Section("Frequency plan", frequency_plan(study) if study else []),
        Section("Bill of materials", materials.bill(project)),
        Section("Notes on the links", _notes(project)),
        Section("Sources and methods", _sources(project)),
    ]
    return [section for section in sections if section.blocks]


def _interference(project: ProjectSubject) -> list[Block]:
    if study := project.analysis.interference:
        return interference_blocks(study, project.lengths, is_brief=project.view == "terminal")
    has_radios = any(link.has_radios for link in project.links.values())
    return [Paragraph(NOT_STUDIED)] * has_radios


def other_warnings(project: ProjectSubject) -> list[str]:
    """Return the warnings about the network that are no reason for its status."""
    reasons = project.analysis.status_reasons
    return [project.say(each) for each in project.analysis.warnings if each not in reasons]


def _which(project: ProjectSubject, names: list[str]) -> str:
    if len(names) == len(project.links) > 1:
        return "All links"
    return f"Link{'s' * bool(names[1:])} {', '.join(str(project.numbers[n]) for n in names)}"


def _notes(project: ProjectSubject) -> list[Block]:
    """Give each warning that is no reason for a status once, with the links that have it."""
    names = defaultdict(list)
    for name, hop in project.hops.items():
        for warning in hop.sentences.other_warnings:
            names[warning.message].append(name)
    commonest_first = sorted(names.items(), key=lambda item: -len(item[1]))
    return [
        Paragraph(f"{_which(project, its)}: {text}", "warning") for text, its in commonest_first
    ]


def _sources(project: ProjectSubject) -> list[Block]:
    """List the data and the methods. Where the links differ, say which use what."""
    blocks: list[Block | None] = []
    for heading, rows_of in (("Data", sources.ground_data), ("Methods", sources.methods)):
        uses: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for name, hop in project.hops.items():
            for label, text in rows_of(hop):
                uses[label][text].append(name)
        found: Table | None = table(
            [heading, ""],
            [
                [label, text if len(texts) == 1 else f"{_which(project, names)}: {text}"]
                for label, texts in uses.items()
                for text, names in texts.items()
            ],
            "left",
        )
        blocks.append(found)
    return present(*blocks, sources.LIMITS) if project.hops else []


def title_of(project: ProjectSubject) -> str:
    return isolated(project.package.name) or "Radio network"
