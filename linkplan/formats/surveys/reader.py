"""Reading a survey from any table, or from the points of a GPX, KML or other map file."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from linkplan.core.errors import InputError, Problem
from linkplan.core.validation import Input, quoted
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Phrase
from linkplan.documents.inputs.link import MOST_SURVEY_POINTS, Link, SurveyPoint
from linkplan.documents.results.survey import Survey, SurveyedSite
from linkplan.documents.tables.values import is_feet
from linkplan.formats.surveys.headings import GPS_HEIGHT, SITE_LABELS, meaning_of, unit_of
from linkplan.formats.tables.chunk import Cell, text_of
from linkplan.formats.tables.column import IN_EACH_CELL, ColumnReader, has_value
from linkplan.formats.tables.headings import POSITION_FIELDS, meanings_of
from linkplan.formats.tables.mapping import resolve_decimal_marks
from linkplan.formats.tables.raw import SITE_ENDS, RawTable, ReadOptions, RowBlock, listed
from linkplan.formats.tables.reader import open_raw
from linkplan.formats.tables.table import HopTable
from linkplan.geo.geodesic import WGS84

_LENGTHS = ("distance", "width", "ground", "elevation", "clutter", "top", "bare top")
_MOST_ROWS = 5 * MOST_SURVEY_POINTS
_MOST_PROBLEMS = 10
_AT_THE_SITE_M = 15.0
#: No tree is taller, so over such ground a top that is higher still counts from sea level.
_TALLEST_TREE_M = 120.0
#: A waypoint has no columns, so its comment holds such as ``ground_m=349 clutter_m=16``.
_REMARKS = ("comment", "description")
_KEY = re.compile(r"\b([a-z_]{1,30}) ?=", re.IGNORECASE)
_OF_RESULTS = {"verdict", "antenna_amsl_m", "fresnel_ratio", "crest_radius_m"}
_SITES = {label.casefold(): site for site, label in SITE_LABELS.items()}
_FEET = re.compile(r"(?<![a-z])(ft|feet)(?![a-z])", re.IGNORECASE)


class _Point(SurveyPoint, Input):
    """A survey point whose faults are raised as an ``InputError``."""


def read_survey(
    path: str | os.PathLike[str], *, name: str | None = None, uploaded: bool = False
) -> Survey:
    """Return the measurements in a file, or raise ``InputError`` if any row is in doubt.

    ``name`` is what messages call the file. One that was ``uploaded`` has tighter limits.
    """
    options = ReadOptions(name or str(path), SITE_ENDS, uploaded=uploaded, is_heading=_is_length)
    return _Sheet(open_raw(Path(path), options), options).survey()


def with_survey(link: Link, found: Survey) -> Link:
    """Return a link with a file's measurements. They replace any of its own at the same place."""

    def place_of(point: SurveyPoint) -> tuple[float | None, ...]:
        return point.lat, point.lon, point.distance_km

    new = {*map(place_of, found.survey)}
    kept = [point for point in link.survey if place_of(point) not in new]
    changes: dict[str, Any] = {"survey": [*kept, *found.survey]}
    for each in found.sites:
        end = link.ends[each.site]
        if None not in (each.lat, end.lat):
            apart_m = WGS84.inv(each.lon, each.lat, end.lon, end.lat)[2]
            if apart_m > _AT_THE_SITE_M:
                message = Phrase(
                    "was measured {apart_m:,.0f} from where {field} stands; move the site there,"
                    " or remove that row",
                    apart_m=apart_m,
                    field=each.site,
                )
                raise InputError(SITE_LABELS[each.site], message)
        changes[each.site] = end.model_copy(update={"ground_m": each.ground_m})
    return Link.model_validate(link.model_copy(update=changes))


def _is_length(heading: str) -> bool:
    return meaning_of(heading) in _LENGTHS


class _Sheet:
    def __init__(self, raw: RawTable, options: ReadOptions) -> None:
        self.raw, self.options = raw, options
        self.lines: list[int] = []
        self.rows: list[list[Cell]] = []
        self.errors: dict[int, str] = {}
        options.check_size(rows=1, columns=len(raw.headings))
        for block in raw.blocks(_MOST_ROWS):
            self.errors |= {len(self.rows) + row: text for row, text in block.errors.items()}
            self.lines += block.lines
            self.rows += map(list, block.rows)
            if len(self.rows) > _MOST_ROWS:
                raise self._too_many()
        self.headings = list(raw.headings)
        self._spread_remarks()
        self.meanings = [*map(meaning_of, self.headings)]
        self.warnings: list[ResultWarning] = [
            each for each in raw.warnings if each.code != "height_from_altitude"
        ]

    def _too_many(self) -> InputError:
        limit = f"the limit of {MOST_SURVEY_POINTS:,} points"
        return self.options.error(f"has more than {limit}; keep those that matter")

    def _spread_remarks(self) -> None:
        """Give a column to each length that the remarks name."""
        remarks = [n for n, heading in enumerate(self.headings) if heading.lower() in _REMARKS]
        found: list[dict[str, str]] = [{} for _ in self.rows]
        for row, own in zip(self.rows, found, strict=True):
            for index in remarks:
                _, *parts = _KEY.split(text_of(row[index])[:1000])
                for key, text in zip(parts[::2], parts[1::2], strict=True):
                    if meaning_of(key) in (*_LENGTHS, "limit"):
                        own[key.lower()] = text.strip(" ,;\r\n\t") or own.get(key.lower(), "")
        keys = list({key: None for own in found for key in own})
        self.options.check_size(rows=len(self.rows), columns=len(self.headings) + len(keys))
        self.headings += keys
        for row, own in zip(self.rows, found, strict=True):
            row += [own.get(key) for key in keys]

    def survey(self) -> Survey:
        if _OF_RESULTS.intersection(self.headings):
            remedy = "fill in a list of the places to survey instead"
            raise self.options.error(f"holds linkplan's results, which nobody measured; {remedy}")
        if not {"ground", "elevation", "top", "bare top", "ellipsoidal"} & {*self.meanings}:
            problem = f"has no column for the ground among {listed(self.headings, 30)}"
            raise self.options.error(f"{problem}; head it ground_m or ground_ft")
        lengths, points, sites, bare, blank = self._lengths(), [], {}, 0, 0
        for row, (label, place) in enumerate(zip(self._labels(), self._positions(), strict=True)):
            if row in self.errors:
                continue
            own = {key: m for key, column in lengths.items() if (m := column[row]) is not None}
            if not own.keys() - {"distance", "width"}:
                blank += 1
                continue
            try:
                if site := _SITES.get((label or "").casefold()):
                    if site in sites:
                        raise InputError(str(label), "is given twice; keep one")
                    sites[site] = _site(site, place, own)
                else:
                    points.append(self._point(label, place, own))
                    bare += points[-1].clutter_m is None
            except InputError as error:
                self.errors[row] = "; ".join(": ".join(each) for each in error.problems)
        if self.errors:
            raise InputError.of(self._problems())
        if len(points) > MOST_SURVEY_POINTS:
            raise self._too_many()
        if not (points or sites):
            raise self.options.error("holds no measurement; fill in the ground and the trees")
        for case, count in (("", blank), ("clutter", bare)):
            if count:
                self.warnings.append(
                    warn("survey_incomplete", case=case, file=self.options.name, count=count)
                )
        return Survey(survey=points, sites=[*sites.values()], warnings=self.warnings)

    def _problems(self) -> Iterator[Problem]:
        for row in sorted(self.errors)[:_MOST_PROBLEMS]:
            where = f"{self.options.name}, {self.raw.counted_in} {self.lines[row]}"
            yield Problem(where, self.errors[row])

    def _point(
        self, label: str | None, place: dict[str, Any], own: dict[str, float]
    ) -> SurveyPoint:
        ground_m, clutter_m = own.get("ground", own.get("elevation")), own.get("clutter")
        top_m = own.get("bare top")
        if top_m is not None and not top_m >= (ground_m or 0) > _TALLEST_TREE_M:
            remedy = "head its column top_amsl_m, or clutter_m for a height above the ground"
            raise InputError("top", f"may count from sea level or from the ground; {remedy}")
        if (top_m := own.get("top", top_m)) is not None:
            ground_m = top_m - (clutter_m or 0) if ground_m is None else ground_m
            if top_m < ground_m:
                raise InputError("top", "is below the ground; give it above sea level")
            clutter_m = max(clutter_m or 0, round(top_m - ground_m, 6))
        if ground_m is None:
            raise InputError("ground", "is empty; fill it in, or list the trees as an obstacle")
        # A map program may give every waypoint a height, which nobody has measured.
        if clutter_m is None and "limit" in self.meanings:
            raise InputError("clutter", "is empty; give the trees or roofs, or 0 if there are none")
        if not place and "distance" not in own:
            raise InputError("place", "is missing; give lat and lon, or distance_km")
        fields = {"ground_m": ground_m, "clutter_m": clutter_m, "width_m": own.get("width")}
        place = place or {"distance_km": own["distance"] / 1000}
        return SurveyPoint(**dict(_Point.model_validate(fields | place | {"label": label})))

    def _filled(self, meaning: str) -> list[int]:
        """Return the columns of one meaning that hold anything."""
        indices = (n for n, its in enumerate(self.meanings) if its == meaning)
        return [n for n in indices if any(has_value(row[n]) for row in self.rows)]

    def _column(self, index: int, field: str, unit: str = "") -> ColumnReader:
        sample = [row[index] for row in self.rows if has_value(row[index])]
        return ColumnReader(index, self.headings[index][:80], field, unit, sample)

    def _cells(self, index: int) -> list[Cell]:
        return [row[index] for row in self.rows]

    def _labels(self) -> list[Any]:
        named = sorted(self._filled("label"), key=lambda n: self.headings[n].lower() != "label")
        if not named:
            return [None] * len(self.rows)
        return self._column(named[0], "name").read(self._cells(named[0]), {})

    def _lengths(self) -> dict[str, list[Any]]:
        """Return each kind of length, row by row, in meters."""
        self._check_heights()
        columns = [
            (meaning, self._column(index, "ground_m", unit_of(self.headings[index])))
            for meaning in _LENGTHS
            for index in self._filled(meaning)
        ]
        angles = [self._column(index, "lat") for index in self._position_columns]
        resolve_decimal_marks([*(column for _, column in columns), *angles])
        self._choose_units(columns)
        lengths: dict[str, list[Any]] = {}
        for meaning, column in columns:
            values: list[Any] = column.read(self._cells(column.index), self.errors)
            for row, other in enumerate(lengths.get(meaning, ())):
                both = [m for m in (values[row], other) if m is not None]
                values[row] = max(both, default=None)
                if meaning != "clutter" and both and max(both) - min(both) > 0.1:
                    problem = f"differs from another column for the {meaning}; remove one"
                    self.errors.setdefault(row, f"{column.heading}: {problem}")
            lengths[meaning] = values
        grounds = lengths.get("ground", [None] * len(self.rows))
        pairs = zip(lengths.get("elevation", ()), grounds, strict=False)
        is_used = any(height is not None and ground is None for height, ground in pairs)
        if is_used and any(column.heading == GPS_HEIGHT for _, column in columns):
            self.warnings.append(warn("gps_heights", file=self.options.name))
        return lengths

    def _check_heights(self) -> None:
        """Refuse a column of heights that cannot be used, unless the others say all."""
        has_ground = self._filled("ground") or self._filled("elevation")
        has_tops = any(map(self._filled, ("clutter", "top", "bare top")))
        for index in () if has_ground else self._filled("ellipsoidal"):
            problem = f"{quoted(self.headings[index])} counts from the ellipsoid, up to 100 m off"
            raise self.options.error(f"{problem}; give the ground above sea level, as ground_m")
        for index in () if has_ground and has_tops else self._filled("unclear"):
            problem = f"{quoted(self.headings[index])} may be the ground or what stands on it"
            raise self.options.error(f"{problem}; head it ground_m or clutter_m")

    def _choose_units(self, columns: list[tuple[str, ColumnReader]]) -> None:
        """Take bare heights as meters, unless the file speaks of feet."""
        of_units = (n for n, heading in enumerate(self.headings) if "unit" in heading.lower())
        texts = [*self.headings, *self.raw.titles]
        texts += [text_of(cell) for index in of_units for cell in self._cells(index)]
        has_feet = any(map(_FEET.search, texts))
        has_feet |= any(is_feet(unit) for _, each in columns for _, unit in each.quantities)
        assumed = []
        for meaning, column in columns:
            if column.heading == GPS_HEIGHT:
                column.unit = "m"
            elif not column.unit and (meaning == "distance" or has_feet):
                column.unit = IN_EACH_CELL
            elif not column.unit and any(not unit for _, unit in column.quantities):
                assumed.append(column.heading)
        if assumed:
            self.warnings.append(warn("unit_assumed", unit="meters", headings=listed(assumed)))

    @property
    def _position_columns(self) -> list[int]:
        meanings = enumerate(meanings_of(self.headings))
        return [n for n, meaning in meanings if meaning and meaning.field in POSITION_FIELDS]

    def _positions(self) -> list[dict[str, Any]]:
        """Read the rows that have a position as a list of sites, without the other columns."""
        places: list[dict[str, Any]] = [{} for _ in self.rows]
        indices = self._position_columns
        placed = [n for n, row in enumerate(self.rows) if any(has_value(row[i]) for i in indices)]
        if not placed:
            return places
        hidden = [
            meaning and "datum" not in heading.lower()
            for heading, meaning in zip(self.headings, self.meanings, strict=True)
        ]
        rows = [
            [
                None if is_hidden else cell
                for is_hidden, cell in zip(hidden, self.rows[n], strict=True)
            ]
            for n in placed
        ]
        headings = [f"column {n + 1}" if hidden[n] else h for n, h in enumerate(self.headings)]
        raw = RawTable.in_memory(headings, RowBlock(placed, rows, {}), self.raw.counted_in)
        table = HopTable(replace(raw, from_geometry=self.raw.from_geometry), self.options)
        for chunk in table.chunks(_MOST_ROWS):
            for index, row in enumerate(chunk.lines):
                if index in chunk.errors:
                    self.errors.setdefault(row, chunk.errors[index])
                places[row] = {axis: chunk.fields[axis][index] for axis in ("lat", "lon")}
        self.warnings += table.warnings
        return places


def _site(site: Any, place: dict[str, Any], own: dict[str, float]) -> SurveyedSite:
    ground_m = own.get("ground", own.get("elevation"))
    if ground_m is None or own.get("clutter") or own.keys() & {"top", "bare top"}:
        remedy = "give trees beside the mast a row of their own"
        raise InputError(SITE_LABELS[site], f"takes only the ground; {remedy}")
    _Point.model_validate({"distance_km": 0, "ground_m": ground_m})
    return SurveyedSite(site=site, lat=place.get("lat"), lon=place.get("lon"), ground_m=ground_m)
