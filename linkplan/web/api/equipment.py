"""Radios and antennas for links to use."""

from functools import partial

from apiflask import APIBlueprint
from pydantic import Field

from linkplan.core.validation import Input, Number
from linkplan.documents.fields import FrequencyGhz, Name, Polarization
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.inputs.equipment import Pattern
from linkplan.formats.patterns.reader import parse_pattern
from linkplan.services.jobs.tasks import Workplace
from linkplan.web.context import current
from linkplan.web.long_work import LongWork, is_small, long_running

blueprint = APIBlueprint("equipment", __name__)


class PatternUpload(Input):
    """The text of an NSMA, MSI Planet or Radio Mobile file."""

    text: str
    name: Name = Field(default="text", description="What messages call the file.")
    gain_dbi: Number | None = None
    """Replaces the file's gain; Radio Mobile files have none."""
    frequency_ghz: FrequencyGhz | None = None
    """With ``polarization``, chooses among the patterns of an NSMA file."""
    polarization: Polarization = "vertical"


@blueprint.get("/catalog")
@blueprint.output(Catalog)
def read_catalog() -> Catalog:
    """List the radios and antennas that a link can name."""
    return current().catalog


@blueprint.post("/antenna-patterns")
@blueprint.input(PatternUpload, arg_name="upload")
@blueprint.output(Pattern)
@long_running
def convert_pattern(upload: PatternUpload) -> LongWork:
    """Turn a pattern file into a link's `antenna`. Nothing is saved."""
    return LongWork(partial(_pattern_in, upload), is_quick=is_small())


def _pattern_in(upload: PatternUpload, _: Workplace) -> Pattern:
    return parse_pattern(**dict(upload))
