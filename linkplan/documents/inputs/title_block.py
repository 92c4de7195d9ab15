"""Who a report or a package is for, and who made it."""

import base64
import io
import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from linkplan.core.validation import Input, fault
from linkplan.core.wording import Phrase
from linkplan.documents.fields import Name

MOST_LOGO_BYTES = 500_000
MOST_LOGO_PIXELS = 4000  # each way

_DATA_URL = re.compile(r"data:image/(?:png|jpeg);base64,")
_TOO_LARGE = f"is over the limit of {MOST_LOGO_BYTES // 1000} kB; save a smaller picture"


def logo_url(data: bytes) -> str:
    """Return the bytes of a PNG or JPEG file as ``logo`` holds them."""
    kind = "png" if data.startswith(b"\x89PNG") else "jpeg"
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def logo_bytes(url: str) -> bytes:
    return base64.b64decode(url.partition(",")[2], validate=True)


def _is_a_picture(url: str) -> str:
    from PIL import Image

    if not _DATA_URL.match(url):
        text = "must be a picture's own data, such as data:image/png;base64,iVBOR..."
        raise fault(Phrase(text + "[; only the command and `read_project` open a file's name]"))
    if len(url) > MOST_LOGO_BYTES * 4 / 3 + 30:
        raise fault(_TOO_LARGE)
    try:
        data = logo_bytes(url)
        picture = Image.open(io.BytesIO(data), formats=["PNG", "JPEG"])
        if is_small := max(picture.size) <= MOST_LOGO_PIXELS:
            picture.load()
    except Image.DecompressionBombError:
        is_small = False
    except (OSError, SyntaxError, ValueError):
        raise fault("is not a whole PNG or JPEG picture; save it as one") from None
    if not is_small:
        raise fault(f"is over {MOST_LOGO_PIXELS:,} pixels wide or high; save a smaller picture")
    return logo_url(data)


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


class TitleBlock(Input):
    """What the cover of a package, or the head of a report, says."""

    customer: Name | None = None
    engineer: Name | None = None
    revision: Annotated[Name, BeforeValidator(_as_text)] | None = None
    """Of the document as the customer knows it, such as `B`."""
    logo: Annotated[str, AfterValidator(_is_a_picture)] | None = None
    """A PNG or JPEG picture of up to 500 kB, as a `data:` URL."""
