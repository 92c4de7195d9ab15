"""What the commands print of a project."""

from linkplan.core.units import METERS, Lengths
from linkplan.documents.results.analysis import status_words
from linkplan.documents.results.package import Package
from linkplan.reports.content.project import network
from linkplan.reports.content.project.contents import network_sections, title_of
from linkplan.reports.content.project.subject import ProjectSubject
from linkplan.reports.render.terminal import sections_text, wrapped


def project_headline(package: Package, lengths: Lengths = METERS) -> str:
    """Return the status with the project's name, what passes, and the reasons."""
    project, found = ProjectSubject(package, "terminal", lengths), package.analysis
    first = f"{status_words(found.status, found.status_scope).upper()}  {title_of(project)}"
    reasons = (wrapped(f"! {project.say(each)}", "  ") for each in found.status_reasons)
    return "\n".join(filter(None, [first, wrapped(network.summary(project)), *reasons]))


def project_text(package: Package, lengths: Lengths = METERS) -> str:
    """Return the network as a whole. The links' own details are left to their reports."""
    sections = network_sections(ProjectSubject(package, "terminal", lengths))
    return f"{project_headline(package, lengths)}\n\n{sections_text(sections)}"
