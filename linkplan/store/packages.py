"""The packages of projects, which like reports are written once and never changed."""

from sqlalchemy import insert, select

from linkplan.documents.results.package import Package, PackageHeading, Packages
from linkplan.documents.saved import Paging
from linkplan.store.database import Store, next_id
from linkplan.store.documents import check_format, restored
from linkplan.store.queries import not_found, read_page, read_row
from linkplan.store.tables import packages, tally


class PackageStore(Store):
    def add(self, package: Package) -> PackageHeading:
        """Store the package of a saved project, and return its heading with its id."""
        with self.database.writing() as (connection, counts):
            package = package.model_copy(update={"id": next_id(counts, "package")})
            heading = PackageHeading(**dict(package))
            row = {
                "id": package.id,
                "project_id": package.project_id,
                "format_version": package.format_version,
                "heading_json": heading.model_dump_json(),
                "package_json": package.model_dump_json(),
            }
            connection.execute(insert(packages), row)
        return heading

    def text(self, package_id: int) -> str:
        """Return a package's JSON exactly as it was stored."""
        chosen = select(packages.c.format_version, packages.c.package_json)
        with self.database.reading() as connection:
            row = read_row(connection, chosen, packages.c.id, package_id, "package")
        check_format(row.format_version, name=f"Package {package_id}")
        return str(row.package_json)

    def get(self, package_id: int) -> Package:
        return restored(Package, self.text(package_id), name=f"Package {package_id}")

    def find(self, paging: Paging, project_id: int | None = None) -> Packages:
        """List all packages, or those of one project, which may have been deleted."""
        chosen = select(packages.c.id, packages.c.heading_json)
        with self.database.reading() as connection:
            if project_id is not None:
                if not 0 < project_id <= (connection.scalar(select(tally.c.last_project_id)) or 0):
                    raise not_found("project", project_id)
                chosen = chosen.where(packages.c.project_id == project_id)
            rows, after = read_page(connection, chosen, packages.c.id, **paging.window)
        headings = [restored(PackageHeading, x.heading_json, name=f"Package {x.id}") for x in rows]
        return Packages(packages=headings, next_after=after)
