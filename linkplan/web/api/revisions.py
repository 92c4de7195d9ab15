"""A link's revision in HTTP: its ``ETag``, and the ``If-Match`` that names one."""

from flask import request

from linkplan.documents.saved import SavedLink
from linkplan.store.links import ANY_REVISION, Expected

Headers = dict[str, str]

STALE = {412: "If-Match names a revision that is no longer the latest"}
UNSEEN = {428: "Another editor changed the link last, and there is no If-Match"}


def etag(saved: SavedLink) -> Headers:
    return {"ETag": f'"{saved.revision}"'}


def expected() -> Expected:
    """Return the revisions that the request is based on."""
    if "If-Match" not in request.headers:
        return None
    if request.if_match.star_tag:
        return ANY_REVISION
    tags = request.if_match.as_set(include_weak=True)  # a compressing proxy weakens tags
    # Werkzeug gives None for an empty tag.
    return {int(tag) for tag in tags if tag and tag.isdecimal() and len(tag) < 12}
