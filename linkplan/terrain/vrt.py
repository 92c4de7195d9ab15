"""GDAL's virtual mosaics, which read as zero between their files unless told otherwise."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import rasterio
import rasterio.shutil
from rasterio.io import MemoryFile

_NO_DATA = "-32768"
_MOST_LEVELS = 4  # of mosaics within mosaics


def members(path: Path, levels: int = _MOST_LEVELS) -> set[Path]:
    """Return the files that a VRT names, and those that the VRTs among them name."""
    try:
        root = ElementTree.parse(path).getroot()
    except (OSError, ElementTree.ParseError):
        return set()  # opening it will tell what is wrong
    names = [*root.iter("SourceFilename"), *root.iter("SourceDataset")]
    files = {path.resolve().parent / name.text for name in names if name.text}
    inner = [file for file in files if levels > 1 and is_vrt(file.name)]
    return files.union(*(members(file, levels - 1) for file in inner))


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
    """Return a mended copy of a VRT, which lasts as long as the stack."""
    with MemoryFile(ext=".vrt") as copy:  # in which GDAL spells out the paths of the files
        rasterio.shutil.copy(dataset, copy.name, driver="VRT")
        root = ElementTree.fromstring(copy.read())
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
