"""What the figures rest on: the data with its credit lines, and the methods."""

import re

from linkplan.core.wording import isolated, method_name, spoken
from linkplan.documents.results.outline import Block, columns, note, present, table
from linkplan.reports.content.names import air
from linkplan.reports.content.subject import Subject
from linkplan.reports.render.availability_text import climate_values
from linkplan.terrain.sources.provenance import Provenance

_MODELS = {"surface": "a surface model with trees and roofs", "bare_earth": "bare earth", None: ""}
_BUILT_IN = {"demo": "Built-in terrain", "copernicus": "Copernicus DEM"}


def sources(subject: Subject) -> list[Block]:
    analysis, found = subject.analysis, subject.analysis.availability
    data = [[spoken(each.kind), _source(subject, each)] for each in analysis.terrain.sources]
    if given := subject.link.profile:
        data.append(
            ["Elevation", f"A profile of {len(given.distance_km):,} points, used as given."]
        )
    if margin_m := analysis.terrain_margin_m:
        data.append(["Allowance", f"{subject.m(margin_m)} on the ground between the ends."])
    if found:
        data.append(
            [
                "Climate",
                f"At the path: {'; '.join(climate_values(found, subject.sentences.wording))}.",
            ]
        )
    methods = {
        "Refraction": f"A ray is straight {air(analysis.k_factor)}",
        "Diffraction": method_name(subject.link.diffraction_method),
        "Gases": "ITU-R P.676",
        "Multipath": found.multipath_method if found else "",
        "Rain": found.rain_method if found else "",
        "Declination": "World Magnetic Model" if analysis.a.declination_date else "",
    }
    return present(
        table(["Data", ""], data, "left"),
        columns(["Methods", ""], methods, align="left"),
        note(
            "These figures are predictions, and no better than the heights that they rest on.",
            "Survey the sites and the worst point before building.",
        ),
    )


def _source(subject: Subject, source: Provenance) -> str:
    facts = [
        _MODELS[source.model],
        f"cells of {subject.m.brief(source.resolution_m)}" if source.resolution_m else "",
        f"likely error {subject.m.brief(source.error_m)}" if source.error_m else "",
        f"shifted by {subject.m(source.vertical_offset_m)}" if source.vertical_offset_m else "",
    ]
    name = _BUILT_IN.get(source.name) or isolated(source.name)
    assumed = "; ".join(re.sub(r" \(\w+\)$", "", each) for each in source.assumed)
    lines = [
        ", ".join(filter(None, [name, *facts])) + ".",
        assumed and f"Assumed of the file: {assumed}.",
        isolated(source.credit),
    ]
    return "\n".join(filter(None, lines))
