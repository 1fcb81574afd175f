"""Units as headings, units rows and field names spell them. The reader compares them and converts none."""

import re
import unicodedata

_SPELLINGS = {
    "m": "m mt mtr meter meters metre metres",
    "km": "km kilometer kilometers kilometre kilometres",
    "dm": "dm",
    "cm": "cm centimeter centimeters centimetre centimetres",
    "mm": "mm millimeter millimeters millimetre millimetres",
    "ft": "ft foot feet",
    "yd": "yd yard yards",
    "inch": "inch inches",
    "nmi": "nm nmi",
    "mi": "mi mile miles",
    "cycles": "cyc cycle cycles",
    "chips": "chip chips",
    "s": "s sec secs second seconds",
    "ms": "ms msec millisecond milliseconds",
    "µs": "us μs usec microsecond microseconds",
    "ns": "ns nsec nanosecond nanoseconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "days": "d day days",
    "deg": "deg degs degree degrees °",
    "rad": "rad radian radians",
    "mrad": "mrad",
    "semicircles": "semicircle semicircles",
    "m/s": "m/s m/sec mps m_s m_per_s",
    "cm/s": "cm/s cm_s",
    "mm/s": "mm/s mm_s",
    "km/s": "km/s km_s",
    "km/h": "km/h km_h kph",
    "ft/s": "ft/s ft_s fps",
    "ft/min": "ft/min fpm",
    "kt": "kt kts knot knots",
    "m/s²": "m/s2 m/s^2 m/s/s mps2 m_s2 m_per_s2",
    "mm/s²": "mm/s2 mm/s^2 mm_s2",
    "ft/s²": "ft/s2 ft/s^2 ft_s2",
    "m²": "m2 m^2",
    "Hz": "hz",
    "MHz": "mhz",
    "dB": "db",
    "%": "% pct percent",
    "ppm": "ppm",
    "per hour": "/h /hr /hour 1/h per_h per_hour",
    "per second": "/s 1/s per_s per_second",
    "per second squared": "/s2 1/s2 /s^2 per_s2",
    "per day": "/day 1/day per_day",
    "per year": "/yr /year 1/yr per_year",
    "per approach": "/approach per_approach",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
# As the last word of a name these are more often something else: sigma_min, error_h.
_NOT_SUFFIXES = {"min", "h", "d", "us", "day"}
_SCALE = re.compile(r"10\s*\^|10[-−]\d|\de[-+−]?\d|[x×*]\s*10|\b1?000|\blog|thousand|million")


def unit_named(text: str) -> str | None:
    """The usual symbol of a unit, from ``feet``, ``[m]`` or ``ft msl``, or None if it is not known."""
    words = re.findall(r"[^\s,;()\[\]]+", unicodedata.normalize("NFKC", text).casefold())
    spellings = ["_".join(words), *(word.rstrip(".") for word in words)]
    units = [_UNITS[spelling] for spelling in spellings if spelling in _UNITS]
    # In "95%, m" the percentage describes the quantity, and the unit is the other word.
    return next((unit for unit in units if unit != "%"), units[0] if units else None)


def split_suffix(key: str) -> tuple[str, str | None]:
    """A name such as ``rate_m_s`` as its stem and its unit."""
    words = key.split("_")
    for cut in range(max(1, len(words) - 3), len(words)):
        if (suffix := "_".join(words[cut:])) in _UNITS and suffix not in _NOT_SUFFIXES:
            return "_".join(words[:cut]), _UNITS[suffix]
    return key, None


def states_scale(text: str) -> bool:
    """Whether a note on a column says that its numbers are scaled, as ``×10^-7`` or ``log10`` does."""
    return bool(_SCALE.search(unicodedata.normalize("NFKC", text).casefold()))
