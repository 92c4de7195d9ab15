"""Reports, which are written once and never changed."""

from sqlalchemy import insert, select

from linkplan.documents.results.report import Report, ReportHeading, Reports
from linkplan.documents.saved import Paging
from linkplan.store.database import Store, next_id
from linkplan.store.documents import check_format, restored
from linkplan.store.links import check_ever_saved
from linkplan.store.queries import read_page, read_row
from linkplan.store.tables import reports


class ReportStore(Store):
    def add(self, report: Report) -> Report:
        """Store the report of a saved link, and return it with its id."""
        with self.database.writing() as (connection, tally):
            report = report.model_copy(update={"id": next_id(tally, "report")})
            row = {
                "id": report.id,
                "link_id": report.link_id,
                "format_version": report.format_version,
                "heading_json": report.model_dump_json(include=set(ReportHeading.model_fields)),
                "report_json": report.model_dump_json(),
            }
            connection.execute(insert(reports), row)
        return report

    def text(self, report_id: int) -> str:
        """Return a report's JSON exactly as it was stored."""
        chosen = select(reports.c.format_version, reports.c.report_json)
        with self.database.reading() as connection:
            row = read_row(connection, chosen, reports.c.id, report_id, "report")
        check_format(row.format_version, name=f"Report {report_id}")
        return str(row.report_json)

    def get(self, report_id: int) -> Report:
        return restored(Report, self.text(report_id), name=f"Report {report_id}")

    def find(self, paging: Paging, link_id: int | None = None) -> Reports:
        """List all reports, or those of one link, which may have been deleted."""
        chosen = select(reports.c.id, reports.c.heading_json)
        with self.database.reading() as connection:
            if link_id is not None:
                check_ever_saved(connection, link_id)
                chosen = chosen.where(reports.c.link_id == link_id)
            rows, after = read_page(connection, chosen, reports.c.id, **paging.window)
        headings = [
            restored(ReportHeading, row.heading_json, name=f"Report {row.id}") for row in rows
        ]
        return Reports(reports=headings, next_after=after)
