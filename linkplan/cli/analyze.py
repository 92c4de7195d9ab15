"""``linkplan analyze``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from linkplan.cli import options, output

if TYPE_CHECKING:
    from linkplan import Analysis, Link, Terrain
    from linkplan.core.units import Units
    from linkplan.documents.inputs.title_block import TitleBlock
    from linkplan.services.exports import Export


@click.command()
@options.terrain_options
@options.json_option
@options.targets_option(
    "Write the report (.html, .pdf), the profile figure (.png, .svg), GIS data (.kmz,"
    " .geojson, .gpkg, .csv), the places to survey (.gpx, .kml) or the analysis (.json, .txt)."
)
@options.units_option("For the report, the figures and the places to survey.")
@options.title_block_options
@click.option(
    "--figures",
    "figures_folder",
    type=options.FOLDER,
    help="Write every figure that the analysis has into this folder.",
)
@click.option(
    "--split-step",
    is_flag=True,
    help="Add the split-step loss over the whole profile and, with --figures, a map of the field.",
)
@click.option(
    "--link-out",
    type=options.FILE,
    help="Write the link as JSON that stands alone, with its equipment and patterns copied in.",
)
@click.option(
    "--survey",
    "survey_files",
    type=options.FILE,
    multiple=True,
    help="Add measured ground and trees, from a table, GPX or KML. May be repeated.",
)
@click.option(
    "--survey-out",
    type=options.FILE,
    help="Write the places to survey, to fill in: .gpx, .kml or a field sheet as .csv.",
)
@click.option("--profile-out", type=options.FILE, help="Write the terrain profile.")
@click.option(
    "--profile-format",
    type=click.Choice(["csv", "csv-feet", "itu"]),
    default="csv",
    help="The layout of --profile-out.",
)
@options.link_options
def analyze(
    as_json: bool,
    targets: tuple[Path, ...],
    units: str,
    figures_folder: Path | None,
    split_step: bool,
    link_out: Path | None,
    survey_files: tuple[Path, ...],
    survey_out: Path | None,
    profile_out: Path | None,
    profile_format: str,
    **given: Any,
) -> None:
    """Analyze one link.

    LINK_FILE is TOML, JSON or one GeoJSON line. Flags can stand in for it, or change its fields.
    """
    from linkplan.analysis.analyze import analyze
    from linkplan.documents.inputs.link import SplitStepOptions
    from linkplan.formats.profiles.writer import write_profile
    from linkplan.reports.render.text import as_text, text_warnings
    from linkplan.services.exports import EXPORTS, SURVEY_EXPORTS, figure_files, link_json

    inputs = [given["link_file"], given["profile_file"], *given["catalogs"], *survey_files]
    inputs += [given["logo"], *options.terrain_files(given)]
    for target in targets:
        output.check_target(target, flag="-o", endings=EXPORTS, inputs=inputs)
    if link_out:
        output.check_target(link_out, flag="--link-out", endings=[".json"], inputs=inputs)
    if profile_out:
        output.check_target(profile_out, flag="--profile-out", inputs=inputs)
    if survey_out:
        output.check_target(survey_out, flag="--survey-out", endings=SURVEY_EXPORTS, inputs=inputs)
    title_block = options.title_block(given)
    link = _with_surveys(options.read_link(given), survey_files)
    if split_step:
        link.split_step = link.split_step or SplitStepOptions()
    if link.split_step and figures_folder:
        link.split_step.field_map = True
    if link.profile:
        options.check_terrain_unused(given)
    terrain = None if link.profile else options.open_terrain(given)
    analysis = analyze(link, terrain)
    profile_text = write_profile(analysis, profile_format) if profile_out else ""

    if as_json:
        output.show_json(analysis)
    else:
        output.show_status(as_text(link, analysis) + "\n")
    output.show_warnings(text_warnings(analysis, with_reasons=as_json))
    shown_in = options.units(units)
    exports = {target: EXPORTS[target.suffix.lower()] for target in targets}
    if survey_out:
        exports[survey_out] = SURVEY_EXPORTS[survey_out.suffix.lower()]
    if exports:
        _write_reports(link, analysis, terrain, exports, shown_in, title_block)
    if link_out:
        output.write_file(link_out, link_json(link))
    if figures_folder:
        output.make_folder(figures_folder, flag="--figures")
        for name, content in figure_files(link, analysis, shown_in):
            output.write_file(figures_folder / name, content)
    if profile_out:
        output.write_file(profile_out, profile_text.encode())


def _with_surveys(link: "Link", files: tuple[Path, ...]) -> "Link":
    for file in files:
        from linkplan.formats.surveys.reader import read_survey, with_survey

        link = with_survey(link, found := read_survey(file))
        output.show_warnings(found.warnings)
    return link


def _write_reports(
    link: "Link",
    analysis: "Analysis",
    terrain: "Terrain | None",
    exports: dict[Path, "Export"],
    units: "Units",
    title_block: "TitleBlock | None",
) -> None:
    from linkplan.services.reports import compose_report

    needs_map = any(export.shows_map for export in exports.values())
    report = compose_report(link, analysis, terrain if needs_map else None, title_block)
    contents = {target: export.write(report, units) for target, export in exports.items()}
    for target, content in contents.items():  # none is written if one format refuses the link
        output.write_file(target, content)
