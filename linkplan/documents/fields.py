"""Kinds of value that several documents share, each with its limits."""

import math
import unicodedata
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, ValidatorFunctionWrapHandler, WrapValidator

from linkplan.core.validation import Number, fault, quoted

SHORTEST_PATH_M, LONGEST_PATH_M = 10.0, 1_000_000.0
LOWEST_GHZ, HIGHEST_GHZ = 0.03, 100.0
HIGHEST_PLATE_GHZ = 350.0


def _frequency_up_to(highest_ghz: float) -> WrapValidator:
    def explain(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        if isinstance(value, int | float) and value > highest_ghz:
            for unit, per_ghz in (("MHz", 10**3), ("kHz", 10**6), ("Hz", 10**9)):
                if value <= highest_ghz * per_ghz:
                    remedy = f"if it is in {unit}, write {value / per_ghz:g}"
                    raise fault(f"{value:g} is over the limit of {highest_ghz:g} GHz; {remedy}")
        return validate(value)

    return WrapValidator(explain)


def _explain_latitude(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    if isinstance(value, int | float) and 90 < abs(value) <= 180:
        raise fault(f"must be from -90 to 90, not {value}; latitude and longitude may be swapped")
    return validate(value)


def _explain_k(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(value)
    except ValueError:
        remedy = 'must be a number from 0.1 to 1000, such as 1.333, or "flat"'
        raise fault(f"{remedy}, not {quoted(value)}") from None


def _printable(text: str) -> str:
    if not text.isprintable() and any(
        unicodedata.category(character) == "Cc" for character in text
    ):
        raise fault("must be one line of text, without control characters")
    return text


FrequencyGhz = Annotated[
    Number, Field(ge=LOWEST_GHZ, le=HIGHEST_GHZ), _frequency_up_to(HIGHEST_GHZ)
]
PlateGhz = Annotated[
    Number, Field(ge=LOWEST_GHZ, le=HIGHEST_PLATE_GHZ), _frequency_up_to(HIGHEST_PLATE_GHZ)
]
Latitude = Annotated[Number, Field(ge=-90, le=90), WrapValidator(_explain_latitude)]
Longitude = Annotated[Number, Field(ge=-180, le=180)]
KFactor = Annotated[
    Annotated[Number, Field(ge=0.1, le=1000)] | Literal["flat"], WrapValidator(_explain_k)
]
KWritten = float | Literal["flat"]
Name = Annotated[str, Field(max_length=200), AfterValidator(_printable)]
#: A name that others refer to. Two ways to encode one accent give the same name.
Key = Annotated[Name, AfterValidator(lambda name: unicodedata.normalize("NFC", name))]
#: Left out where it is not given, so that a link without a project is written as it always was.
SiteName = Annotated[Key | None, Field(exclude_if=lambda name: name is None)]
AglM = Annotated[Number, Field(ge=0, le=100_000)]
AmslM = Annotated[Number, Field(ge=-1000, le=10_000)]
FaceM = Annotated[Number, Field(ge=0.1, le=50)]
SizeM = Annotated[Number, Field(ge=1e-4, le=100_000)]
LossDb = Annotated[Number, Field(ge=0, le=200)]
Share = Annotated[Number, Field(ge=0, le=1)]
EndName = Literal["a", "b"]
ENDS: tuple[EndName, EndName] = ("a", "b")
Polarization = Literal["vertical", "horizontal", "slant"]


def k_value(k_factor: KWritten) -> float:
    """Return a k-factor as physics takes it."""
    return math.inf if k_factor == "flat" else k_factor


def k_written(k_factor: float) -> KWritten:
    """Return a k-factor as documents hold it."""
    return "flat" if math.isinf(k_factor) else k_factor
