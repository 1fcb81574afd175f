from datetime import datetime

import numpy as np
import pytest
from archive_texts import antex_text
from archive_trials import SKY, outcome

from overbound.core.formats import read_antennas
from overbound.core.gnss import Vehicle

ENTRY = {"satellite": "G04", "svn": "G074", "block": "BLOCK IIIA", "valid_from": datetime(2019, 1, 9)}


def test_an_entry_names_its_vehicle_and_dates():
    text = antex_text([ENTRY | {"valid_until": datetime(2020, 5, 1, 23, 59, 59), "model": "IGS20_2233"}])
    (antenna,), _ = outcome(read_antennas, text)
    assert (antenna.satellite, antenna.vehicle, antenna.model) == (
        "G04",
        Vehicle("G074", "IIIA"),
        "IGS20_2233",
    )
    assert antenna.valid_from == np.datetime64("2019-01-09")
    assert antenna.valid_until == np.datetime64("2020-05-01T23:59:59")


@pytest.mark.parametrize(
    ("constellation", "satellite", "second", "weight"),
    [("GPS", "G04", 2, 2.545728), ("Galileo", "E04", 5, 2.260604)],
)
def test_the_offset_is_ionosphere_free(constellation, satellite, second, weight):
    letter = satellite[0]
    offsets_m = {f"{letter}01": (0.1, 0, 1), f"{letter}07": (5, 5, 5), f"{letter}0{second}": (0.1, 1, 0)}
    text = antex_text([ENTRY | {"satellite": satellite, "offsets_m": offsets_m}])
    (antenna,), _ = outcome(read_antennas, text, constellation)
    assert antenna.offset_m == pytest.approx((0.1, 1 - weight, weight), abs=1e-6)


def test_one_frequency_alone_gives_no_offset():
    (antenna,), _ = outcome(read_antennas, antex_text([ENTRY | {"offsets_m": {"G01": (0, 0, 1)}}]))
    assert antenna.offset_m is None


def test_receivers_and_other_systems_are_no_loss():
    others = [ENTRY | {"satellite": name, "offsets_m": {"G01": (0, 0, 1)}} for name in ("R01", "", "G0123")]
    antennas, set_aside = outcome(read_antennas, antex_text([ENTRY, *others]))
    assert (len(antennas), set_aside) == (1, [])


def test_an_entry_with_no_start_holds_from_the_beginning():
    (antenna,), _ = outcome(read_antennas, antex_text([ENTRY | {"valid_from": None}]))
    assert antenna.valid_from < np.datetime64("1978-01-01")


@pytest.mark.parametrize(("old", "new"), [("VALID UNTIL", "VALID UNT"), ("  2020     5", "  2020    15")])
def test_a_damaged_end_date_does_not_make_an_entry_last_for_ever(old, new):
    text = antex_text([ENTRY | {"valid_until": datetime(2020, 5, 1)}, *SKY.antenna_entries()])
    antennas, (entry,) = outcome(read_antennas, text.replace(old, new))
    assert (len(antennas), entry.line) == (4, 5)
