"""The sentences and tables of a coverage map."""

from linkplan.core.units import Lengths, figure
from linkplan.core.wording import Wording, plain_message
from linkplan.documents.coverage import CoverageMap, CoverageResult, CustomerResult
from linkplan.documents.coverage_themes import grade_labels
from linkplan.documents.results.outline import Table, listing, table
from linkplan.reports.content.survey import chance_text


def coverage_summary(coverage: CoverageResult, lengths: Lengths) -> str:
    """Say how much of the area passes, and how many of the customers."""
    area, hubs = coverage.area, len({(each.lat, each.lon) for each in coverage.servers})
    check_km2 = area.clear_km2 + area.doubtful_km2
    shares = (_percent(km2, coverage) for km2 in (area.pass_km2, check_km2, area.fail_km2))
    text = (
        f"Within {lengths.km.brief(area.radius_km)} of {f'{hubs} hubs' if hubs > 1 else 'the hub'},"
        f" for an antenna {lengths.m.brief(coverage.customer_agl_m)} above the ground:"
        " {} of the area passes, {} needs a check and {} fails.".format(*shares)
    )
    if area.unknown_km2:
        text += f" The other {_percent(area.unknown_km2, coverage)} has no data."
    if coverage.status_scope == "path":
        text += " Without radios, that is of the paths only."
    if statuses := [each.status for each in coverage.customers]:
        words = {"pass": "pass", "check": "check", "fail": "fail", None: "not analyzed"}
        counts = (f"{statuses.count(s):,} {word}" for s, word in words.items() if s in statuses)
        text += f" Customers: {', '.join(counts)}."
    return text


def coverage_notes(coverage: CoverageResult, lengths: Lengths) -> list[str]:
    """Return the summary and then each warning, for a reader who has no use for fields."""
    wording = Wording(lengths, names_fields=False)
    return [coverage_summary(coverage, lengths), *(w.sentence(wording) for w in coverage.warnings)]


def area_table(found: CoverageMap, lengths: Lengths) -> Table | None:
    area = found.coverage.area
    rows = {
        label: getattr(area, f"{grade.name.lower()}_km2")
        for grade, label in grade_labels(found).items()
    }
    rows |= {"No data": area.unknown_km2} if area.unknown_km2 else {}
    cells = (
        [label, _area(km2, lengths), _percent(km2, found.coverage)] for label, km2 in rows.items()
    )
    return table(["Status", f"Area, {lengths.km.symbol}²", "Share"], cells)


def servers_table(coverage: CoverageResult, lengths: Lengths) -> Table | None:
    """Return what each antenna is the best server of. One that is overloaded is a fault."""
    has_customers, unit = bool(coverage.customers), f"{lengths.km.symbol}²"
    if not (has_customers or coverage.servers[1:]):
        return None
    rows = [
        {
            "Best server": each.name,
            f"Pass, {unit}": _area(each.pass_km2, lengths),
            f"Check, {unit}": _area(each.check_km2, lengths),
            "Customers, pass + check": f"{each.pass_customers} + {each.check_customers}"
            if has_customers
            else None,
            "Each, all busy": figure(each.shared_mbps, " Mbit/s") or None,
            "Load": figure(each.load_percent, " %", 0) or None,
        }
        for each in coverage.servers
    ]
    return listing(rows, [n for n, s in enumerate(coverage.servers) if (s.load_percent or 0) > 100])


def customers_table(customers: list[CustomerResult], lengths: Lengths) -> Table | None:
    rows = [
        {
            "Customer": each.name,
            "Status": each.status or "error",
            "Server": each.server if each.status != "fail" else None,
            "Path": each.verdict,
            "Length": lengths.km(each.length_km) or None,
            "Margin": figure(each.fade_margin_db, " dB") or None,
            "Mbit/s": f"{each.throughput_mbps:g}" if each.throughput_mbps else None,
        }
        for each in customers
    ]
    return listing(rows, [n for n, each in enumerate(customers) if each.status in ("fail", None)])


def customer_notes(customer: CustomerResult, lengths: Lengths) -> list[str]:
    """Return the lines of a customer's balloon."""
    if customer.error:
        return [f"Not analyzed: {plain_message(customer.error, lengths)}"]
    lines = {
        "Status": customer.status,
        "Nearest to serving" if customer.status == "fail" else "Server": customer.server,
        "Path": f"{lengths.km(customer.length_km, 2)}, {customer.verdict}",
        "Chance of a line of sight": chance_text(customer.line_of_sight_chance),
        "Level": figure(customer.rx_level_dbm, " dBm"),
        "Fade margin": figure(customer.fade_margin_db, " dB"),
        "Best mode": customer.mode and f"{customer.mode}, {customer.throughput_mbps:g} Mbit/s",
        "Mast for a clear path": lengths.m.at_least(customer.required_agl_m),
    }
    return [f"{label}: {text}" for label, text in lines.items() if text]


def _area(km2: float, lengths: Lengths) -> str:
    value = km2 / lengths.km.size**2
    return f"{value:,.{1 if value >= 10 or not value else 2}f}"


def _percent(km2: float, coverage: CoverageResult) -> str:
    whole_km2 = sum(value for name, value in coverage.area if name.endswith("_km2"))
    percent = 100 * km2 / whole_km2 if km2 else 0
    return "under 0.1 %" if 0 < percent < 0.1 else f"{percent:.{0 < percent < 100:d}f} %"
