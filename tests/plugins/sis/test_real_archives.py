"""Real files, as they are and with faults written into them."""

import numpy as np
import pytest
from sis_cases import DAY, RULES, archive_case, remarks

from overbound.core import Evidence
from overbound.core.range_errors import Archives
from overbound.testing import evidence, run_rule
from support import SHARED, needs_shared

pytestmark = needs_shared
LIGHT_M_US = 299.792458
COARSE = {"grid_deg": 15}


def files(pattern):
    return tuple(Evidence.from_path(path) for path in sorted((SHARED / "data").glob(pattern)))


def july_2010(faults, **keys):
    """``faults`` gives, by satellite and epoch, metres to add to the precise clock, or NaN to remove it."""
    precise, epoch = [], -1
    for file in files("gps-2010-07-01/igs*.sp3"):
        lines = file.read_text().splitlines()
        for index, line in enumerate(lines):
            epoch += line.startswith("* ")
            if line.startswith("P") and (added_m := faults.get(line[1:4], {}).get(epoch)) is not None:
                clock_us = np.nan_to_num(float(line[46:60]) + added_m / LIGHT_M_US, nan=999999.999999)
                lines[index] = f"{line[:46]}{clock_us:14.6f}{line[60:]}"
        precise.append(evidence("\n".join(lines) + "\n", file.name))
    archives = Archives(files("gps-2010-07-01/brdc*"), tuple(precise), antennas=files("antex/igs05.atx")[0])
    return archive_case(archives, chi_square=COARSE, **keys)


def verdicts(parameters, subject, *names):
    return [run_rule(RULES[name], parameters).finding(subject).verdict for name in names]


def ramp(samples):
    """3 m more at each epoch, from an hour before midnight."""
    return {DAY - 4 + step: 3.0 * (step + 1) for step in range(samples)}


def test_a_clock_ramp_fails_a_flagged_satellite_and_no_other():
    parameters = july_2010({"G02": ramp(12)}, integrity_flag=True)
    names = ("rms", "over_1_96", "over_3_29", "over_4_42", "over_5_73")
    assert verdicts(parameters, "G02", *names) == ["fail"] * 5
    assert verdicts(parameters, "G03", "rms", "over_1_96") == ["pass"] * 2
    assert verdicts(parameters, "", "chi_square") == ["fail"]


def test_a_clock_ramp_without_the_flag_is_excused_only_if_it_ends_in_six_hours():
    short = run_rule(RULES["rms"], july_2010({"G02": ramp(12)}))
    assert (short.finding("G02").verdict, [d.kind for d in short.deviations]) == ("pass", ["excused"])
    assert verdicts(july_2010({"G02": ramp(32)}), "G02", "major_failures", "rms", "over_4_42") == ["fail"] * 3


def test_a_missing_clock_is_never_a_pass_nor_a_failure():
    parameters = july_2010({"G02": dict.fromkeys(range(DAY - 3, DAY + 3), np.nan)})
    assert verdicts(parameters, "G02", "coverage", "over_1_96", "over_1") == [
        "inconclusive",
        "inconclusive",
        "pass",
    ]


def test_two_satellites_at_once_fail_and_neither_is_excused():
    parameters = july_2010(
        {"G02": dict.fromkeys([DAY - 1, DAY], 40), "G03": dict.fromkeys([DAY, DAY + 1], -40)}
    )
    result = run_rule(RULES["major_failures"], parameters)
    assert {f.subject for f in result.findings if f.verdict == "fail"} == {"", "G02", "G03"}
    assert (result.finding().value, result.deviations) == (2, [])
    assert verdicts(parameters, "G03", "rms") == ["fail"]


def june_2020(constellation, clocks):
    archives = Archives(
        files("multi-2020-06-25/*.rnx.gz"),
        files("multi-2020-06-25/*177*.SP3.gz" if not clocks else "multi-2020-06-25/*.SP3.gz"),
        files("multi-2020-06-25/*.CLK.gz") if clocks else (),
        files("antex/igs14_sats_only.atx")[0],
        constellation=constellation,
    )
    return run_rule(RULES["coverage"], archive_case(archives, "gps-sis-daily", export_errors=True))


@pytest.mark.parametrize(("constellation", "count"), [("GPS", 30), ("Galileo", 22)])
def test_30_s_clocks_agree_with_the_sp3_clocks_and_errors_are_well_inside_ura(constellation, count):
    coarse, fine = (june_2020(constellation, clocks) for clocks in (False, True))
    assert "every 30 s" in remarks(fine)
    assert len(fine.findings) >= count
    assert {f.subject[0] for f in fine.findings} == {"G" if constellation == "GPS" else "E"}
    rms = [result.tables["statistics"].columns["RMS"][0] for result in (coarse, fine)]
    assert rms[1] == pytest.approx(rms[0], rel=0.1)
    assert 0.03 < rms[1] < 0.5
    # One station hears each satellite for only part of the day, and that must not pass for a day's coverage.
    assert "pass" not in {f.verdict for f in fine.findings}
