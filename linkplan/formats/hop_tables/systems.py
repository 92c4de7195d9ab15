"""Coordinates in any reference system, as WGS84 degrees."""

import math
import re
from collections.abc import Sequence

from linkplan.errors import InputError, Notice
from linkplan.validation import quoted

_CODE = re.compile(r"(?:(?:.*[:/])?(EPSG|ESRI)[:/ ]?(?:[\d.]*[:/])?)?(\d{4,6})", re.IGNORECASE)
_CRS84 = re.compile(r"(.*[:/])?CRS:?84h?|WGS ?84", re.IGNORECASE)
_WKT = re.compile(r"\w+\s*\[")
#: A definition can name files and addresses for PROJ to open.
_NAMES_A_FILE = re.compile(
    r"PARAMETERFILE|PROJ-based|grids\s*=\s*(?!@null\s)|\b(init|file|model)\s*=", re.I
)
_REMEDY = "give an EPSG code as the option crs, such as EPSG:32617"


class ReferenceSystem:
    """A reference system, from an EPSG code or from the WKT of a map file."""

    def __init__(self, definition: str, *, field: str) -> None:
        from pyproj import CRS, Transformer
        from pyproj.exceptions import ProjError

        text = definition.strip()
        text = "4326" if len(text) < 100 and _CRS84.fullmatch(text) else text
        try:
            if len(text) < 100 and (code := _CODE.fullmatch(text)):
                crs = CRS.from_authority(code[1] or "EPSG", code[2])
            elif _WKT.match(text) and not _NAMES_A_FILE.search(text):
                crs = CRS.from_wkt(text)
            else:
                crs = None
            if crs is None or not (crs.is_projected or crs.is_geographic):
                raise ProjError(text)
            self._transformer = Transformer.from_crs(crs.to_2d(), 4326, always_xy=True)
        except (ProjError, UnicodeError):
            problem = f"{quoted(text)} is no known reference system on the earth"
            raise InputError(field, f"{problem}; {_REMEDY}") from None
        self.is_projected: bool = crs.is_projected
        self.unit_m: float = crs.axis_info[0].unit_conversion_factor
        self.notices: list[Notice] = []
        if "ballpark" in self._transformer.description.lower():
            message = (
                f"No shift is known from the datum of {crs.name[:60]} to WGS84, so positions may"
                " be off by hundreds of meters."
            )
            self.notices.append(Notice("datum_unknown", message))

    def to_degrees(self, x: Sequence[float], y: Sequence[float]) -> list[tuple[float, float]]:
        """Return longitudes and latitudes, which are infinite where there is no such place."""
        return list(zip(*self._transformer.transform(list(x), list(y)), strict=True))


def is_on_earth(lon: float, lat: float) -> bool:
    return math.isfinite(lon) and abs(lon) <= 360 and abs(lat) <= 90
