"""Radio Mobile V3 files (.ant): 720 levels, one to a line, and nothing else."""

from collections.abc import Sequence

from linkplan.core.errors import InputError
from linkplan.formats.delimited import Numbers
from linkplan.formats.patterns.pattern_file import Line, PatternFile, Point, read_number


def is_radio_mobile(lines: Sequence[Line]) -> bool:
    """Tell whether a file is mostly bare numbers."""
    return 2 * sum(line.is_data and len(line.text.split()) == 1 for line in lines) > len(lines)


def read_radio_mobile(lines: Sequence[Line], *, name: str) -> PatternFile:
    """Read azimuths 0 to 359, then a vertical circle from the zenith down past the horizon."""
    numbers = Numbers((line.text for line in lines), ";")
    levels_db = [read_number(line.text, line, numbers) for line in lines]
    if len(levels_db) != 720:
        remedy = "save it again in the V3 form, with both planes"
        raise InputError(name, f"has {len(levels_db)} levels, where Radio Mobile has 720; {remedy}")
    return PatternFile(
        azimuth=[Point(step, level_db) for step, level_db in enumerate(levels_db[:360])],
        elevation=[Point(90 - step, level_db) for step, level_db in enumerate(levels_db[360:])],
    )
