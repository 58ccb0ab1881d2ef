"""The headings of public turbine registers and maps, by the key of their quantity and in order of preference."""

REGISTERS: dict[str, dict[str, str]] = {
    "US Wind Turbine Database": {
        "name": "caseid",
        "type": "tmodel",
        "hub_height": "thh",
        "rotor_diameter": "trd",
        "rated_power": "tcap",
    },
    "Danish master data register": {
        "x": "xkoordinat xcoordinateeuref89 xkoordinateuref89",
        "y": "ykoordinat ycoordinateeuref89 ykoordinateuref89",
        "name": "møllenummer turbineidentifier gsrn",
        "type": "typebetegnelse typedesignation",
        "hub_height": "navhøjde navhoejde",
        "rated_power": "kapacitet",
        "retired": "datoforafmeldning dateofdecommissioning decommissioningdate",
    },
    "German Marktstammdatenregister": {
        "latitude": "breitengrad koordinatebreitengrad",
        "longitude": "laengengrad längengrad koordinatelängengrad",
        "name": "einheitmastrnummer mastrnrdereinheit mastrnummer",
        "type": "typenbezeichnung",
        "hub_height": "nabenhoehe nabenhöhederwindenergieanlage",
        "rotor_diameter": "rotordurchmesserderwindenergieanlage",
        "rated_power": "nettonennleistung nettonennleistungdereinheit bruttoleistung bruttoleistungdereinheit",
        "retired": "datumendgueltigestilllegung datumderendgültigenstilllegung",
    },
    "German states' registers": {
        "x": "ostwert utmost",
        "y": "nordwert utmnord",
        "name": "anlagennummer anlagennr",
        "type": "anlagentyp",
        "hub_height": "nabenhoeh nabenhohe",  # a shapefile cuts a heading to ten letters
        "rotor_diameter": "rotordurch",
        "rated_power": "leistung installierteleistung",
    },
    "OpenStreetMap": {
        "name": "ref",
        "hub_height": "heighthub",
        "rated_power": "generatoroutputelectricity",
    },
}


def register_headings(key: str) -> tuple[str, ...]:
    """What any register calls a quantity, spelt as `simplify` leaves it."""
    return tuple(heading for register in REGISTERS.values() for heading in register.get(key, "").split())
