"""Every real file, against the counts that the data's manifest gives, and against plain parsing."""

import re

import numpy as np
import pytest
from archive_trials import outcome, real

from overbound.core import InputError
from overbound.core.formats import read_antennas, read_clocks, read_navigation, read_notices, read_sp3
from overbound.core.formats.archives.outages import confirmed_outages
from overbound.core.gnss import Vehicle
from support import SHARED, needs_shared

pytestmark = needs_shared
MANIFEST = SHARED / "data" / "MANIFEST.tsv"
ROWS = [line.split("\t") for line in MANIFEST.read_text().splitlines()] if MANIFEST.exists() else []


def described(pattern):
    found = [pytest.param(row[0], row[-1], id=row[0]) for row in ROWS if re.match(pattern, row[-1])]
    return pytest.mark.parametrize(("name", "description"), found)


def undamaged(reader, name, *arguments):
    """The content, and how many of the constellation's records were passed over."""
    result, set_aside = outcome(reader, real(name)[0], *arguments)
    assert all(entry.reason.startswith(("Passed over", "Predicted")) for entry in set_aside)
    return result, sum(
        int(n.replace(",", "")) for e in set_aside for n in re.findall(r"[:,] (\d[\d,]*) ", e.reason)
    )


def satellites(description):
    counts = dict(re.findall(r"\b([GE])(\d+)\b", re.search("(?:sats|PRNs) ([^,]*)", description)[1]))
    return {"GPS": int(counts.get("G", 0))} | ({"Galileo": int(counts["E"])} if "E" in counts else {})


@described(r"RINEX \S+ nav")
def test_every_navigation_record_is_read_or_counted(name, description):
    text = real(name)[0].read_text()
    for constellation, count in satellites(description).items():
        records, passed = undamaged(read_navigation, name, constellation)
        old = int(re.search(r"(\d+) records", description)[1]) * (count > 0)
        letter = "G" if constellation == "GPS" else "E"
        assert len(records) + passed == (len(re.findall(rf"\n{letter}[ \d]\d \d{{4}} ", text)) or old)
        assert len(set(records.satellite)) == count
        assert (records.toe == records.toc).all()


def test_fields_wider_than_the_standard_are_read():
    (file,) = real("gps-nav-2019-12-31/sugl0010.20n")
    lines, records = file.read_text().split("\n"), read_navigation(file)
    assert records.af2_s_s2.tolist() == [float(lines[line - 1].split()[-1]) for line in records.line]
    assert records.sqrt_a.tolist() == [float(lines[line + 1].split()[-1]) for line in records.line]


def test_the_file_with_binary_data_is_refused_at_its_line():
    with pytest.raises(InputError, match=r"ANKR.*line 320: there is binary data"):
        read_navigation(real("odd-formats/rinex303*")[0], "Galileo")


@described("SP3")
def test_every_orbit_is_the_one_in_the_file(name, description):
    rows = [line for line in real(name)[0].read_text().split("\n") if line.startswith("P")]
    for constellation, count in satellites(description).items():
        orbits, _ = undamaged(read_sp3, name, constellation)
        assert f"{str(orbits.time[-1])[:16].replace('T', ' ')}, {orbits.interval_s:g} s" in description
        own = [line.ljust(80) for line in rows if line[1].replace(" ", "G") == orbits.satellites[0][0]]
        assert (len(orbits.satellites), orbits.clock_s.size) == (count, len(own))
        values = np.array([line[4:60].split() for line in own], dtype=float)
        orbit_known = [line[79] != "P" for line in own] & values[:, :3].any(axis=1)
        clock_known = [line[75] != "P" for line in own] & (values[:, 3] < 999999)
        for ours, theirs in (
            (orbits.position_m, values[orbit_known, :3] * 1e3),
            (orbits.clock_s, values[clock_known, 3] * 1e-6),
        ):
            assert np.array_equal(np.sort(ours[~np.isnan(ours)]), np.sort(theirs, axis=None))


@described("RINEX CLK")
def test_every_clock_is_the_one_in_the_file(name, description):
    clocks, _ = undamaged(read_clocks, name)
    assert len(clocks.satellites) == satellites(description)["GPS"]
    assert description.endswith(f"{clocks.interval_s:g} s")
    written = re.findall(r"\nAS G07 .{33}(.{19})", real(name)[0].read_text())
    assert clocks.clock_s[:, clocks.satellites.index("G07")].tolist() == [float(text) for text in written]


@described("ANTEX")
def test_every_antenna_is_read_or_counted(name, description):
    for constellation, count in satellites(description).items():
        antennas, _ = undamaged(read_antennas, name, constellation)
        serial = rf"\n.{{20}}{antennas[0].satellite[0]}\d\d .*TYPE / SERIAL NO"
        assert len(antennas) == len(re.findall(serial, real(name)[0].read_text()))
        assert len({antenna.satellite for antenna in antennas}) == count
        assert all(antenna.offset_m for antenna in antennas)


def test_l1_alone_would_be_most_of_a_metre_wrong_for_gps_iii():
    antennas = read_antennas(real("antex/igs14*")[0])
    antenna = next(antenna for antenna in antennas if antenna.vehicle == Vehicle("G074", "IIIA"))
    assert antenna.offset_m[2] - 1.2324 == pytest.approx(0.8, abs=0.05)


@described("NANU")
def test_every_notice_is_read_or_counted(name, description):
    notices, passed = undamaged(read_notices, name)
    if rows := re.search(r"(\d+) rows", description):
        assert len(notices) + passed == int(rows[1])
    else:
        assert [f"NANU {n.kind} PRN {int(n.satellite[1:])}" for n in notices] == [description.split(";")[0]]


def test_real_summaries_that_were_not_forecast_excuse_nothing():
    outages = {
        o.notice: o for o in confirmed_outages(n for file in real("nanu/*") for n in read_notices(file))
    }
    assert (outages["2007057"].satellite, outages["2007057"].start) == (
        "G18",
        np.datetime64("2007-04-10T17:04:14"),
    )
    # The first refers to a forecast that was rescheduled. The next two close an unscheduled outage, and the
    # forecast of the last is not among the files.
    assert {"2005042", "2007112", "2010134", "2026100"} & set(outages) == {"2005042"}
