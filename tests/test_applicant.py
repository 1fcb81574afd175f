"""A seeded sample of the changes that tests/applicant.py tries in full."""

import random

import applicant
import pytest

# By starter, how many changes the suite has time for. A manoeuvre search takes a minute, so it has none.
SAMPLED = {
    "ephemeris/laas-ephemeris": 100,
    "position/all-subsets": 12,
    "position/pseudo-vpl": 10,
    "sis/sis-quarterly": 8,
    "sbas/sbas-bounding": 6,
    "geo_bias/waas-four-geos": 10,
}


@pytest.mark.parametrize("starter", SAMPLED)
def test_no_change_of_one_key_buys_a_clean_pass(starter):
    def some(changes):
        return random.Random(12).sample(changes, min(SAMPLED[starter], len(changes)))

    assert applicant.unearned(starter, some) == []


def test_a_change_that_buys_one_is_found(monkeypatch):
    def of_notices(changes):
        return [change for change in changes if change[0] == "ephemeris.missed_notification"]

    monkeypatch.setattr(applicant, "BETTER", {})
    assert applicant.unearned("ephemeris/laas-ephemeris", of_notices) == [
        ("ephemeris.missed_notification", "less")
    ]
