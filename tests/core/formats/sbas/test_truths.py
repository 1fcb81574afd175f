import hatanaka
import numpy as np
import pytest
import synthetic_sbas as synthetic
from synthetic_archives import evidence

from overbound.core import Evidence, InputError
from overbound.core.contract.evidence import collect_set_asides
from overbound.core.formats.sbas import read_code_biases, read_ionex, read_observations
from overbound.core.gnss.timescales import from_week_seconds
from support import SHARED, needs_shared

EPOCHS = synthetic.measurements(3900, 3903)
SINEX = "%=BIA 1.00\n+BIAS/SOLUTION\n{}-BIAS/SOLUTION\n"


def sinex_row(signals, value_ns, kind="OSB", station=""):
    day = "2021:060:00000 2021:061:00000"
    return f" {kind}  G063 G01 {station:9} {signals:9} {day} ns   {value_ns:21.4f}      0.0000\n"


@pytest.mark.parametrize("version", [2, 3, 4])
@pytest.mark.parametrize("compact", [False, True])
def test_observations_are_read_from_each_version(version, compact):
    text = synthetic.observations(EPOCHS, version)
    found = read_observations(evidence(hatanaka.rnx2crx(text) if compact else text))
    rows = [(time, int(name[1:]), *pair) for time, seen in EPOCHS.items() for name, pair in seen.items()]
    time, prn, code_m, cycles = zip(*rows, strict=True)
    assert (found.time.astype("datetime64[us]").tolist(), found.prn.tolist()) == (list(time), list(prn))
    assert found.code_m == pytest.approx(code_m, abs=1e-3)
    assert found.carrier_m == pytest.approx(np.multiply(cycles, 0.19029367279836), abs=1e-3)


def test_a_cut_compact_file_is_refused():
    with pytest.raises(InputError, match="Hatanaka compression is damaged or cut short"):
        read_observations(evidence(hatanaka.rnx2crx(synthetic.observations(EPOCHS))[:-30]))


def test_an_epoch_that_lacks_a_line_is_set_aside_and_a_slip_is_kept():
    lines = synthetic.observations(EPOCHS).splitlines()
    with collect_set_asides() as aside:
        found = read_observations(evidence("\n".join([*lines[:5], *lines[6:-1], lines[-1] + "1"])))
    assert (len(set(found.time)), aside[0].line) == (2, 4)
    assert np.flatnonzero(found.slipped).tolist() == [len(found.prn) - 1]


def test_observations_without_the_ca_code_are_refused():
    with pytest.raises(
        InputError, match=r"needs the GPS observations C1C and L1C. The header lists: C1W L1C"
    ):
        read_observations(evidence(synthetic.observations(EPOCHS).replace("C1C", "C1W")))


def test_maps_are_interpolated_inside_and_unknown_outside():
    maps, north = read_ionex(evidence(synthetic.ionex())), np.array([43.0, 43, 5])
    found_m = maps.at(
        np.array(["2021-03-01T01", "2021-03-01T05", "2021-03-01T01"], "M8[ns]"), north, 0 * north + 179
    )
    assert found_m == pytest.approx([synthetic.delay_m(43), np.nan, np.nan], abs=0.01, nan_ok=True)


def test_a_map_that_lacks_a_line_is_refused():
    lines = synthetic.ionex().splitlines()
    with pytest.raises(InputError, match="line 9: the line is malformed"):
        read_ionex(evidence("\n".join(lines[:8] + lines[9:])))


@pytest.mark.parametrize(
    ("rows", "against_p1"),
    [
        (sinex_row("C1C", 2) + sinex_row("C1C", 7, station="ABCD00XYZ"), False),
        (sinex_row("C1C", 2) + sinex_row("C1W", 1) + sinex_row("C2W", 1.65), False),
        (sinex_row("C1C", 2) + sinex_row("C1W", 0) + sinex_row("C2W", 0), True),
        (sinex_row("C1C  C1W", 2, "DSB"), True),
    ],
)
def test_a_bias_against_the_p_code_needs_the_group_delay_too(rows, against_p1):
    [bias] = read_code_biases(evidence(SINEX.format(rows)))
    assert (bias.satellite, bias.bias_s, bias.against_p1) == ("G01", 2e-9, against_p1)
    assert bias.end - bias.start == np.timedelta64(1, "D")


def test_two_biases_for_one_signal_are_refused():
    with pytest.raises(InputError, match="line 4: G01 has another bias"):
        read_code_biases(evidence(SINEX.format(sinex_row("C1C", 2) + sinex_row("C1C", 3))))


@needs_shared
def test_real_maps_give_the_delays_of_rtklib():
    maps = read_ionex(Evidence.from_path(SHARED / "data/sbas-formats/igrg3380.10i.gz"))
    table = np.loadtxt(SHARED / "reference/sbas/rtklib_ionex_igrg3380.csv", delimiter=",", skiprows=1)
    # RTKLIB takes the maps' times as GPS time, and IONEX has them in UT.
    time = from_week_seconds(table[:, 0], table[:, 1] + 15)
    assert maps.at(time, table[:, 2], table[:, 3]) == pytest.approx(table[:, 4], abs=1e-3)


@needs_shared
def test_real_biases_of_both_formats_agree_in_sign():
    names = "COD0MGXFIN_20232230000_01D_01D_OSB.BIA.gz", "P1C1_ALL.DCB"
    new, old = (
        read_code_biases(Evidence.from_path(SHARED / "data/sbas-formats" / name))[0] for name in names
    )
    assert (new.bias_s, new.against_p1, old.bias_s) == pytest.approx((-1.5046e-9, True, -1.419e-9), abs=1e-14)
