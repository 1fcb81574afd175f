"""The archive formats, written plainly from their specifications."""

from datetime import datetime, timedelta
from types import SimpleNamespace

import numpy as np

GPS_EPOCH = datetime(1980, 1, 6)
WEEK_S = 604_800
FREQUENCIES = {"G": ("G01", "G02"), "E": ("E01", "E05")}
SYNTHETIC = "SYNTHETIC DATA, NOT A RECORD OF ANY REAL SATELLITE"
FIELDS = (
    *(
        "af0",
        "af1",
        "af2",
        "issue",
        "crs",
        "delta_n",
        "m0",
        "cuc",
        "e",
        "cus",
        "sqrt_a",
        "toe",
        "cic",
        "node",
    ),
    *("cis", "i0", "crc", "perigee", "node_rate", "i_rate", "source", "week", "spare", "accuracy", "health"),
    *("group_delay", "clock_issue", "transmitted", "fit"),
)


def antenna_offset_m(satellite):
    return 0.2 * (int(satellite[1:]) % 3), 0.01, 1.0 + 0.02 * int(satellite[1:])


def navigation_text(records, version=3, width=19, exponent="E"):
    first = {
        2: "2.11           N: GPS NAV DATA",
        3: "3.05           N: GNSS NAV DATA    M",
        4: "4.00           N",
    }
    lines = _header(f"     {first[version]}", "RINEX VERSION / TYPE")
    for record in records:
        satellite, toc = record["satellite"], record["toc"]
        fields = [f"{record[name]:{width}.12E}".replace("E", exponent) for name in FIELDS]
        if version == 4:
            lines.append(f"> EPH {satellite} {'LNAV' if satellite[0] == 'G' else 'FNAV'}")
        old = f"{int(satellite[1:]):2d} {toc:%y}{_sp3_epoch(toc)[4:16]}{toc.second:5.1f}"
        lines.append((old if version == 2 else f"{satellite} {toc:%Y %m %d %H %M %S}") + "".join(fields[:3]))
        lines += [" " * (3 + (version > 2)) + "".join(fields[at : at + 4]) for at in range(3, len(fields), 4)]
    return "\n".join(lines) + "\n"


def sp3_text(satellites, epochs, position_m, clock_s, version="d", time_system="GPS"):
    names = [f"{int(name[1:]):3d}" if version == "a" else name for name in satellites]
    week, seconds = divmod((epochs[0] - GPS_EPOCH).total_seconds(), WEEK_S)
    interval_s = (epochs[1] - epochs[0]).total_seconds()
    day = (epochs[0] - datetime(1858, 11, 17)) / timedelta(days=1)
    listed = names + ["  0"] * (85 - len(names))
    lines = [
        f"#{version}P{_sp3_epoch(epochs[0])} {len(epochs):7d} ORBIT IGS20 FIT SYNT",
        f"## {int(week):4d} {seconds:15.8f} {interval_s:14.8f} {int(day):5d} {day % 1:15.13f}",
        *(
            f"+  {len(names) if not at else '':>3}   {''.join(listed[at : at + 17])}"
            for at in range(0, 85, 17)
        ),
        *["++       " + "  0" * 17] * 5,
        f"%c M  cc {time_system if version in 'cd' else 'ccc'} ccc" + " cccc" * 4 + " ccccc" * 4,
        "%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        *["%f  0.0000000  0.000000000  0.00000000000  0.000000000000000"] * 2,
        *["%i    0    0    0    0      0      0      0      0         0"] * 2,
        *[f"/* {SYNTHETIC}", "/* ", "/* ", "/* "],
    ]
    kilometres = np.nan_to_num(position_m / 1e3).tolist()
    microseconds = np.nan_to_num(clock_s * 1e6, nan=999999.999999).tolist()
    for epoch, positions, clocks in zip(epochs, kilometres, microseconds, strict=True):
        lines.append(f"*  {_sp3_epoch(epoch)}")
        for name, (x, y, z), clock in zip(names, positions, clocks, strict=True):
            lines.append(f"P{name}{x:14.6f}{y:14.6f}{z:14.6f}{clock:14.6f}")
    return "\n".join([*lines, "EOF"]) + "\n"


def clock_text(satellites, epochs, clock_s, version="3.00", time_system="GPS"):
    lines = _header(
        f"{version:>9}           C", "RINEX VERSION / TYPE", (f"   {time_system}", "TIME SYSTEM ID")
    )
    width = 9 if version == "3.04" else 4
    for epoch, clocks in zip(epochs, clock_s.tolist(), strict=True):
        stamp = f"{epoch:%Y %m %d %H %M}{epoch.second:10.6f}"
        lines += [
            f"AS {name:{width}} {stamp}  1   {clock:19.12E}"
            for name, clock in zip(satellites, clocks, strict=True)
            if clock == clock
        ]
    return "\n".join(lines) + "\n"


def antex_text(entries):
    """Entries have satellite, svn, block and valid_from, and may have valid_until, model and offsets_m."""
    lines = _header("     1.4            M", "ANTEX VERSION / SYST", ("A", "PCV TYPE / REFANT"))
    for entry in entries:
        satellite = entry["satellite"]
        offsets_m = entry.get("offsets_m") or dict.fromkeys(
            FREQUENCIES[satellite[0]], antenna_offset_m(satellite)
        )
        rows = [
            ("", "START OF ANTENNA"),
            (f"{entry['block']:20}{satellite:20}{entry['svn']:10}", "TYPE / SERIAL NO"),
            ("     0.0", "DAZI"),
            ("     0.0   1.0   1.0", "ZEN1 / ZEN2 / DZEN"),
            (f"{len(offsets_m):6d}", "# OF FREQUENCIES"),
        ]
        for key in ("valid_from", "valid_until"):
            if when := entry.get(key):
                date = "".join(f"{part:6d}" for part in when.timetuple()[:5])
                rows.append(
                    (f"{date}{when.second + when.microsecond / 1e6:13.7f}", key.upper().replace("_", " "))
                )
        rows += [(entry["model"], "SINEX CODE")] if "model" in entry else []
        for code, offset_m in offsets_m.items():
            rows += [
                (f"   {code}", "START OF FREQUENCY"),
                ("".join(f"{1e3 * part:10.2f}" for part in offset_m), "NORTH / EAST / UP"),
                ("   NOAZI    0.00    0.00", ""),
                (f"   {code}", "END OF FREQUENCY"),
            ]
        lines += [f"{text:60}{label}".rstrip() for text, label in [*rows, ("", "END OF ANTENNA")]]
    return "\n".join(lines) + "\n"


def notice(number, kind, satellite, start, stop=None, reference=None):
    """A NANU. Its times are UTC datetimes, in whole minutes."""
    return {
        "number": number,
        "kind": kind,
        "prn": satellite[1:],
        "start": start,
        "stop": stop,
        "reference": reference,
    }


def nanu_table(notices):
    lines = [
        "+nanu_sum",
        f"* {SYNTHETIC}",
        "*   NANU TYPE       PRN REF_NANU  EPO_BEG        EPO_END         EPO_INC",
    ]
    for n in (SimpleNamespace(**each) for each in notices):
        stop = f"{n.stop:%Y_%j_%H%M}" if n.stop else "-"
        row = f" {n.number} {n.kind:11} {n.prn}  {n.reference or '-':>7}  {n.start:%Y_%j_%H%M}  {stop:>13}"
        lines.append(f"{row}   {n.start:%Y.%m.%d (%j) %H:%M}")
    return "\n".join([*lines, "-nanu_sum"]) + "\n"


def nanu_text(one):
    n = SimpleNamespace(**one)
    fields = {"NANU NUMBER": n.number, "NANU DTG": f"{one.get('issued', n.start):%d%H%MZ %b %Y}".upper()}
    fields |= {"REFERENCE NANU": n.reference or "N/A", "SVN": 99, "PRN": n.prn}
    for edge, when in (("START", n.start), ("STOP", n.stop)):
        values = f"{when:%j|%H%M|%d %b %Y}".upper().split("|") if when else ("UFN", "N/A", "N/A")
        fields |= dict(
            zip((f"{edge} JDAY", f"{edge} TIME ZULU", f"{edge} CALENDAR DATE"), values, strict=True)
        )
    lines = [
        f"NOTICE ADVISORY TO NAVSTAR USERS (NANU) {n.number}",
        f"SUBJ: {SYNTHETIC}",
        f"1.     NANU TYPE: {n.kind}",
    ]
    return "\n".join([*lines, *(f"       {label}: {value}" for label, value in fields.items()), "", ""])


def _header(text, label, *more):
    rows = [(text, label), (SYNTHETIC, "COMMENT"), *more, ("", "END OF HEADER")]
    return [f"{text:60}{label}" for text, label in rows]


def _sp3_epoch(epoch):
    return f"{epoch.year}{epoch.month:3d}{epoch.day:3d}{epoch.hour:3d}{epoch.minute:3d}{epoch.second:12.8f}"
