"""Channel plans, and the channel that a link has in one."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, WrapValidator, model_validator

from linkplan.core.errors import InputError
from linkplan.core.files import parse_toml, read_text
from linkplan.core.settings import resource_dir
from linkplan.core.validation import Document, InputPart, Number, fault, quoted, suggestion
from linkplan.core.wording import Phrase
from linkplan.documents.fields import HIGHEST_GHZ, LOWEST_GHZ, EndName, Name

MOST_CHANNELS = 500
#: Registers round their frequencies. Two that are no farther apart are the same.
SAME_MHZ = 0.011


def _whole(value: Any) -> Any:
    """A table's cells are read as floats."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Count = Annotated[int, Field(strict=True, ge=1, le=MOST_CHANNELS), BeforeValidator(_whole)]


class ChannelPair(NamedTuple):
    """The centers of a channel's two directions."""

    low_mhz: float
    high_mhz: float


class ChannelRun(InputPart):
    """Evenly spaced channels that have one duplex spacing."""

    first_low_mhz: Number = Field(gt=0)
    """The center of the first channel, in the lower half of the band."""
    step_mhz: Number | None = Field(default=None, ge=0.001)
    """From one center to the next; by default the plan's width."""
    count: Count = 1
    duplex_mhz: Number = Field(ge=0)
    """From the lower center to the upper. It is 0 if both ends send on one frequency."""


class ChannelPlan(InputPart):
    """Channels of one width. They are numbered from 1, through the runs in their order."""

    name: Name = Field(min_length=1)
    width_mhz: Number = Field(ge=0.001, le=10_000)
    runs: list[ChannelRun] = Field(min_length=1, max_length=MOST_CHANNELS)
    document: Name | None = None
    basis: Literal["rule", "regulator", "licenses", "given"] = "given"
    """Where the figures are from. With `licenses` the first and last channel, the width and the
    document are from memory and unchecked; only the raster and the duplex spacing are confirmed."""

    @property
    def channels(self) -> list[ChannelPair]:
        return [self.pair(run, n) for run in self.runs for n in range(run.count)]

    def pair(self, run: ChannelRun, steps: int) -> ChannelPair:
        low_mhz = run.first_low_mhz + steps * (run.step_mhz or self.width_mhz)
        return ChannelPair(round(low_mhz, 6), round(low_mhz + run.duplex_mhz, 6))

    @property
    def span_mhz(self) -> tuple[float, float]:
        """From the lowest channel's lower edge to the highest's upper edge."""
        lows_mhz, highs_mhz = zip(*self.channels, strict=True)
        return min(lows_mhz) - self.width_mhz / 2, max(highs_mhz) + self.width_mhz / 2

    @model_validator(mode="after")
    def _is_a_band(self) -> Self:
        if sum(run.count for run in self.runs) > MOST_CHANNELS:
            raise fault(f"has more than {MOST_CHANNELS} channels; split the plan", field="runs")
        low_mhz, high_mhz = self.span_mhz
        if low_mhz < 1000 * LOWEST_GHZ or high_mhz > 1000 * HIGHEST_GHZ:
            limits = f"{1000 * LOWEST_GHZ:,.0f} to {1000 * HIGHEST_GHZ:,.0f} MHz"
            text = f"reach from {low_mhz:.8g} to {high_mhz:.8g} MHz, outside {limits}"
            raise fault(f"{text}; write every figure in MHz", field="runs")
        if any(0 < run.duplex_mhz < self.width_mhz for run in self.runs):
            text = "have a duplex spacing under the channels' width; write every figure in MHz"
            raise fault(text, field="runs")
        return self


class ChannelPlans(Document):
    plans: list[ChannelPlan]


def named_by_key(plans: Any) -> Any:
    """Give each of a table's unchecked plans its key as its name."""
    if not isinstance(plans, Mapping):
        return plans
    return {k: {**v, "name": k} if isinstance(v, Mapping) else v for k, v in plans.items()}


@cache
def shipped_plans() -> dict[str, ChannelPlan]:
    """Return the plans that come with linkplan."""
    path = resource_dir("data") / "channel_plans.toml"
    plans = named_by_key(parse_toml(read_text(path), name=path.name))
    return {name: ChannelPlan.model_validate(fields) for name, fields in plans.items()}


def plan_named(name: str, own: Mapping[str, ChannelPlan], *, field: str) -> ChannelPlan:
    """Return one of the user's own plans, or else one of linkplan's."""
    plans = {**shipped_plans(), **own}
    if name in plans:
        return plans[name]
    by_lower_case = {each.lower(): each for each in plans}
    remedy = suggestion(name[:60], by_lower_case)
    for lower, written in by_lower_case.items():
        remedy = remedy.replace(f'"{lower}"', f'"{written}"')
    text = "{name} is not a channel plan; {remedy}[ (`linkplan channels --list` shows them)]"
    remedy = remedy if len(remedy) < 250 else "name one that is listed"
    raise InputError(field, Phrase(text, name=quoted(name), remedy=remedy))


def _checked_plan(value: Any, _: Any) -> Any:
    if not isinstance(value, str):
        return ChannelPlan.model_validate(value)
    try:
        return plan_named(value, {}, field="plan").name
    except InputError as error:
        raise fault(error.problems[0].message) from None


#: One of linkplan's plans by its name, or any other written out.
NamedPlan = Annotated[str | ChannelPlan, WrapValidator(_checked_plan)]


def plan_of(named: str | ChannelPlan) -> ChannelPlan:
    return plan_named(named, {}, field="plan") if isinstance(named, str) else named


def by_name(plan: ChannelPlan) -> str | ChannelPlan:
    """Return a plan as a link holds it."""
    return plan.name if shipped_plans().get(plan.name) == plan else plan


class LinkChannel(InputPart):
    """A link's channel. It gives the two frequencies, and the bandwidth of a radio without one."""

    plan: NamedPlan
    number: Count
    """Counted from 1. The plan's document may number its channels otherwise."""
    high_end: EndName = "b"
    """The end that sends in the upper half of the band."""
    locked: bool = Field(default=False, strict=True)
    """Whether an assignment must keep the channel, the high end and the polarization."""

    @model_validator(mode="after")
    def _is_in_the_plan(self) -> Self:
        if self.number > (count := len(plan_of(self.plan).channels)):
            text = f"must be from 1 to {count} in {quoted(self.plan_name)}, not {self.number}"
            raise fault(text, field="number")
        return self

    @property
    def plan_name(self) -> str:
        return self.plan if isinstance(self.plan, str) else self.plan.name

    @property
    def width_mhz(self) -> float:
        return plan_of(self.plan).width_mhz

    @property
    def pair(self) -> ChannelPair:
        plan, n = plan_of(self.plan), self.number - 1
        for run in plan.runs:
            if n < run.count:
                break
            n -= run.count
        return plan.pair(run, n)

    def swapped(self) -> Self:
        return self.model_copy(update={"high_end": "b" if self.high_end == "a" else "a"})

    def tx_frequency_ghz(self, end: str) -> float:
        return round(self.pair[end == self.high_end] / 1000, 9)
