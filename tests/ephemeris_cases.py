"""The ephemeris paper's own case, to be varied."""

from overbound.plugins.ephemeris.parameters import Ephemeris

PAPER_CASE = {
    "failures_per_year": 3,
    "satellites": 27,
    "ephemerides_per_day": 12,
    "fraction_in_view": 0.5,
    "satellites_in_view": 18,
    "exposure_days": 2,
    "manoeuvres_per_satellite_year": 2,
    "hazardous_manoeuvre_fraction": 0.35,
    "missed_notification": 0.023,
    "type_b_design_rate_per_ephemeris": 1e-4,
    "history": {"years": 10, "failures": 24, "confidence": 0.75},
    "allocations": {"type_a1": {"per_approach": 2.07e-8}},
}


def laas(**changes):
    return Ephemeris(**PAPER_CASE | changes)


def a_week_later(file):
    """The text of a synthetic RINEX or SP3 file of 1 March 2021, with only its dates changed."""
    text = file.read_text()
    for old, new in (("2021 03 01", "2021 03 08"), ("2021  3  1", "2021  3  8"), ("2.147000", "2.148000")):
        text = text.replace(old, new)
    return text
