"""A project in words, as the page shows it beside its map."""

from linkplan.documents.results.analysis import status_words, worse_margin_db
from linkplan.documents.results.outline import Block, Paragraph, Table
from linkplan.documents.saved_projects import CaseWords, LinkWords, ProjectWords
from linkplan.reports.content import interference
from linkplan.reports.content.project import network
from linkplan.reports.content.project.contents import NOT_STUDIED, other_warnings
from linkplan.reports.content.project.subject import ProjectSubject

MOST_CASES = 200


def project_words(project: ProjectSubject) -> ProjectWords:
    analysis, study, lengths = project.analysis, project.analysis.interference, project.lengths
    planned = zip(project.package.routes, analysis.routes, strict=True)
    has_radios = any(link.has_radios for link in project.links.values())
    words = ProjectWords(
        status_label=status_words(analysis.status, analysis.status_scope),
        summary=network.summary(project),
        reasons=[project.say(each) for each in analysis.status_reasons],
        warnings=other_warnings(project),
        links=[_link_words(project, name) for name in project.links],
        routes=[_plain(network.route_blocks(project, *each)) for each in planned],
        routes_note=network.ROUTES_NOTE,
        single_points=_plain(network.single_points(project)),
        interference=NOT_STUDIED * has_radios,
    )
    if not study:
        return words
    words.interference = interference.interference_summary(study)
    words.cases = [
        CaseWords(
            title=" into ".join(interference.pair_ends(case).values()),
            facts=f"{case.degradation_db:.1f} dB, short term {case.short_term_degradation_db:.1f}"
            f" dB · {lengths.km(case.distance_km, 1)}",
            text=f"F{interference.case_text(case, lengths)[1:]}",
        )
        for case in study.cases[:MOST_CASES]
    ]
    words.cases_note = interference.cases_note(study, MOST_CASES, "The two figures")
    for section in interference.sections_beside_cases(study, lengths, MOST_CASES):
        words.study += [Paragraph(section.heading, "subheading"), *_plain([*section.blocks])]
    return words


def _link_words(project: ProjectSubject, name: str) -> LinkWords:
    facts = [f"{project.links[name].frequency_ghz:g} GHz"]
    if hop := project.hops.get(name):
        margin = hop.margin(worse_margin_db(hop.analysis))
        facts = [project.km(hop.analysis.length_km, 1), *facts, margin and f"margin {margin}"]
    passes = hop and hop.analysis.status == "pass"
    return LinkWords(
        facts=" · ".join(filter(None, facts)),
        why="" if passes else network.why_not_passing(project, name),
    )


def _plain(blocks: list[Block]) -> list[Table | Paragraph]:
    return [block for block in blocks if isinstance(block, Table | Paragraph)]
