"""Record each revision's terrain and version, deletions and answered requests; drop accents."""

import sqlalchemy as sa
from alembic import op

from linkplan.store.queries import searchable

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("revisions", sa.Column("terrain", sa.Text))
    op.add_column("revisions", sa.Column("terrain_edition", sa.String(64)))
    op.add_column("revisions", sa.Column("software_version", sa.Text))
    op.create_table(
        "deletions",
        sa.Column("link_id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("deleted_at", sa.DateTime),
        sa.Column("deleted_by", sa.Text),
    )
    op.execute(
        "INSERT INTO deletions (link_id, revision) SELECT link_id, max(revision) FROM revisions"
        " WHERE link_id NOT IN (SELECT id FROM links) GROUP BY link_id"
    )
    op.create_table(
        "answers",
        sa.Column("digest", sa.String(64), primary_key=True),
        sa.Column("request_digest", sa.String(64), nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("answer_json", sa.Text),
        sa.Index("ix_answers_time", "created_at"),
    )
    links, connection = sa.table("links", sa.column("id"), sa.column("words")), op.get_bind()
    for link_id, words in connection.execute(sa.select(links)).all():
        if (plain := searchable(words)) != words:
            connection.execute(sa.update(links).where(links.c.id == link_id).values(words=plain))
