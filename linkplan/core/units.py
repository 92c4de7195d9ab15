"""Units as people spell them."""

FOOT_M = 0.3048
#: The gain of a half-wave dipole, which is 0 dBd.
DIPOLE_DBI = 2.15

#: For ``str.translate``: the full-width digits and signs of East Asian keyboards, as ASCII.
NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}

_SPELLINGS = {
    1.0: ["m", "meter", "meters", "metre", "metres"],
    0.01: ["cm", "centimeter", "centimeters", "centimetre", "centimetres"],
    1000.0: ["km", "kilometer", "kilometers", "kilometre", "kilometres"],
    FOOT_M: ["ft", "foot", "feet", "'", "international foot"],
    1200 / 3937: ["us ft", "ftus", "foot us", "us survey foot", "us survey feet"],
    5280 * FOOT_M: ["mi", "mile", "miles"],
}
_METERS = {name: meters for meters, names in _SPELLINGS.items() for name in names}


def meters_per(unit: str) -> float | None:
    """Return the length of a unit, or ``None`` if it is not one."""
    return _METERS.get(unit.lower().replace("_", " ").replace("-", " ").strip(" ."))
