"""The words that headings are made of. A new synonym is one more entry here."""


def _by_spelling(spellings: dict[str, str]) -> dict[str, str]:
    return {each: word for word, others in spellings.items() for each in (word, *others.split())}


#: Each word, and its other spellings without accents.
WORDS = _by_spelling(
    {
        "name": "nom nombre nome naam nazwa bezeichnung название имя 名称",
        "link": "hop circuit strecke liaison enlace",
        "site": "station location loc point pt p node standort sitio stn",
        "lat": "latitude lattitude latitud latitudine breite breitengrad sz szerokosc широта 纬度",
        "lon": "long lng longitude longtitude longitud longitudine lange laenge langengrad dl"
        " долгота 经度",
        "position": "pos coordinates coordinate coords coord gps koordinaten coordenadas",
        "easting": "eastings rechtswert ostwert",
        "northing": "northings hochwert nordwert",
        "height": "ht hgt hght h hohe hoehe hauteur altura altezza hoogte wysokosc",
        "antenna": "ant antenne antennen antena aerial",
        "centerline": "centreline cl acl center centre",
        "tower": "mast pole structure turm torre pylone",
        "agl": "hagl npt",
        "amsl": "asl msl npm",
        "ground": "terrain gnd gelande",
        "elevation": "elev",
        "frequency": "freq frq f frequenz frequence frecuencia frequencia frequenza",
        "polarization": "polarisation pol polar polaryzacja polarizacion",
        "gain": "zysk gewinn ganancia",
        "diameter": "dia diam durchmesser",
        "power": "pwr",
        "threshold": "sensitivity sens",
        "feeder": "cable line waveguide coax",
        "loss": "losses",
        "other": "misc miscellaneous",
        "max": "maximum",
        "min": "minimum minutes minute mins",
        "sec": "seconds second secs",
        "deg": "degrees degree degs grad",
        "hemisphere": "hem hemi",
        "dir": "direction ref",
        "azimuth": "az azi bearing",
        "tx": "transmit transmitter transmitting",
        "rx": "receive receiver receiving",
        "n": "north",
        "s": "south",
        "e": "east",
        "w": "west watt watts",
        "unit": "units uom einheit",
        "m": "meter meters metre metres",
        "ft": "feet foot",
    }
)
#: Words that change nothing.
FILLERS = {"of", "the", "at", "in", "de", "geo", "main", "tr", "decimal", "dec"}
#: Words that say how an angle is spelled, which its cells show anyway.
ANGLE_STYLES = {"deg", "d", "dd", "dms", "dm", "ddm", "ddmmss", "position"}
UNITS = {"ghz", "mhz", "khz", "hz", "m", "ft", "cm", "mm", "inch", "inches", "percent"}
UNITS |= {"db", "dbi", "dbd", "dbm", "dbw", "w", "mw"}

#: The words that mark each end of a hop.
ENDS = {
    **dict.fromkeys(["a", "1", "tx", "from", "start", "near", "local", "source", "src"], "a_"),
    **dict.fromkeys(["origin", "hub", "ap", "master", "left", "ne"], "a_"),
    **dict.fromkeys(["b", "2", "rx", "to", "z", "end", "far", "remote", "target", "dst"], "b_"),
    **dict.fromkeys(["dest", "destination", "client", "cpe", "subscriber", "sm", "slave"], "b_"),
    **dict.fromkeys(["customer", "right", "fe"], "b_"),
}
#: Those of them that, in a list of sites, head what each site is called.
CUSTOMERS = {"customer", "client", "subscriber"}

# Each field's phrases, whose words may come in any order. A flat name is a phrase of its own field.
# After a bar come phrases that count only where no column has an earlier one.
OF_THE_LINK = {
    "name": "link name, path name | link, link id, path id",
    "frequency_ghz": "link frequency, centerline frequency, carrier frequency, operating frequency,"
    " channel frequency, design frequency | frequency band",
    "k_factor": "k, earth radius factor",
    "rain_rate_mm_h": "rain rate, rain rate h",
    "eirp_limit_dbm": "max eirp",
    "target_annual_percent": "target availability, required availability",
    "target_fade_margin_db": "required fade margin",
    "line": "wkt, geometry, geom, wkt geom",
    "zone_letter": "zone letter, utm band, lat band, utm hemisphere, hemisphere | band",
}
OF_AN_END = {
    "name": "| id, label, title | call sign, tower, tower name, tower id",
    "lat": "",
    "lon": "",
    "position": "lat lon, lat lon position, position position, utm, mgrs, usng, utm position,"
    " mgrs position, utm mgrs, grid reference, mgrs reference",
    "easting": "utm easting, utm e, utm x, easting x | x, x position, e",
    "northing": "utm northing, utm n, utm y, northing y | y, y position, n",
    "zone": "utm zone",
    "lat_hemisphere": "n s, ns",
    "lon_hemisphere": "e w, ew",
    "antenna_agl_m": "antenna height, antenna height agl, height agl, agl, antenna centerline,"
    " centerline, centerline height, centerline agl, antenna centerline height,"
    " antenna centerline agl, rad centerline, mounting height, mount height, dish height,"
    " antenna mounting height, install height, installation height"
    " | height | tower height, tower height agl, tower agl | max height, max antenna height",
    "antenna_amsl_m": "antenna amsl, antenna height amsl, centerline amsl",
    "ground_m": "ground elevation, ground height, ground amsl, ground elevation amsl,"
    " ground height amsl, ground altitude, base elevation, height t amsl"
    " | elevation, elevation amsl",
    "diameter_m": "antenna diameter, dish diameter, dish size, antenna size, dish",
    "gain_dbi": "antenna gain, dish gain",
    "tx_power_dbm": "tx output power, output power, radio power | power",
    "rx_threshold_dbm": "threshold",
    "feeder_loss_db": "tx feeder loss, transmission feeder loss",
    "diversity_agl_m": "diversity height, diversity antenna height",
}
