"""RINEX navigation files, versions 2, 3 and 4: GPS LNAV and Galileo F/NAV."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overbound.core.contract.evidence import Evidence
from overbound.core.formats.archives.fields import (
    SPACE,
    SYSTEMS,
    as_bytes,
    calendar,
    is_system,
    numbers,
    satellite_numbers,
)
from overbound.core.formats.archives.lines import Damage, Lines, pass_over
from overbound.core.gnss import Floats, Indices, Mask
from overbound.core.gnss.constellations import (
    BY_LETTER,
    CONSTELLATIONS,
    Constellation,
)
from overbound.core.gnss.orbits.accuracy import stated_accuracy_m
from overbound.core.gnss.records import Ephemerides
from overbound.core.gnss.timescales import DAY_S, ROLLOVER_WEEKS, WEEK_S, Times, duration, week_seconds

_RECORD_LINES = 8
# A record's fields in the order of the file, four to a line. The first place is taken by the epoch.
_FIELDS = (
    *("", "af0_s", "af1_s_s", "af2_s_s2"),
    *("issue", "crs_m", "delta_n_rad_s", "m0_rad"),
    *("cuc_rad", "eccentricity", "cus_rad", "sqrt_a"),
    *("toe", "cic_rad", "node_rad", "cis_rad"),
    *("inclination_rad", "crc_m", "perigee_rad", "node_rate_rad_s"),
    *("inclination_rate_rad_s", "source", "week", ""),
    *("accuracy_m", "health", "group_delay_s", "clock_issue"),
    *("transmitted", "fit_h", "", ""),
)
_OPTIONAL = {"", "source", "accuracy_m", "group_delay_s", "clock_issue", "transmitted", "fit_h"}
# Twice what either navigation message can encode, or more. A wrong value that a satellite could have
# broadcast must be judged, so only the impossible counts as damage.
_LARGEST = {
    "af0_s": 0.125,
    "af1_s_s": 3e-8,
    "af2_s_s2": 1e-14,
    "delta_n_rad_s": 3e-8,
    "node_rate_rad_s": 6e-6,
    "inclination_rate_rad_s": 6e-9,
    **dict.fromkeys(("crs_m", "crc_m"), 2048.0),
    **dict.fromkeys(("cuc_rad", "cus_rad", "cic_rad", "cis_rad"), 1.3e-4),
    **dict.fromkeys(("m0_rad", "node_rad", "inclination_rad", "perigee_rad"), 6.3),
}
_LARGEST_HEALTH, _LARGEST_CLOCK_ISSUE, _LARGEST_GROUP_DELAY_S = 511, 1023, 1e-6
# The fit intervals that IS-GPS-200 has provided for.
_USUAL_FIT_H, _LONGER_FITS_H = 4.0, (6, 8, 14, 26, 50, 74, 98, 122, 146)
_NOT_A_NUMBER = [b"NaN", b"nan", b"NAN", b"-nan", b"-NaN", b"-NAN"]
_VERSION_2_SYSTEMS = {"N": "G", "G": "R", "H": "S", "E": "E", "L": "E"}
_ANNOUNCEMENT = re.compile(r"> (EPH|STO|EOP|ION) ([GERCJIS])([ 0-9]{2}) (\w+)( .*)?")


@dataclass(frozen=True)
class _Layout:
    indent: int
    prn: int
    epoch: tuple[int, ...]


_OLD = _Layout(indent=3, prn=0, epoch=(2, 5, 8, 11, 14, 17, 22))
_NEW = _Layout(indent=4, prn=1, epoch=(3, 8, 11, 14, 17, 20, 23))


def read_navigation(file: Evidence, constellation: Constellation = "GPS") -> Ephemerides:
    """The constellation's records, in the order of the file. There may be none."""
    lines, letter = Lines(file), CONSTELLATIONS[constellation].letter
    lines.expect("RINEX navigation")
    version, body = lines.version(2, 4), lines.body()
    # RTKLIB writes the records of version 3 under a header of version 2.12.
    if version < 3 and len(body) and re.match(r"[A-Z][ 0-9]{2} [0-9]{4} ", lines.text(body[0])):
        version = 3
    layout = _OLD if version < 3 else _NEW
    damage, passed = Damage(lines), Counter[str]()
    rows, others = _frame(lines, body, version, letter, damage, passed)

    first = lines.columns(rows[:, 0], 0, layout.epoch[-1])
    values, overlong = _values(lines, rows, layout)
    fields = dict(zip(_FIELDS, values.T, strict=True))
    toc = calendar(first, layout.epoch)
    toe = _nearest(fields["toe"], toc)
    used = [name != "" for name in _FIELDS]
    checks = {
        "the epoch is not a date and time.": np.isnat(toc),
        "a number is malformed or cut short.": np.isinf(values[:, used]).any(axis=1) | overlong,
        **_checks(fields, toc, toe, letter),
    }
    keep = damage.sift(rows[:, 0], checks)
    damage.report(int(keep.sum()) + others)
    if (bits := BY_LETTER[letter].source_bits) is not None:
        own, other = (np.where(keep, fields["source"], 0) // 2**bit % 2 == 1 for bit in bits)
        wanted = own & ~other
        passed[f"{constellation} {BY_LETTER[letter].other_message}"] += int((keep & ~wanted).sum())
        keep &= wanted
    pass_over(file, passed)

    prn = satellite_numbers(first[keep, layout.prn :])
    satellite = np.array([f"{letter}{number:02d}" for number in prn.tolist()], dtype="U3")
    kept = {name: column[keep] for name, column in fields.items()}
    return _ephemerides(satellite, toc[keep], toe[keep], kept, rows[keep, 0] + 1, letter)


def _frame(
    lines: Lines, body: Indices, version: float, letter: str, damage: Damage, passed: Counter[str]
) -> tuple[Indices, int]:
    """The eight rows of each wanted record, and the number of the others.

    A record runs to the next line that is not indented.
    """
    layout = _OLD if version < 3 else _NEW
    margin = lines.columns(body, 0, 3)
    begins = as_bytes(margin) != b"   "
    begins[:1] = True
    starts = np.flatnonzero(begins)
    lengths = np.diff(starts, append=len(body))
    rows, margin = body[starts], margin[starts]
    letters = margin[:, 0]
    if version < 3:
        kind, system = lines.text(0)[20], lines.text(0)[40]
        system = (
            system
            if kind == "N" and system in SYSTEMS and lines.text(0)[41] in ": "
            else _VERSION_2_SYSTEMS[kind]
        )
        letters = np.full_like(letters, ord(system))
    named = is_system(letters) & (satellite_numbers(margin[:, layout.prn :]) > 0)
    wanted = named & (letters == ord(letter))
    if version < 4:
        damage.add(rows[~named], "the line does not begin a record.")
    else:
        wanted &= _announced(lines, rows, lengths, letter, damage, passed)
    whole = damage.sift(rows, {"the record does not have eight lines.": wanted & (lengths != _RECORD_LINES)})
    return body[starts[wanted & whole, None] + np.arange(_RECORD_LINES)], int((named & ~wanted).sum())


def _announced(
    lines: Lines, rows: Indices, lengths: Indices, letter: str, damage: Damage, passed: Counter[str]
) -> Mask:
    """Which records follow a version 4 line that announces the wanted message."""
    texts = [text.decode("latin-1") for text in as_bytes(lines.columns(rows, 0, 20)).tolist()]
    wanted, understood = np.zeros((2, len(rows)), dtype=bool)
    for index, (text, following) in enumerate(zip(texts, [*texts[1:], ""], strict=False)):
        if not (match := _ANNOUNCEMENT.fullmatch(text)):
            continue
        kind, system, prn, message = match.groups()[:4]
        if kind != "EPH":
            understood[index] = True
        elif following.startswith(system + prn) and lengths[index] == 1:
            understood[index : index + 2] = True
            if (system, message) == (letter, BY_LETTER[letter].message.replace("/", "")):
                wanted[index + 1] = True
            elif system == letter:
                passed[f"{SYSTEMS[system]} {message}"] += 1
    damage.add(rows[~understood], "the record and the line that should announce it do not match.")
    return wanted


def _values(lines: Lines, rows: Indices, layout: _Layout) -> tuple[Floats, Mask]:
    """Each record's 32 fields, and whether any of its lines runs on past the last of them."""
    width = _field_width(lines, rows)
    block = lines.columns(rows, layout.indent, layout.indent + 4 * width + 1)
    # The epoch is 19 columns wide even where the numbers are wider.
    first = layout.epoch[-1]
    block[:, 0, width:] = lines.columns(rows[:, 0], first, first + 3 * width + 1)
    block[:, 0, :width] = SPACE
    cells = block[..., :-1].reshape(len(rows), len(_FIELDS), width)
    values = numbers(cells)
    malformed = np.isinf(values)
    values[malformed] = np.where(
        np.isin(np.strings.strip(as_bytes(cells[malformed])), _NOT_A_NUMBER), np.nan, np.inf
    )
    return values, np.any(block[..., -1] > SPACE, axis=1)


def _field_width(lines: Lines, rows: Indices) -> int:
    """19 by the standard, but some archives put a space between fields. Decimal points show which."""
    points = np.flatnonzero(lines.columns(rows[:20, 1:5], 0, 100) == ord("."))
    spacings = Counter(np.diff(points).tolist())
    return max(range(19, 25), key=lambda width: spacings[width])


def _nearest(seconds_of_week: Floats, near: Times) -> Times:
    """The instant closest to ``near``, which settles rollovers and times in a neighbouring week."""
    known = np.where(np.abs(seconds_of_week) < 2 * WEEK_S, seconds_of_week, np.nan)
    ahead_s = (known - week_seconds(near)[1] + WEEK_S / 2) % WEEK_S - WEEK_S / 2
    return near + duration(np.round(ahead_s, 6))


def _is_time(transmitted_s: Floats) -> Mask:
    """RINEX defines 0.9999e9 for a transmission time that is unknown. Archives also hold 0, −1 and nines."""
    in_reach = (transmitted_s > -WEEK_S) & (transmitted_s < WEEK_S + DAY_S)
    return np.asarray(in_reach & ~np.isin(transmitted_s, (0, -1, WEEK_S)))


def _checks(fields: dict[str, Floats], toc: Times, toe: Times, letter: str) -> dict[str, Mask]:
    required = [name for name in _FIELDS if name not in _OPTIONAL] + ["source"] * (
        BY_LETTER[letter].source_bits is not None
    )
    impossible = np.any([np.abs(fields[name]) > largest for name, largest in _LARGEST.items()], axis=0)
    impossible |= (fields["sqrt_a"] < 1) | (fields["sqrt_a"] > 8192)
    impossible |= (fields["eccentricity"] < 0) | (fields["eccentricity"] > 0.5)
    impossible |= (fields["health"] < 0) | (fields["health"] > _LARGEST_HEALTH)
    # Some programs give the week of transmission, and some reduce it modulo 1024.
    weeks_off = (np.nan_to_num(fields["week"], posinf=0) - week_seconds(toe)[0] + 1) % ROLLOVER_WEEKS - 1
    misdated = np.isnat(toe) | (weeks_off > 1) | (np.abs(toe - toc) > duration(DAY_S))
    return {
        "a required field is blank.": np.any([np.isnan(fields[name]) for name in required], axis=0),
        "a value is outside what the navigation message can hold.": impossible,
        "the week and toe do not agree with the epoch.": misdated,
    }


def _ephemerides(
    satellite: NDArray[np.str_], toc: Times, toe: Times, fields: dict[str, Floats], line: Indices, letter: str
) -> Ephemerides:
    # A fit interval of 0 or 1 is the message's flag, and not a number of hours. Galileo has no such field.
    stated = np.isin(fields["fit_h"], _LONGER_FITS_H) & BY_LETTER[letter].states_fit
    predicted = ~np.isin(fields["accuracy_m"], BY_LETTER[letter].no_prediction)
    delay_s, issue = fields["group_delay_s"], fields["clock_issue"]
    has_issue = BY_LETTER[letter].has_clock_issue & (issue >= 0) & (issue <= _LARGEST_CLOCK_ISSUE)
    return Ephemerides(
        satellite=satellite,
        toc=toc,
        toe=toe,
        transmitted=_nearest(np.where(_is_time(fields["transmitted"]), fields["transmitted"], np.nan), toe),
        fit_s=3600 * np.where(stated, fields["fit_h"], _USUAL_FIT_H),
        healthy=(fields["health"] == 0) & predicted,
        line=line,
        accuracy_m=stated_accuracy_m(fields["accuracy_m"], BY_LETTER[letter]),
        group_delay_s=np.where(np.abs(delay_s) < _LARGEST_GROUP_DELAY_S, delay_s, np.nan),
        clock_issue=np.where(has_issue, issue, np.nan),
        **{name: fields[name] for name in (*_LARGEST, "sqrt_a", "eccentricity", "issue")},
    )
