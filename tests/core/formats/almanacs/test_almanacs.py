import gzip
import random

import numpy as np
import pytest
from almanac_files import ORBIT, sem, yuma
from scipy.integrate import solve_ivp

from overbound.core import Evidence, InputError
from overbound.core.formats import read_almanac
from support import SHARED, needs_shared

THREE = ({"prn": 1}, {"prn": 2, "health": 63, "mean": -2.0}, {"prn": 7, "node": 2.0})


def read(content):
    return read_almanac(
        Evidence.from_bytes("a.alm", content.encode() if isinstance(content, str) else content)
    )


def real(name):
    return read_almanac(Evidence.from_path(SHARED / "data" / "almanacs" / name))


@needs_shared
def test_positions_match_maast():
    rows = np.loadtxt(SHARED / "reference" / "maast_almmops_ecef.csv", delimiter=",", skiprows=1)
    almanac = real("almmops.txt")
    assert list(almanac.prn) == list(rows[:24, 1])
    assert np.abs(almanac.positions_m(rows[::24, 0]).reshape(-1, 3) - rows[:, 2:]).max() < 1e-3


@needs_shared
@pytest.mark.parametrize(
    ("name", "week", "count", "healthy", "radius_km"),
    [
        ("alm_gal_ed259.txt", 1930, 24, 24, 29_600),
        ("alm_gps_ed259.txt", 1930, 24, 24, 26_560),
        ("almmops.txt", 703, 24, 24, 26_560),
        ("almyuma_01jan2020.txt", 38, 31, 30, 26_560),
        ("current.al3", 862, 31, 29, 26_560),
        ("yuma.txt", 862, 31, 29, 26_560),
    ],
)
def test_real_files_are_read_whole(name, week, count, healthy, radius_km):
    almanac = real(name)
    assert (almanac.week, len(almanac), len(almanac.healthy())) == (week, count, healthy)
    assert np.linalg.norm(almanac.positions_m(0), axis=-1) / 1e3 == pytest.approx(radius_km, rel=0.03)


@needs_shared
def test_the_published_sem_and_yuma_of_one_day_agree():
    times = [319_488, 400_000]
    apart_m = np.linalg.norm(
        real("current.al3").positions_m(times) - real("yuma.txt").positions_m(times), axis=-1
    )
    assert apart_m.max() < 100


def test_sem_and_yuma_give_the_same_orbits():
    assert read(sem(*THREE)).positions_m([0, 5e5]) == pytest.approx(
        read(yuma(*THREE)).positions_m([0, 5e5]), abs=0.01
    )


@pytest.mark.parametrize("eccentricity", [0.0, 0.02, 0.7])
def test_orbits_agree_with_numerical_integration(eccentricity):
    gm, spin, axis = 3.986005e14, 7.2921151467e-5, ORBIT["sqrt_a"] ** 2
    almanac = read(
        yuma({"e": eccentricity, "toa": 0.0, "rate": 0.0, "node": 0.0, "perigee": 0.0, "mean": 0.0})
    )
    speed = np.sqrt(gm / axis * (1 + eccentricity) / (1 - eccentricity))
    start = [axis * (1 - eccentricity), 0, 0, 0, speed * np.cos(ORBIT["i"]), speed * np.sin(ORBIT["i"])]
    times = np.linspace(0, 40_000, 9)

    def gravity(_, state):
        return [*state[3:], *(-gm * state[:3] / np.linalg.norm(state[:3]) ** 3)]

    x, y, z = solve_ivp(gravity, times[[0, -1]], start, "DOP853", times, rtol=1e-12, atol=1e-6).y[:3]
    turned = (x + 1j * y) * np.exp(-1j * spin * times)
    assert almanac.positions_m(times)[:, 0] == pytest.approx(np.c_[turned.real, turned.imag, z], abs=0.05)


def test_the_node_drifts_at_its_rate():
    still, drifting = (read(yuma({"rate": rate})).positions_m(ORBIT["toa"] + 1e5)[0] for rate in (0.0, -8e-9))
    assert np.angle(complex(*drifting[:2]) / complex(*still[:2])) == pytest.approx(-8e-4)


def test_a_record_of_the_next_week_counts_from_the_first_across_a_rollover():
    mixed = read(yuma({"week": 1023}, {"prn": 2, "week": 0, "toa": 4096.0}))
    alone = read(yuma({"prn": 2, "week": 0, "toa": 4096.0}))
    assert mixed.positions_m(604_800 + 50)[1] == pytest.approx(alone.positions_m(50)[0])


@pytest.mark.parametrize("write", [yuma, sem])
def test_only_health_zero_is_healthy(write):
    almanac = read(write(*THREE))
    assert list(almanac.healthy().prn) == [1, 7]
    assert almanac.healthy().positions_m(9) == pytest.approx(almanac.positions_m(9)[[0, 2]])


@pytest.mark.parametrize("write", [yuma, sem])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "  \r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("E-", "D-").replace("  ", "\t").rstrip() + "\x1a",
        lambda text: "\n\n" + text.lower().replace("at week(", "at TOA("),
    ],
)
def test_the_way_a_file_is_saved_changes_nothing(write, save):
    assert np.array_equal(read(save(write(*THREE))).positions_m(0), read(write(*THREE)).positions_m(0))


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "not an almanac"),
        ("<html>Not found</html>", "not an almanac"),
        ("0 EMPTY\n862 0\n", "no satellite"),
        (yuma({}, {}), "line 17: satellite 1 is also at line 2"),
        (yuma({}, {"prn": 2, "week": 864}), "One file holds one almanac"),
        (yuma({"i": 55.0}), "line 6: the inclination in radians is 55"),
        (yuma({"sqrt_a": 0.0}), "line 8: the square root"),
        (yuma({"e": float("nan")}), "line 4: expected a number"),
        (yuma({"prn": 1.5}), "whole number"),
        (sem({}, {"prn": 2}).replace("2  SYN", "3  SYN"), "announces 3 satellites"),
        (yuma({}) + " " * 2_000_000, "limit of 2,000,000"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_its_cause(text, says):
    with pytest.raises(InputError, match=says):
        read(text)


@pytest.mark.parametrize("write", [yuma, sem])
def test_a_file_cut_anywhere_gives_whole_records_or_a_refusal(write):
    text = write(*THREE)
    whole = read(text).positions_m(0)
    for length in range(len(text)):
        try:
            cut = read(text[:length]).positions_m(0)
        except InputError:
            continue
        assert np.array_equal(cut, whole[: len(cut)])
        assert write is yuma or len(cut) == 3


@pytest.mark.parametrize("write", [yuma, sem])
def test_a_corrupt_line_gives_the_same_orbits_or_a_refusal(write):
    lines, chance = write(*THREE).split("\n"), random.Random(1)
    whole = read(write(*THREE)).positions_m(0)
    for index, line in enumerate(lines):
        at = chance.randrange(len(line) + 1)
        for damaged in ([], [line, line], [line[:at] + "?" + line[at:]], ["\x00" * 9]):
            try:
                found = read("\n".join(lines[:index] + damaged + lines[index + 1 :]))
            except InputError as error:
                assert "a.alm" in str(error)
            else:
                assert np.array_equal(found.positions_m(0), whole)
