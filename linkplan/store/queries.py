"""Selecting rows: by id, by page, by words, and by bounding box.

The spatial index is an ordinary index. Legs are cut into pieces of at most ``_STEP_DEG`` in each
direction. Each piece is indexed by the band of latitude and the longitude at which it starts, so
a box needs one short range in each band.
"""

import math
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Generic, Protocol, TypeVar

from sqlalchemy import ColumnElement, Connection, Row, Select, and_, func, or_, select

from linkplan.core.errors import NotFoundError, RevisionRequiredError, StaleRevisionError
from linkplan.documents.saved import LARGEST_ID, Box
from linkplan.store.tables import links, pieces, revisions, sites

#: The revisions that a change may be based on; ``None`` if the editor did not say.
Expected = Collection[int] | None
ANY_REVISION = range(LARGEST_ID)

#: Each link beside its latest revision.
LATEST = links.join(
    revisions, and_(revisions.c.link_id == links.c.id, revisions.c.revision == links.c.revision)
)

#: A link's status as it is shown, in that join.
shown_status: ColumnElement[Any] = func.coalesce(links.c.project_status, revisions.c.status)

_STEP_DEG = 0.25
# Degrees are rounded to this many places, because PostgreSQL fails on a product that underflows.
_PLACES = 14

# The combining accents, and the letters whose stroke Unicode does not take off.
_PLAIN_LETTERS = dict.fromkeys(range(0x300, 0x370)) | str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ħ": "h", "ı": "i", "æ": "ae", "œ": "oe", "’": "'"}
)

Item = TypeVar("Item")


@dataclass(frozen=True)
class Page(Generic[Item]):
    items: list[Item]
    #: Of all the pages.
    total: int
    next_after: int | None


def read_page(
    connection: Connection,
    query: Select[Any],
    key: ColumnElement[int],
    backward: bool = False,
    /,
    *,
    after: int,
    offset: int,
    limit: int,
) -> tuple[Sequence[Row[Any]], int | None]:
    """Return rows in the order of ``key``, and the ``after`` of the next page if there is one."""
    query = query.add_columns(key.label("page_key")).order_by(key.desc() if backward else key)
    if after:
        query = query.where(key < after if backward else key > after)
    rows = connection.execute(query.offset(offset).limit(limit + 1)).all()
    return rows[:limit], rows[limit - 1].page_key if len(rows) > limit else None


def read_row(
    connection: Connection, query: Select[Any], key: ColumnElement[int], row_id: int, noun: str
) -> Row[Any]:
    """Return the row with an id. ``noun`` is what the error calls it if there is none."""
    if row_id > LARGEST_ID or not (row := connection.execute(query.where(key == row_id)).first()):
        raise not_found(noun, row_id)
    return row


def not_found(noun: str, row_id: int) -> NotFoundError:
    return NotFoundError(f"There is no {noun} {row_id}; list the {noun}s to see their ids")


class Revised(Protocol):
    id: int
    revision: int
    updated_by: str | None


def check_revision(noun: str, saved: Revised, expected: Expected) -> None:
    """Refuse a request that is based on another revision than the latest."""
    if expected is not None and saved.revision not in expected:
        now_at = f"{noun.capitalize()} {saved.id} is now at revision {saved.revision}"
        raise StaleRevisionError(f"{now_at}; read it again and redo the change")


def check_replaceable(noun: str, saved: Revised, expected: Expected, editor: str | None) -> None:
    """Refuse a change by which that of another editor could be lost."""
    check_revision(noun, saved, expected)
    if expected is None and saved.revision > 1 and saved.updated_by != editor:
        raise RevisionRequiredError(
            f"{noun.capitalize()} {saved.id} was last changed by another editor; read it, and send"
            " its ETag as If-Match"
        )


def searchable(text: str) -> str:
    """Return text without letter case or accents. A change here needs a migration of the index."""
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN_LETTERS)
    return unicodedata.normalize("NFC", letters)


def band_of(lat: float) -> int:
    return math.floor(lat / _STEP_DEG)


def pieces_of(route: list[tuple[float, float]]) -> Iterator[dict[str, float]]:
    """Yield a route's pieces. One at the 180th meridian is indexed on both sides of it."""
    for (x0, y0), (x1, y1) in pairwise((round(x, _PLACES), round(y, _PLACES)) for x, y in route):
        count = math.ceil(max(abs(x1 - x0), abs(y1 - y0)) / _STEP_DEG) or 1
        dx, dy = (x1 - x0) / count, (y1 - y0) / count
        for step in range(count):
            y = y0 + step * dy
            for x in (x0 + step * dx + turn for turn in (-720, -360, 0, 360, 720)):
                if min(x, x + dx) <= 180 and max(x, x + dx) >= -180:
                    yield {"band": band_of(y), "x": x, "y": y, "dx": dx, "dy": dy}


def links_touching(box: Box) -> Select[Any]:
    """Select the id of each link that has a point in the box; an id may come more than once."""
    p, conditions = pieces.c, []
    for west, south, east, north in _split_at_antimeridian(box):
        # Two convex shapes touch unless an edge separates them: one of the box's, or the piece.
        apart_x = round((west + east) / 2, _PLACES) - p.x
        apart_y = round((south + north) / 2, _PLACES) - p.y
        half_x, half_y = (east - west) / 2 + 1e-11, (north - south) / 2 + 1e-11
        conditions.append(
            and_(
                p.band.in_(range(band_of(south) - 1, band_of(north) + 2)),
                p.x.between(west - _STEP_DEG, east + _STEP_DEG),
                func.abs(apart_x - p.dx * 0.5) <= half_x + func.abs(p.dx) * 0.5,
                func.abs(apart_y - p.dy * 0.5) <= half_y + func.abs(p.dy) * 0.5,
                func.abs(apart_x * p.dy - apart_y * p.dx)
                <= half_x * func.abs(p.dy) + half_y * func.abs(p.dx),
            )
        )
    return select(p.link_id).where(or_(*conditions))


def site_is_in(box: Box) -> ColumnElement[bool]:
    """Return the condition for a site in the box."""
    return or_(
        *(
            and_(
                sites.c.band.in_(range(band_of(south), band_of(north) + 1)),
                sites.c.lon.between(west, east),
                sites.c.lat.between(south, north),
            )
            for west, south, east, north in _split_at_antimeridian(box)
        )
    )


def _split_at_antimeridian(box: Box) -> list[Box]:
    """Return one box within ±180 degrees, or the two parts of one across that meridian."""
    south, north = (min(max(lat, -91), 91) for lat in (box.south, box.north))
    if box.east - box.west >= 360:
        return [Box(-180, south, 180, north)]
    west, east = (x if abs(x) <= 180 else (x + 180) % 360 - 180 for x in (box.west, box.east))
    if west <= east:
        return [Box(west, south, east, north)]
    return [Box(west, south, 180, north), Box(-180, south, east, north)]
