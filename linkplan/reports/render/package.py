"""The customer's package on a whole project."""

from dataclasses import asdict, replace

from matplotlib.figure import Figure

from linkplan.core.progress import Progress
from linkplan.core.units import LENGTHS, Units
from linkplan.core.wording import air, isolated
from linkplan.documents.results.analysis import status_words
from linkplan.documents.results.outline import Picture, Section
from linkplan.documents.results.package import Package
from linkplan.reports.content.data_sheet import data_sheet
from linkplan.reports.content.project import network
from linkplan.reports.content.project.contents import building_sections, network_sections, title_of
from linkplan.reports.content.project.subject import ProjectSubject
from linkplan.reports.content.subject import Subject
from linkplan.reports.figures import canvas
from linkplan.reports.figures.network import network_figure
from linkplan.reports.figures.profile import profile_figure
from linkplan.reports.render import pages
from linkplan.reports.sheets.figure import sheet_figures

_PROFILE_HEIGHT_IN = 3.9


def package_html(package: Package, units: Units, progress: Progress) -> str:
    return pages.as_html(_fields(package, units, progress))


def package_pdf(package: Package, units: Units, progress: Progress) -> bytes:
    return pages.as_pdf(_fields(package, units, progress), units, package.created_at)


def _fields(package: Package, units: Units, progress: Progress) -> pages.Fields:
    project, found = ProjectSubject(package, "report", LENGTHS[units]), package.analysis
    is_placed = any(tower.lat is not None for tower in found.towers)
    figures = {"network": lambda: network_figure(package, project.lengths)} if is_placed else {}
    sections = [
        fields
        for each in network_sections(project)
        for fields in pages.section_fields(each, figures)
    ]
    for name, hop in progress.each("Drawing data sheets", project.hops.items(), "sheet"):
        sections += _sheet(project, name, hop)
    sections += [f for each in building_sections(project) for f in pages.section_fields(each, {})]
    for name, hop in project.hops.items():
        for sheet in hop.sheets:
            section = replace(sheet, heading=f"{sheet.heading}, on link {project.numbered(name)}")
            sections += pages.section_fields(section, sheet_figures([sheet]))
    revision = package.title_block.revision
    stored_as = [
        f"Revision {isolated(revision)[:20]}" if revision else "",
        f"Package {package.id}" if package.id else "",
    ]
    return {
        "kind": "Radio network plan",
        "has_cover": True,
        "title": title_of(project),
        "subtitle": "",
        **pages.title_fields(package.title_block, package.created_at),
        "origin": pages.origin(stored_as, package.created_at, package.software_version),
        "colors": pages.COLORS,
        "banner": {
            "status": status_words(found.status, found.status_scope).lower(),
            "color": canvas.STATUS[found.status],
            "verdict": "",
            "summary": network.summary(project),
            "reasons": [project.say(each) for each in found.status_reasons],
        },
        "facts": [asdict(row) for row in network.key_figures(project)],
        "sections": sections,
    }


def _sheet(project: ProjectSubject, name: str, hop: Subject) -> list[pages.Fields]:
    def profile() -> Figure:
        figure = profile_figure(hop.analysis, hop.lengths, titled=False)
        figure.set_figheight(_PROFILE_HEIGHT_IN)
        figure.axes[0].set_ylabel(f"Height ({hop.m.symbol})")
        figure.legends.pop()
        canvas.legend(figure, figure.axes[0], most_columns=7, fontsize=7)
        return figure

    caption = f"Heights above sea level plus the earth's bulge, {air(hop.analysis.k_factor)}."
    blocks = [*data_sheet(hop, project.sites), Picture("profile", caption)]
    section = Section(project.numbered(name), blocks)
    banner = pages.link_banner(hop)
    return pages.section_fields(section, {"profile": profile}, banner=banner)
