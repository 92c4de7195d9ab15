"""What a fix takes to build, and what it leaves behind, by comparing it with the given link."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from linkplan.analysis.hardware.antennas import gain_dbi
from linkplan.core.wording import Phrase, position, site_label
from linkplan.documents.fixes import BuildItem, CostItem
from linkplan.documents.inputs.catalog import UnitCosts
from linkplan.documents.inputs.equipment import Antenna, Dish
from linkplan.documents.inputs.hardware import BackToBack, FlatReflector
from linkplan.documents.inputs.link import End, Link
from linkplan.documents.results.analysis import EndResult
from linkplan.documents.results.hardware import RingSegmentResult
from linkplan.geo.geodesic import WGS84
from linkplan.studies.fixes.case import Case, Trial
from linkplan.studies.fixes.sizing import aperture_m2, standing_repeater

#: What stands nearer than this to another structure shares its site.
_SAME_SITE_M = 100.0
_TALL_M = 50.0
_COMPASS = ["north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest"]


def price_of(case: Case, hops: list[Trial]) -> float:
    return total_of(items_to_build(case, hops), case.prices)


def total_of(items: Iterable[BuildItem], prices: UnitCosts) -> float:
    return float(sum(getattr(prices, n) * q for each in items for n, q in each.quantities.items()))


def items_to_build(case: Case, hops: list[Trial]) -> list[BuildItem]:
    """List what must be built, from ``a`` to ``b``."""
    given, first, last = case.link, hops[0], hops[-1]
    items = [*_at_end(given, "a", first.link.a, first.analysis.a), *_passives(given, first)]
    sites = ["a", *(f"repeaters[{number}]" for number in range(len(hops) - 1)), "b"]
    for number, (before, after) in enumerate(pairwise(hops)):
        at_km = sum(hop.analysis.length_km for hop in hops[: number + 1])
        items += _active(given, sites[number : number + 3], before.link.b, after.link.a, at_km)
    items += _at_end(given, "b", last.link.b, last.analysis.b)
    items += _turned_down(given, hops)
    if any(hop.link.cap_eirp for hop in hops) and not given.cap_eirp:
        items.append(_item(None, "Keep the power within the limit on EIRP.", {}))
    if count := sum(len(hop.analysis.survey_points or []) for hop in hops if hop.status != "pass"):
        text = "Survey {count} {is_one:place|places} along the path."
        items.append(_item(None, text, {"survey_place": count}, count=count, is_one=count == 1))
    return items


def _item(
    site: str | None, text: str, quantities: dict[CostItem, float], **values: Any
) -> BuildItem:
    return BuildItem(
        description=Phrase(text, site=site, **values),
        site=site,
        quantities={name: round(count, 3) for name, count in quantities.items() if count > 0},
    )


def _mast(agl_m: float, old_m: float = 0) -> dict[CostItem, float]:
    return {"mast_m": agl_m - old_m, "tall_mast_m": agl_m - max(old_m, _TALL_M)}


def _raised(site: str, old_m: float, agl_m: float) -> BuildItem:
    text = "Raise {site} from {old_m:g} to {agl_m:g}."
    return _item(site, text, _mast(agl_m, old_m), old_m=old_m, agl_m=agl_m)


def _top_m(end: End) -> float:
    return max(end.antenna_agl_m, end.diversity.antenna_agl_m if end.diversity else 0)


def _antenna(antenna: Antenna | None, frequency_ghz: float) -> str:
    if isinstance(antenna, Dish):
        return Phrase("a dish of {diameter_m:g}", diameter_m=antenna.diameter_m)
    gain = gain_dbi(antenna, frequency_ghz)
    return "an antenna" if gain is None else f"an antenna of {gain:.0f} dBi"


def _at_end(given: Link, site: str, end: End, result: EndResult) -> Iterator[BuildItem]:
    old, frequency_ghz = given.ends[site], given.frequency_ghz
    if (end.lat, end.lon) != (old.lat, old.lon):
        azimuth_deg, _, away_m = WGS84.inv(old.lon, old.lat, end.lon, end.lat)
        yield _item(
            site,
            "Move {site} by {away_m:.0f} to the {way}, to {place}, with a mast of {agl_m:g}.",
            {"site": 1, "power": 1, **_mast(_top_m(end))},
            away_m=away_m,
            way=_COMPASS[round(azimuth_deg / 45) % 8],
            place=position(end.lat, end.lon),
            agl_m=end.antenna_agl_m,
        )
    elif end.antenna_agl_m != old.antenna_agl_m:
        yield _raised(site, old.antenna_agl_m, end.antenna_agl_m)
    area_m2 = aperture_m2(end.antenna, frequency_ghz)
    if end.antenna != old.antenna:
        count = 2 if old.diversity and not old.diversity.antenna else 1
        text = "Fit {antenna} at {site}{is_alone:|, and the same for diversity}."
        yield _item(
            site,
            text,
            {"dish_m2": count * area_m2},
            antenna=_antenna(end.antenna, frequency_ghz),
            is_alone=count == 1,
        )
    if end.diversity and not old.diversity:
        yield _item(
            site,
            "Add {antenna} and a receiver at {site}, {agl_m:g} above the ground.",
            {"dish_m2": area_m2, "radio": 1, **_mast(_top_m(end), end.antenna_agl_m)},
            antenna=_antenna(end.antenna, frequency_ghz),
            agl_m=end.diversity.antenna_agl_m,
        )
    if (ring := result.director) and not old.director:
        yield _item(
            site,
            "Put a {kind} ring of {across_m:.1f} on a mast of {agl_m:.0f}, {away_m:.0f} in front"
            " of {site}.",
            {
                "ring_m2": math.pi * (ring.outer_radius_m**2 - ring.inner_radius_m**2),
                **_mast(ring.center_agl_m or 0),
                "site": float(ring.distance_m > _SAME_SITE_M),
            },
            kind=ring.kind,
            across_m=2 * ring.outer_radius_m,
            agl_m=ring.center_agl_m or 0,
            away_m=ring.distance_m,
        )
    if old.pointing and not end.pointing:
        yield _item(site, "Aim the antenna at {site} along the link.", {})


def _turned_down(given: Link, hops: list[Trial]) -> Iterator[BuildItem]:
    sites = ["a", *(f"repeaters[{n}]" for n in range(len(hops) - 1)), "b"]
    powers: list[str] = [
        Phrase(
            "{power:g} dBm at {site}{is_end:| toward }{far}",
            power=radio.tx_power_dbm,
            site=site,
            is_end=site in given.ends,
            far="" if site in given.ends else site_label(far),
        )
        for hop, (start, end) in zip(hops, pairwise(sites), strict=True)
        for name, site, far in (("a", start, end), ("b", end, start))
        if (radio := hop.link.ends[name].radio)
        and (old := given.ends[name].radio)
        and radio.tx_power_dbm != old.tx_power_dbm
    ]
    if powers:
        text = "Turn the power down, or attenuate it, so that no receiver overloads: {powers}."
        yield _item(None, text, {}, powers=Phrase.joined(", ", powers))


def _passives(given: Link, trial: Trial) -> Iterator[BuildItem]:
    last = None
    for number, (planned, built) in enumerate(
        zip(trial.link.repeaters, trial.analysis.repeaters, strict=True)
    ):
        site, old = f"repeaters[{number}]", standing_repeater(given, planned)
        what, quantities = _hardware(planned, built, given.frequency_ghz)
        if old is None:
            shares = last and built.distance_km - last.distance_km < _SAME_SITE_M / 1000
            yield _item(
                site,
                "Build {what} at {place}, {agl_m:.0f} above the ground.",
                {**quantities, "site": float(not shares), **_mast(built.agl_m)},
                what=what,
                place=_place(built.lat, built.lon, built.distance_km),
                agl_m=built.agl_m,
            )
        elif old.agl_m != planned.agl_m:
            yield _raised(site, old.agl_m, built.agl_m)
        if old and old != planned.model_copy(update={"agl_m": old.agl_m}):
            yield _item(site, "Replace {site} by {what}.", quantities, what=what)
        last = built


def _place(lat: float | None, lon: float | None, distance_km: float) -> str:
    return position(lat, lon) or Phrase("{at_km:.2f} from {site}", at_km=distance_km, site="a")


def _hardware(planned: Any, built: Any, frequency_ghz: float) -> tuple[str, dict[CostItem, float]]:
    if isinstance(planned, FlatReflector):
        width_m, height_m = planned.face_width_m, planned.face_height_m
        text = "a reflector of {width_m:.3g} by {height_m:.3g}"
        return Phrase(text, width_m=width_m, height_m=height_m), {
            "reflector_m2": width_m * height_m
        }
    if isinstance(planned, BackToBack):
        what = Phrase(
            "two antennas back to back, each {one},", one=_antenna(planned.antenna, frequency_ghz)
        )
        if isinstance(planned.antenna, Dish):
            what = Phrase(
                "two dishes of {size_m:g} back to back", size_m=planned.antenna.diameter_m
            )
        return what, {"dish_m2": 2 * aperture_m2(planned.antenna, frequency_ghz)}
    assert isinstance(built, RingSegmentResult)
    count, length_m = len(built.segments), built.segments[0].length_m
    text = "{count} ring {is_one:segment|segments} of {length_m:.1f}"
    what = Phrase(text, count=count, is_one=count == 1, length_m=length_m)
    return what, {"ring_m2": sum(each.width_m * each.length_m for each in built.segments)}


def _active(
    given: Link, sites: list[str], back: End, ahead: End, at_km: float
) -> Iterator[BuildItem]:
    """List an active repeater, which stands at the second of three sites."""
    before, site, after = sites
    agl_m = max(back.antenna_agl_m, ahead.antenna_agl_m)
    yield _item(
        site,
        "Build a site with power and a mast of {agl_m:g} at {place}.",
        {"site": 1, "power": 1, **_mast(agl_m)},
        agl_m=agl_m,
        place=_place(back.lat, back.lon, at_km),
    )
    yield _item(
        site,
        "Fit two radios there, with {back} toward {a_site} and {ahead} toward {b_site}.",
        {
            "radio": 2,
            "dish_m2": sum(aperture_m2(x.antenna, given.frequency_ghz) for x in (back, ahead)),
        },
        back=_antenna(back.antenna, given.frequency_ghz),
        ahead=_antenna(ahead.antenna, given.frequency_ghz),
        a_site=before,
        b_site=after,
    )


def left_behind(given: Link, hops: list[Trial]) -> Iterator[str]:
    """Say what the given link had that a fix's links do not."""
    links = [hop.link for hop in hops]
    for name, words in (("obstacles", "obstacles"), ("survey", "survey points")):
        total = len(getattr(given, name))
        if (count := total - sum(len(getattr(each, name)) for each in links)) > 0:
            yield (
                f"Of the link's {words}, {count} of {total} {'lies' if count == 1 else 'lie'} away"
                " from the new path and no longer count"
                f"{'s' * (count == 1)}. Check the new path for others."
            )
    for site, end in (("a", links[0].a), ("b", links[-1].b)):
        if given.ends[site].ground_m is not None and end.ground_m is None:
            yield Phrase("The surveyed ground of {site} does not hold at the new place.", site=site)
        if given.ends[site].director and not end.director:
            yield Phrase("The ring director at {site} was for the old path, and goes.", site=site)
    if given.sea_fraction is not None and links[0].sea_fraction is None:
        yield "The share of sea was given for the old path, so it is left out."
    kept = [standing_repeater(given, each) for each in links[0].repeaters]
    for number in (n for n, each in enumerate(given.repeaters) if each not in kept):
        yield Phrase("The link's own {site} is no longer needed.", site=f"repeaters[{number}]")
