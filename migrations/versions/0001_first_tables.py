"""Create the first tables."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _key(name: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, primary_key=True, autoincrement=False)


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def upgrade() -> None:
    counts = ["last_link_id", "last_site_id", "last_report_id", "link_count", "site_count"]
    tally = op.create_table(
        "tally",
        _key("id"),
        *_required(sa.Integer, *counts),
        *(sa.Column(side, sa.Double) for side in ("west", "south", "east", "north")),
    )
    op.bulk_insert(tally, [{"id": 1, **dict.fromkeys(counts, 0)}])
    op.create_table(
        "revisions",
        _key("link_id"),
        _key("revision"),
        *_required(sa.Integer, "format_version"),
        *_required(sa.Text, "link_json"),
        *_required(sa.String(16), "verdict"),
        *_required(sa.Double, "length_km"),
        *_required(sa.DateTime, "updated_at"),
        sa.Column("updated_by", sa.Text),
    )
    op.create_table(
        "links",
        _key("id"),
        *_required(sa.Integer, "revision"),
        *_required(sa.Text, "words", "row_json", "route_json"),
        sa.Column("a_site_id", sa.Integer),
        sa.Column("b_site_id", sa.Integer),
        sa.Index("ix_links_a_site", "a_site_id"),
        sa.Index("ix_links_b_site", "b_site_id"),
    )
    op.create_table(
        "pieces",
        _key("link_id"),
        _key("number"),
        *_required(sa.Integer, "band"),
        *_required(sa.Double, "x", "y", "dx", "dy"),
        sa.Index("ix_pieces_place", "band", "x"),
    )
    op.create_table(
        "sites",
        _key("id"),
        *_required(sa.String(64), "digest"),
        *_required(sa.Integer, "band"),
        *_required(sa.Double, "lon", "lat"),
        *_required(sa.Integer, "link_count"),
        sa.Index("ix_sites_digest", "digest", unique=True),
        sa.Index("ix_sites_place", "band", "lon"),
    )
    op.create_table(
        "reports",
        _key("id"),
        *_required(sa.Integer, "link_id", "format_version"),
        *_required(sa.Text, "heading_json", "report_json"),
        sa.Index("ix_reports_link", "link_id", "id"),
    )
    op.create_table(
        "tokens",
        sa.Column("digest", sa.String(64), primary_key=True),
        *_required(sa.Text, "name"),
        *_required(sa.String(8), "role"),
        *_required(sa.DateTime, "created_at"),
        sa.Column("revoked_at", sa.DateTime),
    )
