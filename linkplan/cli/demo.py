"""``linkplan demo``."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from linkplan.cli import options, output
from linkplan.core.settings import resource_dir

if TYPE_CHECKING:
    from linkplan import Terrain

_FOR_THE_LAST = (".pdf", ".kmz")  # one of each is enough to show


@click.command()
@click.option(
    "-o",
    "--output",
    "folder",
    type=options.FOLDER,
    default="linkplan-demo",
    show_default=True,
    help="The folder for the reports.",
)
@options.json_option
def demo(folder: Path, as_json: bool) -> None:
    """Analyze the built-in hops and write their reports.

    The terrain is the Cumberland Mountains of Tennessee. The first hop passes. With a lower
    mast it needs a survey, and the third hop needs taller masts. The fourth is blocked: its
    remedies are compared, and the best passive repeater rescues it. Then comes a small project: a
    ring, a spur and a route. Last are the coverage of a hub with three sectors, and the
    relays that join four sites.
    """
    from linkplan.analysis.analyze import analyze
    from linkplan.formats.link_file import read_link
    from linkplan.reports.render.text import fixes_text, headline
    from linkplan.services.examples import EXAMPLES
    from linkplan.services.exports import EXPORTS, link_json
    from linkplan.services.fixes import FIX_EXPORTS, compose_fix_report
    from linkplan.services.reports import compose_report
    from linkplan.studies.fixes.compare import compare_fixes
    from linkplan.terrain.terrain import Terrain

    output.make_folder(folder, flag="-o")
    terrain, documents = Terrain.open("demo"), []
    examples = [resource_dir("data") / "links" / f"{name}.toml" for name in EXAMPLES]
    hops = {path.name: (read_link(path), path.read_bytes()) for path in examples}
    blocked = hops["blocked.toml"][0]
    comparison = compare_fixes(blocked, terrain, options.progress_bars(), reach_km=2)
    best = next(each for each in comparison.options if each.link.turns)
    link = best.link.model_copy(update={"name": f"{blocked.name}, with a {best.title.lower()}"})
    hops["rescued.json"] = link, link_json(link)

    for file_name, (link, link_file) in hops.items():
        analysis, stem = analyze(link, terrain), Path(file_name).stem
        report = compose_report(link, analysis, terrain)
        documents.append(analysis.model_dump_json(indent=2).encode())
        if not as_json:
            output.show_status(headline(analysis) + "\n")
        if stem == "blocked" and not as_json:
            click.echo(fixes_text(comparison, is_brief=True) + "\n")
        for ending in (".html", ".png", ".json", *_FOR_THE_LAST * (stem == "rescued")):
            content = EXPORTS[ending].write(report, "meters")
            output.write_file(folder / f"{stem}-report{ending}", content, quietly=True)
        if not (folder / file_name).exists():  # the user may have edited it
            output.write_file(folder / file_name, link_file, quietly=True)
    _show_a_project(folder, terrain, quietly=as_json)
    page = FIX_EXPORTS[".html"].write(compose_fix_report(blocked, comparison, terrain), "meters")
    output.write_file(folder / "blocked-fixes.html", page, quietly=True)
    _show_a_hub(folder, terrain, quietly=as_json)
    _show_relays(folder, terrain, quietly=as_json)
    if as_json:
        click.echo(b"[" + b",\n".join(documents) + b"]")
    click.echo(
        f"Reports, figures and links are in {folder}; open {folder / 'licensed-report.html'}.\n"
        f"The remedies for the blocked hop are compared in {folder / 'blocked-fixes.html'}.\n"
        f"Edit a link file and run: linkplan analyze {folder / 'marginal.toml'}\n"
        f"Or edit the network and run: linkplan project {folder / 'project.toml'}",
        err=True,
    )


def _show_a_project(folder: Path, terrain: "Terrain", *, quietly: bool) -> None:
    from linkplan.core.progress import Progress
    from linkplan.formats.project_file import read_project
    from linkplan.reports.render.project_text import project_headline
    from linkplan.services.packages import PACKAGE_EXPORTS, compose_package
    from linkplan.studies.project.analyze import analyze_project

    project = read_project(path := resource_dir("data") / "project.toml")
    package = compose_package(project, analyze_project(project, terrain), terrain)
    if not quietly:
        output.show_status(project_headline(package) + "\n")
    content = PACKAGE_EXPORTS[".pdf"].write(package, "meters", Progress())
    output.write_file(folder / "project-package.pdf", content, quietly=True)
    if not (folder / path.name).exists():
        output.write_file(folder / path.name, path.read_bytes(), quietly=True)


def _show_a_hub(folder: Path, terrain: "Terrain", *, quietly: bool) -> None:
    from linkplan.core.units import METERS
    from linkplan.reports.content.coverage import coverage_summary
    from linkplan.reports.render.terminal import wrapped
    from linkplan.services.coverage import COVERAGE_EXPORTS, map_coverage

    path = resource_dir("data") / "links" / "hub.toml"
    sectors = [{"azimuth_deg": azimuth_deg, "tilt_deg": -4} for azimuth_deg in (60, 150, 240)]
    found = map_coverage(path, terrain, radius_km=5.5, sectors=sectors)
    if not quietly:
        summary = coverage_summary(found.coverage, METERS)
        click.echo(f"Coverage: {found.coverage.name}\n{wrapped(summary)}\n")
    for ending in (".png", ".kmz"):
        content = COVERAGE_EXPORTS[ending].write(found, "status", METERS)
        output.write_file(folder / f"hub-coverage{ending}", content, quietly=True)
    if not (folder / path.name).exists():
        output.write_file(folder / path.name, path.read_bytes(), quietly=True)


def _show_relays(folder: Path, terrain: "Terrain", *, quietly: bool) -> None:
    from linkplan.formats.project_file import project_toml
    from linkplan.reports.render.relays import relays_headline
    from linkplan.services.relays import search_relays

    path = resource_dir("data") / "villages.csv"
    found = search_relays(path, terrain, name="Villages", frequency_ghz=11, reach_km=1, sure=True)
    if not quietly:
        output.show_status(relays_headline(found) + "\n")
    output.write_file(folder / "villages-relays.toml", project_toml(found.project), quietly=True)
    if not (folder / path.name).exists():
        output.write_file(folder / path.name, path.read_bytes(), quietly=True)
