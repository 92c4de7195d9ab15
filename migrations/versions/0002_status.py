"""Give revisions a status. Those that exist keep none, since only an analysis can find it."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("revisions", sa.Column("status", sa.String(16)))
    op.add_column("revisions", sa.Column("status_scope", sa.String(16)))
    op.add_column("revisions", sa.Column("status_reasons", sa.Text))
