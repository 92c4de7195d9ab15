"""A section for each build sheet."""

import math

from linkplan.core.units import Lengths, figure
from linkplan.core.wording import Wording, named, site_label
from linkplan.documents.results.outline import (
    Block,
    Paragraph,
    Section,
    Sketch,
    columns,
    present,
    table,
)
from linkplan.documents.results.sheet import BuildSheet, Schedule, SettingOut, SheetAim
from linkplan.reports.sheets.layout import laid_out

_CAPTION = (
    "Build from the figures, not by measuring the drawing. Supports and footings are not"
    " designed here."
)
_NOT_COUNTED = "Do not build this: it cannot work in this place, as the link's warnings explain."
_ON_SITE = (
    "Find the height on site, by the steps below. The map gives it only to within {error}, and it"
    " must be right to {tolerance}. Find it before you order the support."
)


def sheet_sections(sheets: list[BuildSheet], wording: Wording) -> list[Section]:
    return [
        Section(
            f"Build sheet: {named(sheet.title, sheet.name)}",
            _Writer(sheet, wording).blocks(),
            starts_page=True,
        )
        for sheet in sheets
    ]


class _Writer:
    def __init__(self, sheet: BuildSheet, wording: Wording) -> None:
        self.sheet, self.wording, self.lengths = sheet, wording, wording.lengths
        #: The parts of an antenna are made to finer sizes than those of a structure.
        self.in_mm_under_m = math.inf if sheet.setting_out is None else 0.1

    def blocks(self) -> list[Block]:
        sheet, size = self.sheet, self.size
        name = "sheet-" + sheet.field.replace(
            site := sheet.field.partition(".")[0], site_label(site).lower()
        ).replace(".", "-")
        return present(
            self._warning(),
            Sketch(name, _CAPTION, [laid_out(view, size) for view in sheet.views]),
            columns(["Place", ""], self._place(), align="left"),
            columns(["Make", ""], self._make(), align="left"),
            *map(self._schedule, sheet.schedules),
            table(
                ["Aim", "True azimuth", "Magnetic", "Tilt", "Within", "Map error, tilt"],
                map(self._aim, sheet.aims),
            ),
            *(Paragraph(f"{number}. {step}") for number, step in enumerate(sheet.steps, start=1)),
        )

    def _schedule(self, schedule: Schedule) -> Block | None:
        largest_m = max(meters or 0 for row in schedule.sizes_m for meters in row)
        rows = zip(schedule.names, schedule.sizes_m, strict=True)
        return table(
            schedule.heading,
            ([name, *(self.size(m, largest_m) for m in row)] for name, row in rows),
        )

    def size(self, meters: float | None, beside_m: float = 0.0) -> str:
        """Write a size to a millimeter or less, in the unit of a larger one beside it."""
        if meters is None or max(abs(meters), beside_m) >= self.in_mm_under_m:
            return self.lengths.m(meters, 3 if abs(meters or 0) < 100 else 2)
        return self.lengths.mm(1000 * meters, 2 if self.lengths.mm.size == 1 else 3)

    def _within(self, meters: float | None) -> str:
        return "" if meters is None else f"±{_brief(meters, self.lengths)}"

    def _warning(self) -> Paragraph | None:
        sheet = self.sheet
        if not sheet.is_counted:
            return Paragraph(_NOT_COUNTED, "warning")
        if sheet.height_error_m is None:
            return None
        error, tolerance = (
            f"±{self.lengths.m.at_least(sheet.height_error_m)}",
            self._within(sheet.height_tolerance_m),
        )
        return Paragraph(_ON_SITE.format(error=error, tolerance=tolerance), "warning")

    def _place(self) -> dict[str, str]:
        sheet, m, wording = self.sheet, self.lengths.m, self.wording
        heights = {"above ground": sheet.center_agl_m, "above sea level": sheet.center_amsl_m}
        height = ", ".join(
            f"{m(value, 2)} {words}" for words, value in heights.items() if value is not None
        )
        tolerances = {
            "along the path": sheet.along_tolerance_m,
            "across the path": sheet.across_tolerance_m,
            "in height": sheet.height_tolerance_m,
        }
        position = wording.position(sheet.lat, sheet.lon)
        return {
            "Position, WGS84": position
            and f"{position}\n{wording.sexagesimal(sheet.lat, sheet.lon)}",
            **(self._setting_out(sheet.setting_out) if sheet.setting_out else {}),
            "Center": height + ", to start from" * (sheet.height_error_m is not None),
            "Center within": ", ".join(
                f"{self._within(value)} {words}"
                for words, value in tolerances.items()
                if value is not None
            ),
        }

    def _setting_out(self, way: SettingOut) -> dict[str, str]:
        m, is_site = self.lengths.m, way.mark in ("a", "b")
        mark = (
            self.wording.site(way.mark)
            if is_site
            else named(f"survey point {int(way.mark[7:-1]) + 1}", way.mark_name)
        )
        lines = [f"{m(way.distance_m, 2)} level, along the path"]
        if way.azimuth_deg is not None and way.east_m is not None and way.north_m is not None:
            lines = [
                f"{m(way.distance_m, 2)} level, at {way.azimuth_deg:.4f}° true",
                f"That is {m(abs(way.east_m), 2)} {'east' if way.east_m >= 0 else 'west'}"
                f" and {m(abs(way.north_m), 2)} {'north' if way.north_m >= 0 else 'south'}",
            ]
        lines.append(
            f"As planned, the center is {m(abs(way.rise_m), 2)}"
            f" {'above' if way.rise_m >= 0 else 'below'}"
            " the ground at that mark"
        )
        return {f"From {mark}": "\n".join(lines)}

    def _make(self) -> dict[str, str]:
        sheet = self.sheet
        widths = {"across": sheet.horizontal_hpbw_deg, "up and down": sheet.vertical_hpbw_deg}
        return {
            "Material": sheet.material or "",
            **{
                each.label: f"{self.size(each.value_m)} {self._within(each.tolerance_m)}".strip()
                for each in sheet.sizes
            },
            "Flat within": ""
            if sheet.flatness_m is None
            else _brief(sheet.flatness_m, self.lengths),
            "Beamwidth at half power": ", ".join(
                f"{deg:.3g}° {way}" for way, deg in widths.items() if deg
            ),
        }

    def _aim(self, aim: SheetAim) -> list[str]:
        digits = 3 if (aim.tolerance_deg or 1) < 0.1 else 2
        true_deg, declination_deg = aim.azimuth_deg, self.sheet.declination_deg
        return [
            aim.part,
            figure(true_deg, "°", digits),
            ""
            if true_deg is None or declination_deg is None
            else figure((true_deg - declination_deg) % 360, "°"),
            f"{abs(aim.tilt_deg):.{digits}f}° {'down' if aim.tilt_deg < 0 else 'up'}"
            if round(aim.tilt_deg, digits)
            else "Level",
            "" if aim.tolerance_deg is None else f"±{_rounded_down(aim.tolerance_deg):g}°",
            f"±{aim.tilt_error_deg:.2g}°" if aim.tilt_error_deg else "",
        ]


def _brief(meters: float, lengths: Lengths) -> str:
    unit, value = (lengths.mm, 1000 * meters) if meters < 0.1 else (lengths.m, meters)
    return f"{_rounded_down(value / unit.size):g} {unit.symbol}"


def _rounded_down(tolerance: float) -> float:
    """Return two figures of a tolerance, never more than is allowed."""
    step = 10.0 ** (math.floor(math.log10(tolerance)) - 1) if tolerance else 1
    return math.floor(round(tolerance / step, 6)) * step
