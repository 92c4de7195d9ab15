"""The tables. Every change here needs a migration. Times are in UTC."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    Index,
    Integer,
    MetaData,
    String,
    Table,
    Text,
)

metadata = MetaData()

#: One row, which every writer locks first. It hands out ids, which are never used twice, and keeps
#: the figures that would otherwise take a pass over all links.
tally = Table(
    "tally",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("last_link_id", Integer, nullable=False),
    Column("last_site_id", Integer, nullable=False),
    Column("last_report_id", Integer, nullable=False),
    Column("link_count", Integer, nullable=False),
    Column("site_count", Integer, nullable=False),
    *(Column(side, Double) for side in ("west", "south", "east", "north")),
    Column("last_project_id", Integer, nullable=False, server_default="0"),
    Column("last_package_id", Integer, nullable=False, server_default="0"),
)

#: What users saved. A row is never changed, and outlives its link.
revisions = Table(
    "revisions",
    metadata,
    Column("link_id", Integer, primary_key=True, autoincrement=False),
    Column("revision", Integer, primary_key=True, autoincrement=False),
    Column("format_version", Integer, nullable=False),
    Column("link_json", Text, nullable=False),
    Column("verdict", String(16), nullable=False),
    Column("length_km", Double, nullable=False),
    Column("updated_at", DateTime, nullable=False),
    Column("updated_by", Text),
    # These are null in the revisions that 0.1.0 saved.
    Column("status", String(16)),
    Column("status_scope", String(16)),
    Column("status_reasons", Text),
    Column("terrain", Text),
    Column("terrain_edition", String(64)),
    Column("software_version", Text),
    Column("project_id", Integer),
    Column("site_ids_json", Text),
    Column("warnings_json", Text),
)

#: The links that are deleted now, each with its last revision. 0.1.0 kept neither time nor editor.
deletions = Table(
    "deletions",
    metadata,
    Column("link_id", Integer, primary_key=True, autoincrement=False),
    Column("revision", Integer, nullable=False),
    Column("deleted_at", DateTime),
    Column("deleted_by", Text),
)

#: The links that exist now, with what it takes to find them and to show them on a map.
links = Table(
    "links",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("revision", Integer, nullable=False),
    Column("words", Text, nullable=False),
    Column("row_json", Text, nullable=False),
    Column("route_json", Text, nullable=False),
    Column("a_site_id", Integer),
    Column("b_site_id", Integer),
    # These are null outside a project.
    Column("project_id", Integer),
    Column("name", Text),
    # With the interference in its project, as is then ``row_json``. Null for its revision's own.
    Column("project_status", String(16)),
    Column("project_reasons", Text),
    Index("ix_links_a_site", "a_site_id"),
    Index("ix_links_b_site", "b_site_id"),
    Index("ix_links_project", "project_id", "name"),
)

#: The sites that the repeaters of a project's links stand on.
repeater_sites = Table(
    "repeater_sites",
    metadata,
    Column("link_id", Integer, primary_key=True, autoincrement=False),
    Column("site_id", Integer, primary_key=True, autoincrement=False),
    Index("ix_repeater_sites_site", "site_id"),
)

#: The spatial index: short pieces of legs, from (x, y) by (dx, dy) in degrees. See ``queries``.
pieces = Table(
    "pieces",
    metadata,
    Column("link_id", Integer, primary_key=True, autoincrement=False),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("band", Integer, nullable=False),
    *(Column(name, Double, nullable=False) for name in ("x", "y", "dx", "dy")),
    Index("ix_pieces_place", "band", "x"),
)

#: A site is listed while a link stands on it or it is kept. Its row stays, so that it has the same
#: id when it comes back. See ``sites``.
sites = Table(
    "sites",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("digest", String(64), nullable=False),
    Column("band", Integer, nullable=False),
    Column("lon", Double, nullable=False),
    Column("lat", Double, nullable=False),
    Column("link_count", Integer, nullable=False),
    Column("project_id", Integer),
    # Null for a site that is known only from the ends of links.
    Column("revision", Integer),
    Column("is_kept", Integer, nullable=False, server_default="0"),
    Index("ix_sites_digest", "digest", unique=True),
    Index("ix_sites_place", "band", "lon"),
    Index("ix_sites_project", "project_id"),
)

#: A row is never changed, and outlives its site.
site_revisions = Table(
    "site_revisions",
    metadata,
    Column("site_id", Integer, primary_key=True, autoincrement=False),
    Column("revision", Integer, primary_key=True, autoincrement=False),
    Column("site_json", Text, nullable=False),
    Column("updated_at", DateTime),
    Column("updated_by", Text),
)

#: What a project has beside its sites and links, and the order of those.
projects = Table(
    "projects",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("revision", Integer, nullable=False),
    Column("format_version", Integer, nullable=False),
    Column("name", Text),
    Column("fields_json", Text, nullable=False),
    Column("order_json", Text, nullable=False),
    Column("updated_at", DateTime, nullable=False),
    Column("updated_by", Text),
)

#: A row is never changed, and outlives its project.
packages = Table(
    "packages",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("project_id", Integer, nullable=False),
    Column("format_version", Integer, nullable=False),
    Column("heading_json", Text, nullable=False),
    Column("package_json", Text, nullable=False),
    Index("ix_packages_project", "project_id", "id"),
)

#: A row is never changed, and outlives its link.
reports = Table(
    "reports",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("link_id", Integer, nullable=False),
    Column("format_version", Integer, nullable=False),
    Column("heading_json", Text, nullable=False),
    Column("report_json", Text, nullable=False),
    Index("ix_reports_link", "link_id", "id"),
)

#: What recent requests with an idempotency key were answered; null while one is at work.
answers = Table(
    "answers",
    metadata,
    Column("digest", String(64), primary_key=True),
    Column("request_digest", String(64), nullable=False),
    Column("created_at", DateTime, nullable=False),
    Column("answer_json", Text),
    Index("ix_answers_time", "created_at"),
)

#: Requests that are answered later. Their results are files, and neither is exported.
jobs = Table(
    "jobs",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("owner", Text, nullable=False),
    Column("request", Text, nullable=False),
    Column("status", String(16), nullable=False),
    Column("progress_percent", Integer, nullable=False),
    Column("stage", Text),
    Column("began_saving", Boolean, nullable=False),
    Column("created_at", DateTime, nullable=False),
    # When it ended or, until then, when its server last reported on it.
    Column("updated_at", DateTime, nullable=False),
    Column("kept_s", Integer, nullable=False),
    Column("outcome_json", Text),
    Column("result_bytes", BigInteger, nullable=False),
)

tokens = Table(
    "tokens",
    metadata,
    Column("digest", String(64), primary_key=True),
    Column("name", Text, nullable=False),
    Column("role", String(8), nullable=False),
    Column("created_at", DateTime, nullable=False),
    Column("revoked_at", DateTime),
)
