import gzip
import random

import numpy as np
import pytest
import sbas_encoder as encode
import synthetic_sbas as synthetic
from synthetic_archives import evidence

from overbound.core import Evidence, InputError
from overbound.core.contract.evidence import collect_set_asides
from overbound.core.formats.sbas import (
    messages,
    read_code_biases,
    read_ionex,
    read_messages,
    read_observations,
)
from support import SHARED, needs_shared

STREAM = synthetic.broadcast(3600, 3630)
FRAMES = encode.frames(STREAM)
WRITERS = [encode.ems, encode.rinex_b, encode.sbs]


def read(text, prn=150, tags=None):
    with collect_set_asides() as aside:
        return read_messages(evidence(text, "log"), prn, tags), aside


def real(name, prn):
    return read_messages(Evidence.from_path(SHARED / "data" / name), prn)


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("end", ["\n", "\r\n", " \n\n"])
def test_each_format_gives_the_frames_at_the_second_they_were_sent(write, end, monkeypatch):
    monkeypatch.setattr(messages, "_BLOCK_BYTES", 500)
    found, aside = read(write(STREAM).replace("\n", end).rstrip())
    assert (found.sent_s.tolist(), found.octets.tolist()) == (FRAMES.sent_s.tolist(), FRAMES.octets.tolist())
    assert (found.has_crc, aside) == (write is not encode.sbs, [])


@pytest.mark.parametrize(("late_s", "tags"), [(0, "start"), (1, "end")])
def test_the_preambles_show_what_the_times_of_an_sbs_file_mark(late_s, tags):
    found, _ = read(encode.sbs(STREAM, late_s=late_s))
    assert (found.inferred, found.sent_s[0]) == (tags, FRAMES.sent_s[0])


def test_a_phase_that_fits_neither_end_must_be_declared():
    with pytest.raises(InputError, match=r"log: the preambles do not show.*time_tags"):
        read(encode.sbs(STREAM, late_s=2))
    assert read(encode.sbs(STREAM, late_s=2), tags="end")[0].sent_s[0] == FRAMES.sent_s[0] + 1


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda line: line[:-9], "cut short"),
        (lambda line: line[:12], "cut short"),
        (lambda line: line[:-20] + "G" + line[-19:], "cut short"),
        (lambda line: line[:-20] + "7" + line[-19:], "CRC is wrong"),
        (lambda line: line.replace(" 03 01 ", " 02 30 "), "no date"),
        (lambda line: "050" + line[3:], "PRN"),
        (lambda line: line[:22] + "62" + line[line.rindex(" ") :], "type"),
    ],
)
def test_a_spoiled_line_is_set_aside_by_its_number(spoil, reason):
    lines = encode.ems(STREAM).splitlines()
    lines[4] = spoil(lines[4])
    found, [entry] = read("\n".join(lines))
    assert (entry.line, len(found.sent_s)) == (5, 29)
    assert reason in entry.reason
    assert found.corrupt_s.tolist() == [FRAMES.sent_s[4]] * ("CRC" in reason)


def test_a_rinex_b_record_that_lacks_a_line_does_not_borrow_from_the_next():
    lines = encode.rinex_b(STREAM).splitlines()
    found, [entry] = read("\n".join(lines[:7] + lines[8:]))
    assert (entry.line, len(found.sent_s)) == (6, 29)


def test_other_geos_and_l5_frames_are_passed_over():
    l5 = "2147 90000 150 35 : 98" + "F" * 56 + "\n"
    found, [entry] = read(l5 + encode.sbs(STREAM) + encode.sbs(STREAM, prn=123))
    assert (len(found.sent_s), found.prns) == (30, (123, 150))
    assert entry.reason == "Passed over: 1 L5 frames, 30 frames of other GEOs."


@pytest.mark.parametrize("text", ["", "time,vpl\n1,2\n", "<html>", synthetic.navigation()[:2000]])
def test_a_file_of_another_kind_is_refused(text):
    with pytest.raises(InputError, match="log, line 1: expected SBAS messages"):
        read(text)


def mutated(content, chance):
    for _ in range(chance.randint(1, 4)):
        at, length = chance.randrange(len(content) + 1), chance.choice([0, 1, 1, 5, 90, 10**6])
        new = chance.choice(
            [
                b"",
                b" ",
                b"\n",
                b"9",
                b"-",
                b".",
                b"nan",
                b"1e999",
                b"\xff",
                b"SBA\n",
                b">",
                content[:at][-90:],
            ]
        )
        content = content[:at] + new + content[at + length :]
    return content


BIAS_DAY = "2021:060:00000 2021:061:00000"
FUZZED = {
    **{write.__name__: (lambda file: read_messages(file, 150), write(STREAM)) for write in WRITERS},
    "ionex": (read_ionex, synthetic.ionex(hours=(0, 2))),
    "biases": (read_code_biases, synthetic.code_biases()),
    "sinex": (
        read_code_biases,
        "%=BIA 1.00\n+BIAS/SOLUTION\n"
        + "".join(
            f" OSB  G063 G{prn:02d} {'':9} C1C       {BIAS_DAY} ns   {prn:21.4f}\n" for prn in range(1, 9)
        )
        + "-BIAS/SOLUTION\n",
    ),
    **{
        f"rinex {version}": (
            read_observations,
            synthetic.observations(synthetic.measurements(3900, 3903), version),
        )
        for version in (2, 3)
    },
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", FUZZED)
def test_a_mutated_file_is_read_or_refused_by_name(kind, rounds=60):
    (reader, text), chance, sent = FUZZED[kind], random.Random(1), {bytes(row) for row in FRAMES.octets}
    assert reader(Evidence.from_bytes("log", text.encode()))
    for _ in range(rounds):
        try:
            found = reader(Evidence.from_bytes("log", mutated(text.encode(), chance)))
        except InputError as error:
            assert str(error).startswith("log")
        else:
            assert not getattr(found, "has_crc", False) or {bytes(row) for row in found.octets} <= sent


@needs_shared
def test_real_logs_in_two_formats_hold_the_same_frames():
    pairs = [
        (real("sbas-2023-11-04/gagan128.23b.gz", 128), real("sbas-2023-11-04/gagan128.ems.gz", 128), 3249),
        (real("sbas-2008-05-26/cres.sbs", 137), real("sbas-2008-05-26/msas137.ems", 137), 300),
        *(
            (
                real("sbas-2025-02-15/mixed_l1_l5_first_10min.sbs.gz", prn),
                real(f"sbas-2025-02-15/{name}{prn}.ems.gz", prn),
                600,
            )
            for name, prn in (("southpan", 122), ("kass", 134), ("bdsbas", 130))
        ),
    ]
    for other, ems, least in pairs:
        assert len(set(other.sent_s)) >= least
        assert np.array_equal(other.octets, ems.octets[np.searchsorted(ems.sent_s, other.sent_s)])
    assert len(pairs[0][1].corrupt_s) == 2


def test_a_compressed_log_is_read():
    assert (
        len(
            read_messages(
                Evidence.from_bytes("log.gz", gzip.compress(encode.ems(STREAM).encode())), 150
            ).sent_s
        )
        == 30
    )
