"""Small networks for the tests of interference."""

DISH = {"kind": "gain", "gain_dbi": 34.5}
RADIO = {"tx_power_dbm": 20, "rx_threshold_dbm": -80, "bandwidth_mhz": 28, "noise_figure_db": 5}


def hop(name, a, b, frequency_ghz=11, *, back_ghz=None, antenna=DISH, radio=RADIO, **fields):
    """Each end is a latitude, a longitude, a height above ground and any further fields."""
    ends = {
        end: {"lat": lat, "lon": lon, "antenna_agl_m": agl_m, "antenna": antenna, "radio": radio}
        | (more[0] if more else {})
        for end, (lat, lon, agl_m, *more) in (("a", a), ("b", b))
    }
    if back_ghz:
        ends["b"]["radio"] = ends["b"]["radio"] | {"tx_frequency_ghz": back_ghz}
    return {"name": name, "frequency_ghz": frequency_ghz, **ends, **fields}


def case_of(study, interferer, victim):
    """Each is a link's name and its end, as in "One a"."""
    named = {
        (f"{c.interferer} {c.interferer_end}", f"{c.victim} {c.victim_end}"): c for c in study.cases
    }
    return named.get((interferer, victim))


def two_hops(**second):
    """Two hops on one channel that leave one tower 15 degrees apart, on the demo terrain."""
    equipment = {"antenna": "generic-dish-120cm", "radio": {"use": "generic-licensed-56mhz"}}
    equipment |= {"frequency_ghz": 10.735, "back_ghz": 11.265}
    return {
        "name": "Two hops",
        "links": [
            hop("Town", (36.1983, -84.2308, 70), (36.3301, -84.1838, 70), **equipment),
            hop("Mill", (36.1983, -84.2308, 75), (36.33, -84.228, 150), **equipment | second),
        ],
    }
