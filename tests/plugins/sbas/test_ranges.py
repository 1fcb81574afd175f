import csv

import numpy as np
import pytest
import synthetic_sbas as synthetic

import overbound
from overbound.core import Evidence, InputError, NotShown
from overbound.core.gnss import ecef_to_geodetic
from overbound.core.gnss.timescales import week_seconds
from overbound.plugins.sbas.parameters import Sbas
from overbound.plugins.sbas.ranges import ranges
from support import SHARED, needs_shared

SURVEYED = {key: value for key, value in synthetic.PARIS.items() if key != "name"}
TEXT = synthetic.observations(synthetic.measurements())


def measured(**keys):
    usual = {"navigation": synthetic.navigation(), "observations": TEXT, "least_smoothing_s": 100}
    return synthetic.provided(ranges, synthetic.case(surveyed=SURVEYED, **usual | keys))


def test_simulated_ranges_leave_only_the_receivers_clock_and_small_errors():
    found = measured()
    assert np.unique(found.time).size == 200
    assert np.abs(found.residual_m - 50).max() < 1.2
    assert found.gaps == ()


def test_a_file_given_twice_adds_nothing_and_another_receivers_is_refused():
    assert measured(observations=[TEXT, TEXT]).time.size == measured().time.size
    other = {
        time: {name: (code + 1, cycles) for name, (code, cycles) in seen.items()}
        for time, seen in synthetic.measurements().items()
    }
    with pytest.raises(InputError, match=r"observations-2, line 5: PRN \d+ has another pseudorange"):
        measured(observations=[TEXT, synthetic.observations(other)])


def test_a_tracked_satellite_with_no_ephemeris_is_a_gap():
    [gap] = measured(navigation=synthetic.navigation((str(measured().satellite[0]),))).gaps
    assert "200 ranges that the system offered lack an ephemeris" in gap


def test_too_short_a_record_gives_no_product():
    with pytest.raises(NotShown, match=r"360 s of sbas\.least_smoothing_s"):
        measured(least_smoothing_s=360)


@needs_shared
@pytest.mark.parametrize(
    ("folder", "messages", "geo", "observations", "point"),
    [
        ("sbas-2019-03-18", "waas131.ems", 131, "rover.obs", (37.771023131, -122.40315062, -5.8358)),
        ("sbas-2008-05-26", "msas129.ems", 129, "cres.obs", ecef_to_geodetic([-3869306, 3436562, 3717358])),
    ],
)
def test_real_residuals_are_those_of_glab(folder, messages, geo, observations, point):
    names = {"messages": messages, "navigation": "gps.nav", "observations": observations}
    files = {key: [Evidence.from_path(SHARED / "data" / folder / name)] for key, name in names.items()}
    surveyed = dict(zip(SURVEYED, map(float, point), strict=True))
    found = synthetic.provided(ranges, Sbas(**files, geo=geo, surveyed=surveyed, least_smoothing_s=0))
    own = dict(
        zip(zip(week_seconds(found.time)[1], found.satellite, strict=True), found.residual_m, strict=True)
    )
    with (SHARED / "reference/sbas" / folder / "glab_satellites.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["geo"] == str(geo)]
    ours_m = [own[float(row["tow"]), f"G{int(row['prn']):02d}"] for row in rows]
    # In 2008 the smoothed code itself differs from gLAB's, by an amount that fades as the filter runs.
    tolerance_m = 0.03 if "2008" in folder else 0.005
    assert ours_m == pytest.approx([float(row["prefit_m"]) for row in rows], abs=tolerance_m)


@needs_shared
def test_real_waas_ranges_give_the_subsets_that_were_found_with_glab(tmp_path):
    folder = (SHARED / "data/sbas-2019-03-18").as_posix()
    (case := tmp_path / "waas.toml").write_text(f"""format = 1
        title = "WAAS"
        rulesets = ["position-integrity"]
        position = {{ ranges = {{ from = "sbas.ranges" }}, operation = "LPV" }}
        [sbas]
        messages = "{folder}/waas131.ems"
        geo = 131
        navigation = "{folder}/gps.nav"
        observations = "{folder}/rover.obs"
        surveyed = {{ latitude_deg = 37.771023131, longitude_deg = -122.40315062, height_m = -5.8358 }}
        least_smoothing_s = 0
        """)
    found = {f.subject: f for f in overbound.check(case, jobs=1).findings if f.rule == "position.subsets"}
    assert [found[axis].value for axis in ("horizontal", "vertical")] == pytest.approx(
        [0.0709, 0.0814], abs=3e-4
    )
