"""The tables. Every change here needs a migration."""

from datetime import datetime

from sqlalchemy import DateTime, Double, MetaData, String, Text
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column


class Base(DeclarativeBase):
    metadata = MetaData(naming_convention={"pk": "pk_%(table_name)s"})


class LinkRow(Base):
    __tablename__ = "links"
    __table_args__ = {"sqlite_autoincrement": True}  # a deleted link's id is never given out again

    id: Mapped[int] = mapped_column(primary_key=True)
    revision: Mapped[int]
    #: The version of the ``Link`` document in ``link_json``.
    format_version: Mapped[int]
    link_json: Mapped[str] = mapped_column(Text)
    verdict: Mapped[str] = mapped_column(String(16))
    length_km: Mapped[float] = mapped_column(Double)
    #: Both in UTC.
    created_at: Mapped[datetime] = mapped_column(DateTime)
    updated_at: Mapped[datetime] = mapped_column(DateTime)
