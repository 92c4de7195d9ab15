"""The columns of minutes, seconds and hemispheres that go with a column of degrees.

They are found by their headings, their cells and their places. One that seems to be such a part but
cannot be placed is never passed over, since that would move a site: the table is refused.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from linkplan.core.validation import quoted
from linkplan.documents.tables.values import AXES
from linkplan.formats.tables.chunk import Cell, Value, text_of
from linkplan.formats.tables.column import ColumnReader, has_value, texts_in
from linkplan.formats.tables.heading_row import has_no_heading
from linkplan.formats.tables.headings import ENDS, PARTS, by_spelling, words_of
from linkplan.formats.tables.raw import ReadOptions, Row, listed

#: O is east in German and west in French, so it is known as a hemisphere but never read.
_LETTERS = by_spelling(
    {
        "N": "n north nord norte noord с север 北 北纬 北緯",
        "S": "s south sud süd sur sul zuid syd ю юг 南 南纬 南緯",
        "E": "e east est este ost oost øst öst l leste в восток 东 東 东经 東経",
        "W": "w west ouest oeste ovest v vest väst z з запад 西 西经 西経",
        "O": "o",
    }
)
_OF_AXIS = {"lat": {"N", "S"}, "lon": {"E", "W", "O"}}
_NEGATIVE = {"S", "W", "O", "-", "−", "-1"}
#: Words in the headings of other columns that hold compass points or small numbers.
_OTHER_SUBJECTS = {
    *("facing", "sector", "aspect", "side", "azimuth", "orientation", "region", "zone", "band"),
    *("size", "status", "type", "class", "polarization", "id", "height", "channel", "tilt"),
}
_NEAR_THE_EQUATOR_DEG = 15
_SIGN_WORDS = {"sign", "signe", "signo", "segno", "vorzeichen"}
_WHOLE = re.compile(r"[NSEW]? ?[-+−]?\d{1,3}([.,]0+)? ?[°º]? ?[NSEW]?")
_UNSIGNED = re.compile(r"[\d\s.,:°º'’′\"″]+")
_SIXTIETHS = re.compile(r"0?[0-5]?\d([.,]\d+)?([^\d.,/-].{0,12})?")

#: For each end, the columns of its position by their fields.
Positions = Mapping[str, dict[str, ColumnReader]]


def hemisphere_letter(cell: Cell) -> str:
    """Return N, S, E, W or O for a hemisphere in any language, and other text as it is."""
    return _LETTERS.get((text := text_of(cell)).lower().rstrip("."), text)


class _Angle(NamedTuple):
    end: str
    axis: str
    #: All the columns of its end's position.
    columns: dict[str, ColumnReader]

    def of(self, part: str = "") -> ColumnReader | None:
        return self.columns.get(f"{self.axis}_{part}" if part else self.axis)

    @property
    def indices(self) -> list[int]:
        return [c.index for field, c in self.columns.items() if field.startswith(self.axis)]


class AngleParts:
    """Adds the parts that it finds to the ``positions``, and watches those that it cannot place."""

    def __init__(
        self,
        positions: Positions,
        taken: set[int],
        headings: Sequence[str],
        sample: Sequence[Row],
        options: ReadOptions,
    ) -> None:
        """``taken`` are the indices of the columns that give other fields."""
        self._headings, self._sample, self._options = headings, sample, options
        self._positions, self._taken = positions, taken
        self._texts = [texts_in(sample, index) for index in range(len(headings))]
        self._angles = [
            _Angle(end, axis, own) for end, own in positions.items() for axis in AXES if axis in own
        ]
        for angle in self._angles:  # a heading such as Hemisphere may be the next angle's
            other = "lon" if angle.axis == "lat" else "lat"
            if (column := angle.of("hemisphere")) and self._holds_letters(column.index, other):
                del angle.columns[f"{angle.axis}_hemisphere"]
        for part in ("minutes", "seconds"):
            self._add_sixtieths(part)
        self._add_hemispheres()
        #: The flat name of an angle, with the index of a column that may give its sign.
        self._watched = [
            (end + axis, index)
            for end, own in positions.items()
            for axis in AXES
            if (axis in own or "position" in own) and f"{axis}_hemisphere" not in own
            for index in range(len(headings))
            if self._may_be_sign(index, end, axis)
        ]

    def unused_signs(
        self, cells: Sequence[Sequence[Cell]], fields: Mapping[str, Sequence[Value]]
    ) -> Iterator[tuple[int, str]]:
        """Yield each row in which an unread column says south or west of a positive angle."""
        for name, index in self._watched:
            for row, (cell, degrees) in enumerate(zip(cells[index], fields[name], strict=True)):
                if (
                    isinstance(degrees, float)
                    and degrees > 0
                    and hemisphere_letter(cell) in _NEGATIVE
                ):
                    problem = f"{quoted(self._headings[index])} may be the hemisphere of {name}"
                    remedy = f"name it with the option column: {name}_hemisphere={index + 1}"
                    yield row, f"{problem}, which is positive; {remedy}, or remove it"

    def _add_sixtieths(self, part: str) -> None:
        before = "minutes" if part == "seconds" else ""

        def lacking() -> list[_Angle]:
            return [a for a in self._angles if not a.of(part) and self._is_whole(a.of(before))]

        free = [i for i in self._free() if _mostly(self._texts[i], _SIXTIETHS)]
        for angle in lacking():
            named = [i for i in free if self._part_named(i, angle) == part]
            if len(named) == 1 and (len(self._positions) == 1 or self._end_named(named[0])):
                self._add(angle, part, named[0])
        # Without headings they count if all angles have them, as under a merged heading.
        nexts = [(angle, max(angle.indices) + 1) for angle in lacking()]
        if all(i in free and has_no_heading(self._headings, i) for _, i in nexts):
            for angle, index in nexts:
                self._add(angle, part, index)

        left, angles = [i for i in self._free() if i in free], lacking()
        suspects = [i for i in left if not self._is_of_another_subject(i)]
        if not before and not all(self._is_whole(angle.of()) for angle in self._angles):
            suspects = []  # some angle has decimals, so these are whole by chance
        is_named = any(PARTS.get(w) == part for i in left for w in words_of(self._headings[i]))
        has_gap = not before and any(a.of("seconds") and not a.of(part) for a in self._angles)
        if angles and (has_gap or is_named or len(suspects) >= min(len(angles), 2)):
            name, column = angles[0].end + angles[0].axis, angles[0].of(before)
            assert column
            beside = listed([self._headings[i] for i in suspects or left]) or "no column"
            raise self._options.error(
                f"has whole {before or 'degrees'} in {quoted(column.heading)}, and {beside} may"
                f" hold their {part}; name each part with the option column, as in"
                f" {name}_{part}=HEADING, or remove those that are none"
            )

    def _add_hemispheres(self) -> None:
        """Place by heading, or else by standing next to the angles if all of them have one."""
        found = {}
        for axis in AXES:
            free = [i for i in self._free() if self._holds_letters(i, axis)]
            angles = [a for a in self._angles if a.axis == axis and not a.of("hemisphere")]
            for angle in [a for a in angles if self._is_unsigned(a)]:
                named = [i for i in free if self._part_named(i, angle) == "hemisphere"]
                if len(named) == 1 and (len(self._positions) == 1 or self._end_named(named[0])):
                    self._add(angle, "hemisphere", named[0])
                    angles.remove(angle)
                    free.remove(named[0])
            free = [i for i in free if not self._is_of_another_subject(i)]
            orders = [[max(a.indices) + 1 for a in angles], [min(a.indices) - 1 for a in angles]]
            for order in [*orders, *([free] if len(self._positions) == len(free) == 1 else [])]:
                pairs = list(zip(angles, order, strict=False))
                if all(i in free and self._end_named(i) in ("", a.end) for a, i in pairs):
                    found[axis] = pairs
                    break
        for angle, index in [*found["lat"], *found["lon"]] if len(found) == len(AXES) else ():
            if self._is_unsigned(angle):
                self._add(angle, "hemisphere", index)

    def _may_be_sign(self, index: int, end: str, axis: str) -> bool:
        words = set(words_of(self._headings[index]))
        if index in self._taken or self._end_named(index) not in ("", end):
            return False
        if words & _SIGN_WORDS and "call" not in words:
            return axis in words or words.isdisjoint(AXES)
        is_about_it = axis in words or not self._is_of_another_subject(index)
        if not (is_about_it and self._holds_letters(index, axis)):
            return False
        return axis in words or "hemisphere" in words or not self._is_a_choice(index, end)

    def _is_a_choice(self, index: int, end: str) -> bool:
        """Tell whether it is V for vertical or, far from the equator, S and N for yes and no."""
        texts = {text.upper() for text in self._texts[index]}
        if texts != {"S", "N"} or not (column := self._positions[end].get("lat")):
            return texts == {"V"}
        degrees = [x for x in column.read(column.sample, {}) if isinstance(x, float)]
        return min(map(abs, degrees), default=0) > _NEAR_THE_EQUATOR_DEG

    def _part_named(self, index: int, angle: _Angle) -> str | None:
        """Return the part of an angle that a heading names among any other words."""
        words = words_of(self._headings[index])
        if self._end_named(index) not in ("", angle.end):
            return None
        if {angle.axis, "hemisphere"} & set(words) and self._holds_letters(index, angle.axis):
            return "hemisphere"
        if angle.axis not in words:
            return None
        return next((PARTS[word] for word in words if word in PARTS), None)

    def _end_named(self, index: int) -> str:
        ends = {ENDS[word] for word in words_of(self._headings[index]) if word in ENDS}
        return ends.pop() if len(ends) == 1 and self._options.of_hops else ""

    def _is_of_another_subject(self, index: int) -> bool:
        return not _OTHER_SUBJECTS.isdisjoint(words_of(self._headings[index]))

    def _holds_letters(self, index: int, axis: str) -> bool:
        """A few cells may be mistyped, but a column of all the compass points is something else."""
        letters = [hemisphere_letter(text) in _OF_AXIS[axis] for text in self._texts[index]]
        return 4 * sum(letters) > 3 * len(letters)

    def _is_whole(self, column: ColumnReader | None) -> bool:
        return column is not None and _mostly(self._texts[column.index], _WHOLE)

    def _is_unsigned(self, angle: _Angle) -> bool:
        column = angle.columns[angle.axis]
        return not column.unit and _mostly(self._texts[column.index], _UNSIGNED)

    def _free(self) -> list[int]:
        used = self._taken | {c.index for own in self._positions.values() for c in own.values()}
        return [index for index in range(len(self._headings)) if index not in used]

    def _add(self, angle: _Angle, part: str, index: int) -> None:
        field, cells = f"{angle.axis}_{part}", (row[index] for row in self._sample)
        sample = list(filter(has_value, cells))
        angle.columns[field] = ColumnReader(index, self._headings[index], field, "", sample)


def _mostly(texts: list[str], pattern: re.Pattern[str]) -> bool:
    return 2 * sum(bool(pattern.fullmatch(text)) for text in texts) > len(texts)
