"""Record jobs."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "jobs",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("request", sa.Text, nullable=False),
        sa.Column("status", sa.String(16), nullable=False),
        sa.Column("progress_percent", sa.Integer, nullable=False),
        sa.Column("stage", sa.Text),
        sa.Column("began_saving", sa.Boolean, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("updated_at", sa.DateTime, nullable=False),
        sa.Column("kept_s", sa.Integer, nullable=False),
        sa.Column("outcome_json", sa.Text),
        sa.Column("result_bytes", sa.BigInteger, nullable=False),
    )
