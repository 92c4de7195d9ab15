"""Add projects, their packages, and the revisions of sites. No link or site changes."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def _key(name: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, primary_key=True, autoincrement=False)


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def upgrade() -> None:
    for table, name in (
        ("tally", "last_project_id"),
        ("tally", "last_package_id"),
        ("sites", "is_kept"),
    ):
        op.add_column(table, sa.Column(name, sa.Integer, nullable=False, server_default="0"))
    for table in ("revisions", "links", "sites"):
        op.add_column(table, sa.Column("project_id", sa.Integer))
    op.add_column("revisions", sa.Column("site_ids_json", sa.Text))
    op.add_column("revisions", sa.Column("warnings_json", sa.Text))
    op.add_column("links", sa.Column("name", sa.Text))
    op.add_column("links", sa.Column("project_status", sa.String(16)))
    op.add_column("links", sa.Column("project_reasons", sa.Text))
    op.add_column("sites", sa.Column("revision", sa.Integer))
    op.create_index("ix_links_project", "links", ["project_id", "name"])
    op.create_index("ix_sites_project", "sites", ["project_id"])
    op.execute(
        """UPDATE revisions SET site_ids_json = (
            SELECT '{"a": ' || a_site_id || ', "b": ' || b_site_id || '}' FROM links
            WHERE links.id = revisions.link_id AND links.revision = revisions.revision)"""
    )
    op.create_table(
        "repeater_sites",
        _key("link_id"),
        _key("site_id"),
        sa.Index("ix_repeater_sites_site", "site_id"),
    )
    op.create_table(
        "site_revisions",
        _key("site_id"),
        _key("revision"),
        *_required(sa.Text, "site_json"),
        sa.Column("updated_at", sa.DateTime),
        sa.Column("updated_by", sa.Text),
    )
    op.create_table(
        "projects",
        _key("id"),
        *_required(sa.Integer, "revision", "format_version"),
        sa.Column("name", sa.Text),
        *_required(sa.Text, "fields_json", "order_json"),
        *_required(sa.DateTime, "updated_at"),
        sa.Column("updated_by", sa.Text),
    )
    op.create_table(
        "packages",
        _key("id"),
        *_required(sa.Integer, "project_id", "format_version"),
        *_required(sa.Text, "heading_json", "package_json"),
        sa.Index("ix_packages_project", "project_id", "id"),
    )
