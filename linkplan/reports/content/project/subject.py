"""An analyzed project and its reader: what every section needs to describe it."""

from linkplan.core.units import METERS, Lengths
from linkplan.core.warnings import ResultWarning
from linkplan.core.wording import Wording, isolated
from linkplan.documents.results.analysis import Status
from linkplan.documents.results.outline import Stress
from linkplan.documents.results.package import Package
from linkplan.documents.results.project import UnanalyzedLink
from linkplan.reports.content.subject import Subject, View

STRESS: dict[Status | None, Stress] = {"pass": "", "check": "doubt", "fail": "fault", None: "doubt"}


class ProjectSubject:
    """A package, to be described in one view and in one system of units."""

    def __init__(self, package: Package, view: View, lengths: Lengths = METERS) -> None:
        self.package, self.analysis, self.view = package, package.analysis, view
        self.lengths, self.m, self.km = lengths, lengths.m, lengths.km
        self.wording = Wording(lengths, names_fields=view == "terminal")
        self.sites = {site.name: site for site in package.sites}
        self.links = {link.name or "": link for link in package.links}
        #: Each link's number on the map and in the tables, counted from 1.
        self.numbers = {name: number for number, name in enumerate(self.links, start=1)}
        #: The links that were analyzed, by name.
        self.hops = {
            name: Subject(self.links[name], analysis, view, lengths)
            for name, analysis in self.analysis.links_by_name.items()
        }
        self.unanalyzed = {link.name: link for link in self.analysis.unanalyzed_links}

    def say(self, warning: ResultWarning) -> str:
        """Write a warning about the project or a route, or keep an earlier release's words."""
        if warning.is_current:
            return warning.sentence(self.wording)
        return warning.plain_message or warning.message

    def numbered(self, name: str) -> str:
        return f"{self.numbers[name]}. {isolated(name)}"

    def why_not_analyzed(self, link: UnanalyzedLink) -> str:
        if self.wording.names_fields:
            return link.message
        return link.plain_messages["meters" if self.lengths == METERS else "feet"]


def listed(names: list[str]) -> str:
    return ", ".join(map(isolated, names))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
