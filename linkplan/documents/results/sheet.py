"""Build sheets: what an installer needs of one piece of hardware."""

from typing import Literal

from linkplan.core.validation import Document

#: ``part`` and ``metal`` are the hardware itself, and ``opening`` a hole in it.
LineRole = Literal["part", "metal", "opening", "support", "ground", "ray", "guide"]


class DrawnLine(Document):
    role: LineRole
    points_m: list[list[float]]
    """Each is to the right and up. The line of a part is closed."""
    radii_m: list[float] | None = None
    """If given, it is an ellipse around its only point."""


class Dimension(Document):
    """A level or upright length. Its value is the true one, also where a view is shortened."""

    start_m: list[float]
    end_m: list[float]
    side: Literal["above", "below", "left", "right"]
    value_m: float
    label: str = ""


class Callout(Document):
    at_m: list[float]
    text: str


class SheetView(Document):
    title: str
    lines: list[DrawnLine]
    """From the back to the front."""
    dimensions: list[Dimension] = []
    callouts: list[Callout] = []


class SheetAim(Document):
    part: str
    azimuth_deg: float | None
    """From true north. Null for a link without positions."""
    tilt_deg: float
    tolerance_deg: float | None
    """Of each of the two, each way."""
    tilt_error_deg: float | None = None
    """How far the map's heights may put the tilt out, nine times in ten."""


class SheetSize(Document):
    label: str
    value_m: float
    tolerance_m: float | None = None


class Schedule(Document):
    """Like parts, such as rings, each with its sizes."""

    heading: list[str]
    """Of the names, and then of each size."""
    names: list[str]
    sizes_m: list[list[float | None]]


class SettingOut(Document):
    """From a known mark to the hardware's center."""

    mark: str
    """Where the link describes it, such as ``a`` or ``survey[2]``."""
    mark_name: str | None
    distance_m: float
    """Level."""
    azimuth_deg: float | None
    """From true north. This and the next two are null for a link without positions."""
    east_m: float | None
    north_m: float | None
    rise_m: float
    """From the ground at the mark."""


class Specification(Document):
    """The part of a sheet that depends on the kind. No text has a length, so any units suit it."""

    material: str | None = None
    sizes: list[SheetSize] = []
    schedules: list[Schedule] = []
    flatness_m: float | None = None
    """How far the face may be from a plane."""
    aims: list[SheetAim] = []
    horizontal_hpbw_deg: float | None = None
    """The full width of the beam at half power."""
    vertical_hpbw_deg: float | None = None
    along_tolerance_m: float | None = None
    """This and the next two are of the center's place, each way."""
    across_tolerance_m: float | None = None
    height_tolerance_m: float | None = None
    height_error_m: float | None = None
    """Where the height must be found on site: how far the map may put it out, nine times in ten."""
    views: list[SheetView]
    steps: list[str]
    """How to set it up, in order."""


class BuildSheet(Specification):
    field: str
    """Where the link describes the hardware, such as ``repeaters[0]`` or ``a.director``."""
    title: str
    name: str | None
    lat: float | None
    lon: float | None
    center_amsl_m: float
    center_agl_m: float | None
    """Null in a gap in the terrain."""
    setting_out: SettingOut | None
    """Null for an antenna, which is on its site's mast."""
    declination_deg: float | None
    is_counted: bool = True
    """False if the hardware cannot work where the link puts it. A warning says why."""
