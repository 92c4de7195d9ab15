"""The location of linkplan's own files, and the settings from environment variables."""

import os
import re
import sys
from pathlib import Path

import platformdirs

from linkplan.core.errors import InputError

_WORLDCOVER_URL = "https://esa-worldcover.s3.eu-central-1.amazonaws.com"
_COPERNICUS_URL = "https://copernicus-dem-{resolution}m.s3.amazonaws.com"


def resource_dir(name: str) -> Path:
    """Return ``data`` or ``migrations``: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    bundled = package / "_bundled" / name
    return bundled if bundled.is_dir() else package.parent / name


def terrain_sources() -> list[str]:
    """Return the sources in ``LINKPLAN_DEM``, which are separated as in ``PATH``."""
    # The colon of "crs=EPSG:4326" separates nothing.
    separator = rf"(?<!=EPSG)(?<!=ESRI){os.pathsep}"
    listed = re.split(separator, os.environ.get("LINKPLAN_DEM", ""), flags=re.IGNORECASE)
    return [source for source in listed if source] or ["demo"]


def catalog_files() -> list[str]:
    """Return the equipment catalogs in ``LINKPLAN_CATALOG``, which are separated as in ``PATH``."""
    return [name for name in os.environ.get("LINKPLAN_CATALOG", "").split(os.pathsep) if name]


def database_url() -> str:
    """Return ``LINKPLAN_DATABASE_URL``, or a SQLite file in the user's data folder."""
    if url := os.environ.get("LINKPLAN_DATABASE_URL"):
        return url
    from sqlalchemy import URL

    try:
        folder = platformdirs.user_data_path("linkplan", appauthor=False, ensure_exists=True)
    except OSError as error:
        reason = f"has no place in {error.filename} ({error.strerror})"
        raise InputError("database", f"{reason}; set LINKPLAN_DATABASE_URL") from None
    return str(URL.create("sqlite", database=str(folder / "linkplan.sqlite")))


def cache_dir() -> Path:
    """Return the folder for downloads and folder indexes; all of it may be deleted."""
    chosen = os.environ.get("LINKPLAN_CACHE_DIR")
    return Path(chosen) if chosen else platformdirs.user_cache_path("linkplan", appauthor=False)


def jobs_dir() -> Path:
    """Return the folder for the uploads and results of jobs."""
    chosen = os.environ.get("LINKPLAN_JOBS_DIR")
    return (Path(chosen) if chosen else cache_dir() / "jobs").absolute()


def service_workers() -> int:
    """Return ``LINKPLAN_WORKERS``, or else the number of cores, up to 8."""
    if chosen := os.environ.get("LINKPLAN_WORKERS"):
        if not (chosen.isascii() and chosen.isdigit()):
            raise InputError("LINKPLAN_WORKERS", "must be a whole number, such as 4")
        return int(chosen)
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return 0  # a server that embeds Python cannot start another
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)


def font_dir() -> Path | None:
    """Return ``LINKPLAN_FONT_DIR``, a folder of fonts for names that the system's cannot draw."""
    chosen = os.environ.get("LINKPLAN_FONT_DIR")
    return Path(chosen).expanduser().resolve() if chosen else None


def p452_maps_dir() -> Path | None:
    """Return ``LINKPLAN_P452_MAPS``, the folder with the operator's copy of two ITU maps."""
    chosen = os.environ.get("LINKPLAN_P452_MAPS")
    return Path(chosen).expanduser() if chosen else None


def map_setting(name: str) -> str | None:
    """Return the setting ``street_tiles``, ``street_credit`` or the same for ``satellite_``."""
    return os.environ.get(f"LINKPLAN_{name.upper()}") or None


def copernicus_url(resolution_m: int) -> str:
    """Return the base address of the Copernicus tiles at 30 or 90 m."""
    pattern = os.environ.get("LINKPLAN_COPERNICUS_URL") or _COPERNICUS_URL
    return pattern.replace("{resolution}", str(resolution_m)).rstrip("/")


def worldcover_url() -> str:
    """Return the base address of the WorldCover tiles."""
    return (os.environ.get("LINKPLAN_WORLDCOVER_URL") or _WORLDCOVER_URL).rstrip("/")
