"""GDAL's virtual mosaics, which read as zero between their files unless told otherwise."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import rasterio
import rasterio.shutil
from rasterio.io import MemoryFile

_NO_DATA = "-32768"
_MOST_LEVELS = 4  # of mosaics within mosaics
_EVERYWHERE = (-math.inf, -math.inf, math.inf, math.inf)


class Member(NamedTuple):
    path: str
    #: The left, top, right and bottom of the mosaic's cells that it may fill.
    box: tuple[float, ...]


def members(path: str, levels: int = _MOST_LEVELS) -> list[Member]:
    """Return the files that a VRT names, and those that the VRTs among them name."""
    try:
        found = _named_in(Path(path).resolve(), Path(path).read_bytes())
    except (OSError, ElementTree.ParseError, LookupError, ValueError):
        return []  # opening it will tell what is wrong
    inner = [each for each in found if levels > 1 and is_vrt(each.path)]
    return found + [
        Member(file.path, vrt.box) for vrt in inner for file in members(vrt.path, levels - 1)
    ]


@lru_cache(maxsize=16)
def _named_in(path: Path, content: bytes) -> list[Member]:
    return [
        Member(str(path.parent / name.text), _box(source))
        for source in ElementTree.fromstring(content).iter()
        for name in source
        if name.tag in ("SourceFilename", "SourceDataset") and name.text
    ]


def _box(source: ElementTree.Element) -> tuple[float, ...]:
    if (place := source.find("DstRect")) is None:
        return _EVERYWHERE
    x, y, width, height = (float(place.attrib[key]) for key in ("xOff", "yOff", "xSize", "ySize"))
    return x, y, x + width, y + height


def is_vrt(name: str) -> bool:
    """Tell a VRT by its name."""
    return name.lower().endswith(".vrt")


@contextmanager
def with_holes_marked(dataset: Any) -> Iterator[Any]:
    """Yield an open raster as it is or, if it is a VRT, with all its holes and voids masked."""
    with ExitStack() as stack:
        if dataset.driver == "VRT":
            dataset = stack.enter_context(_marked(dataset, stack, _MOST_LEVELS).open())
        yield dataset


def _marked(dataset: Any, stack: ExitStack, levels: int) -> Any:
    """Return a copy of a VRT with its voids masked, which lasts as long as the stack."""
    with MemoryFile(ext=".vrt") as copy:  # in which GDAL spells out the paths of the files
        rasterio.shutil.copy(dataset, copy.name, driver="VRT")
        root = ElementTree.fromstring(copy.read())
    for name in root.findall(".//MaskBand//SourceFilename[@relativeToVRT='1']"):  # but for these
        name.text = str(Path(dataset.name).resolve().parent / (name.text or ""))
    band = root.findall("VRTRasterBand")[0]
    if dataset.nodata is None:
        if band.get("subClass") != "VRTRawRasterBand":  # whose type is that of the bytes on disk
            band.set("dataType", "Float32")
        _put(band, "NoDataValue", _NO_DATA)
        _put(band, "HideNoDataValue", "0")
        for warp in root.findall("GDALWarpOptions"):
            _put(warp, "WorkingDataType", "Float32")
            _put(warp, "Option", _NO_DATA, name="INIT_DEST")
    for source in [*band.findall("SimpleSource"), *band.findall("ComplexSource")]:
        if source.find("NODATA") is None:  # then GDAL would copy the file's voids as heights
            source.tag = "ComplexSource"
            _put(source, "UseMaskBand", "true")
    for name in band.iter("SourceFilename"):
        if levels > 1 and is_vrt(name.text or ""):
            with rasterio.open(name.text) as inner:
                name.text = _marked(inner, stack, levels - 1).name
    return stack.enter_context(MemoryFile(ElementTree.tostring(root), ext=".vrt"))


def _put(parent: ElementTree.Element, tag: str, text: str, **attributes: str) -> None:
    for old in parent.findall(tag):
        if old.attrib == attributes:
            parent.remove(old)
    ElementTree.SubElement(parent, tag, attributes).text = text
