"""The sentences and tables of a study of interference."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from linkplan.core.units import METERS, Lengths, figure
from linkplan.core.wording import isolated, site_label, spoken
from linkplan.documents.results.interference import (
    InterferenceCase,
    InterferenceStudy,
    LinkEnd,
    Pair,
)
from linkplan.documents.results.outline import (
    Block,
    Paragraph,
    Section,
    Table,
    listing,
    note,
    present,
)

_SOURCES = {"given": "as given", "itu_map": "from the ITU's maps", "stand_in": "from stand-ins"}
_BRIEF_ROWS, _PACKAGE_ROWS = 5, 100
_ENVELOPES = {"f699": "F.699", "f1245": "F.1245", "f1336": "F.1336", "pattern": "Its own pattern"}


def interference_summary(study: InterferenceStudy) -> str:
    """Say how many receivers break the criteria, and which suffers most."""
    if not (receivers := study.receivers):
        return "No link has the equipment that a study of interference needs."
    failing = sum(each.status == "fail" for each in receivers)
    unsure = sum(each.status == "check" for each in receivers)
    worst, count = max(receivers, key=lambda each: each.degradation_db), len(receivers)
    sentences = [
        f"Interference breaks the criteria at {failing:,} of {count:,} receivers."
        if failing
        else "The interference that was computed is within the criteria at every receiver."
    ]
    if worst.degradation_db >= 0.05:
        where = _end(worst.link, worst.end)
        sentences.append(
            f"It raises a threshold by up to {worst.degradation_db:.1f} dB, at {where}."
        )
    if unsure:
        sentences.append(
            f"At {unsure:,} {'more ' * bool(failing)}it comes from too near to compute."
        )
    return " ".join(sentences)


def interference_sections(
    study: InterferenceStudy, lengths: Lengths = METERS, *, most_rows: int | None = None
) -> list[Section]:
    """Return the cases, the receivers, the conflicts and what was not computed, the worst first."""
    cases = _cases(study, lengths, most_rows)
    others = sections_beside_cases(study, lengths, most_rows)
    return [Section("Cases", cases), *others] if cases else others


def sections_beside_cases(
    study: InterferenceStudy, lengths: Lengths, most_rows: int | None
) -> list[Section]:
    sections = {
        "Receivers": _receivers(study, most_rows),
        "High/low conflicts": _conflicts(study, most_rows),
        "Not computed": _not_computed(study, lengths, most_rows),
    }
    return [Section(heading, blocks) for heading, blocks in sections.items() if blocks]


def interference_blocks(
    study: InterferenceStudy, lengths: Lengths, *, is_brief: bool
) -> list[Block]:
    """Return the study as one section of a project. In brief it has only what is at fault."""
    blocks: list[Block] = [Paragraph(interference_summary(study))]
    if is_brief:
        breaking = [case for case in study.cases[:_BRIEF_ROWS] if case.breaks]
        return blocks + present(_case_table(breaking, lengths))
    for section in interference_sections(study, lengths, most_rows=_PACKAGE_ROWS):
        blocks += [Paragraph(section.heading, "subheading"), *section.blocks]
    return blocks


def frequency_plan(study: InterferenceStudy) -> list[Block]:
    """List what each of the project's own ends sends."""
    rows = [
        {
            "Transmitter": _end(end.link, end.end),
            "Site": isolated(end.site) if end.site else "",
            "Channel": end.plan and f"{isolated(end.plan)} #{end.channel}",
            "Sends on": f"{1000 * end.tx_frequency_ghz:.8g} MHz" * (end.eirp_dbm is not None),
            "Half": end.half and end.half.capitalize(),
            "Width": f"{end.bandwidth_mhz:g} MHz" if end.bandwidth_mhz else "",
            "Polarization": end.polarization.capitalize(),
            "EIRP": figure(end.eirp_dbm, " dBm"),
            "Envelope": envelope_text(end.envelope),
        }
        for end in study.ends
        if not end.is_other
    ]
    return (
        present(_listed(rows), note("The EIRP is that of the highest-power mode.")) if rows else []
    )


def _cases(study: InterferenceStudy, lengths: Lengths, most_rows: int | None) -> list[Block]:
    if not (cases := study.cases[:most_rows]):
        return []
    basis = note(cases_note(study, most_rows, "The last two columns"))
    first = note("The first case in full:", case_text(cases[0], lengths))
    return present(_case_table(cases, lengths), basis, first)


def cases_note(study: InterferenceStudy, most_rows: int | None, figures: str) -> str:
    """Say what the two ``figures`` of each listed case mean, and what they rest on."""
    settings = study.settings
    sources = dict.fromkeys(_SOURCES[each] for each in (study.delta_n_source, study.n0_source))
    sentences = (
        _more(study.cases[:most_rows], len(study.cases) + study.unlisted_count),
        f"{figures} tell how far each interferer raises the threshold, for"
        f" {settings.long_term_percent:g} % and for {settings.short_term_percent:g} % of the year."
        f" It may do so by {settings.single_degradation_db:g} dB, and by the fade margin.",
        f"The path loss is by ITU-R P.452-18, with the refractivity {' and '.join(sources)}."
        if settings.path_loss == "p452"
        else "The path loss is that of free space, without terrain or air.",
    )
    return " ".join(filter(None, sentences))


def _case_table(cases: Sequence[InterferenceCase], lengths: Lengths) -> Table | None:
    rows = [
        {
            **pair_ends(case),
            "Distance": lengths.km(case.distance_km, 1),
            "Level": figure(case.interference_dbm, " dBm"),
            "Long term": figure(case.degradation_db, " dB"),
            "Short term": figure(case.short_term_degradation_db, " dB"),
        }
        for case in cases
    ]
    return _listed(rows, [number for number, case in enumerate(cases) if case.breaks])


def _listed(
    rows: Sequence[Mapping[str, str | None]], faults: Collection[int] = (), text_columns: int = 2
) -> Table | None:
    found = listing(rows, faults) if rows else None
    return found and replace(found, text_columns=text_columns)


def case_text(case: InterferenceCase, lengths: Lengths = METERS) -> str:
    """Follow one case from the transmitter to the receiver."""
    how = {"no_terrain": "the least that any ground allows", "free_space": "in free space"}
    way = how.get(case.mechanism, f"led by {spoken(case.mechanism).lower()}")
    crossed = f"the polarizations take {case.polarization_db:z.1f} dB, " * (
        abs(case.polarization_db) >= 0.05
    )
    return (
        f"from {pair_ends(case)['Interferer']}, {case.tx_power_dbm:.1f} dBm leaves"
        f" {case.tx_off_axis_deg:.1f}° off the axis, with {case.tx_gain_dbi:z.1f} dBi. It loses"
        f" {case.path_loss_db:.1f} dB over {lengths.km(case.distance_km, 1)}, {way}. It reaches"
        f" {pair_ends(case)['Victim']} {case.rx_off_axis_deg:.1f}° off the axis, with"
        f" {case.rx_gain_dbi:z.1f} dBi. There {crossed}the way to the receiver takes"
        f" {case.rx_loss_db:z.1f} dB, and the filters {case.rejection_db:.1f} dB."
    )


def _receivers(study: InterferenceStudy, most_rows: int | None) -> list[Block]:
    affected = [r for r in study.receivers if r.case_count or r.status != "pass"]
    if not (receivers := affected[:most_rows]):
        return []
    rows = [
        {
            "Receiver": _end(each.link, each.end) + " (other people's)" * each.is_other,
            "Status": each.status.capitalize(),
            "Cases": f"{each.case_count:,}",
            "Degradation": figure(each.degradation_db, " dB"),
            "Margin before": figure(each.fade_margin_db, " dB"),
        }
        for each in receivers
    ]
    basis = note(
        _more(receivers, len(affected)),
        "All interferers together may raise a threshold by"
        f" {study.settings.total_degradation_db:g} dB.",
    )
    faults = [number for number, each in enumerate(receivers) if each.status == "fail"]
    return present(_listed(rows, faults), basis)


def _conflicts(study: InterferenceStudy, most_rows: int | None) -> list[Block]:
    def listed(ends: list[LinkEnd]) -> str:
        return "\n".join(_end(each.link, each.end) for each in ends)

    rows = [
        {
            "Site": isolated(each.site) if each.site else f"{each.lat:.5f}, {each.lon:.5f}",
            "Send high": listed(each.high),
            "Send low": listed(each.low),
        }
        for each in study.conflicts[:most_rows]
    ]
    return present(_listed(rows, text_columns=3), note(_more(rows, len(study.conflicts))))


def _not_computed(study: InterferenceStudy, lengths: Lengths, most_rows: int | None) -> list[Block]:
    if not (pairs := study.not_computed[:most_rows]):
        return []
    rows = [
        {
            **pair_ends(pair),
            "Apart": lengths.m(1000 * pair.distance_km, 0),
            "Offset": f"{pair.offset_mhz:g} MHz",
            "Isolation needed": figure(pair.needed_isolation_db, " dB", 0) or "None",
        }
        for pair in pairs
    ]
    basis = note(
        _more(pairs, len(study.not_computed)),
        "On one mast, or in each other's near field, the antennas' patterns do not hold."
        f" An isolation of {study.settings.mast_isolation_db:g} dB is trusted there,"
        " unless they face each other.",
    )
    return present(_listed(rows, [n for n, pair in enumerate(pairs) if pair.is_at_risk]), basis)


def pair_ends(pair: Pair) -> dict[str, str]:
    return {
        "Interferer": _end(pair.interferer, pair.interferer_end, pair.interferer_via),
        "Victim": _end(pair.victim, pair.victim_end, pair.victim_via),
    }


def _end(link: str, end: str, via: str | None = None) -> str:
    return f"{isolated(link)} {site_label(end)}" + (f" via {site_label(via)}" if via else "")


def envelope_text(name: str) -> str:
    maker, _, rest = name.partition("_")
    if maker in ("etsi", "fcc"):
        return f"{maker.upper()} {spoken(rest).lower() if maker == 'etsi' else rest.upper()}"
    return _ENVELOPES.get(name) or spoken(name).capitalize()


def _more(shown: Sequence[object], count: int) -> str | None:
    return f"These are the first {len(shown):,} of {count:,}." if count > len(shown) else None
