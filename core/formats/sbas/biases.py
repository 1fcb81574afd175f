"""The biases of the GPS L1 C/A code against precise clocks: Bias-SINEX, and Bernese P1-C1 files."""

import re
from dataclasses import dataclass

import numpy as np

from overbound.core.contract.errors import InputError
from overbound.core.contract.evidence import Evidence
from overbound.core.formats.archives.lines import Damage, Lines
from overbound.core.gnss import Mask, Times, from_day_of_year

_LARGEST_NS = 1000.0
_EPOCH = re.compile(r"(\d{4}|\d\d):(\d{3}):(\d{5})")
_BERNESE = re.compile(r"(G\d\d) {10,}(-?\d+\.\d+) +\d+\.\d+ *")
_EVER = np.datetime64("1980-01-01", "ns"), np.datetime64("2200-01-01", "ns")


@dataclass(frozen=True)
class CodeBias:
    """A satellite's C/A clock is its precise clock less ``bias_s``, from one instant up to another."""

    satellite: str
    start: np.datetime64
    end: np.datetime64
    bias_s: float
    against_p1: bool
    """The bias is against the P code on L1, so the group delay TGD must be taken off too."""

    def covers(self, time: Times) -> Mask:
        return (time >= self.start) & (time < self.end)


def read_code_biases(file: Evidence) -> list[CodeBias]:
    """The biases between the P1 and C1 codes of GPS satellites."""
    lines = Lines(file)
    damage = Damage(lines)
    if lines.content.startswith(b"%=BIA"):
        biases = _sinex(lines, damage)
    elif b"(P1-C1) CODE BIASES" in lines.content[:2000]:
        biases = _bernese(lines, damage)
    else:
        raise lines.refusal(0, f"expected Bias-SINEX or Bernese P1-C1 biases, but {lines.description()}.")
    damage.report(len(biases))
    if not biases:
        raise InputError(f"{file.name}: it has no bias of the GPS C/A code, which is C1C.")
    return biases


def _bernese(lines: Lines, damage: Damage) -> list[CodeBias]:
    biases = []
    for row in range(len(lines)):
        if re.match(r"G\d\d ", text := lines.text(row)):
            if (match := _BERNESE.fullmatch(text)) and abs(float(match[2])) < _LARGEST_NS:
                biases.append(CodeBias(match[1], *_EVER, -1e-9 * float(match[2]), True))
            else:
                damage.add([row], "the bias is malformed or cut short.")
    return biases


def _sinex(lines: Lines, damage: Damage) -> list[CodeBias]:
    if b"-BIAS/SOLUTION" not in lines.content:
        raise InputError(f"{lines.file.name}: there is no -BIAS/SOLUTION line. Fetch the file again.")
    found: dict[str, dict[tuple[str, np.datetime64, np.datetime64], float]] = {
        signals: {} for signals in ("C1C", "C1W", "C2W", "C1C C1W")
    }
    for row in range(len(lines)):
        text = lines.text(row)
        signals = " ".join(text[25:34].split())
        if not (re.match(r" [OD]SB .{6}G\d\d {10}", text) and signals in found):
            continue
        try:
            key, value_ns = (text[11:14], _time(text[35:49], 0), _time(text[50:64], 1)), float(text[70:91])
            if text[65:69].strip() != "ns" or len(text) < 91 or not abs(value_ns) < _LARGEST_NS:
                raise ValueError
        except ValueError:
            damage.add([row], "the bias is malformed or cut short.")
            continue
        if found[signals].setdefault(key, value_ns) != value_ns:
            raise lines.refusal(row, f"{key[0]} has another bias for the same signal and time. Keep one.")
    # Some products put both P codes' biases at zero, and so leave out the difference between them.
    return [
        *(CodeBias(*key, 1e-9 * value_ns, True) for key, value_ns in found["C1C C1W"].items()),
        *(
            CodeBias(*key, 1e-9 * value_ns, found["C1W"].get(key) == 0 and found["C2W"].get(key) == 0)
            for key, value_ns in found["C1C"].items()
        ),
    ]


def _time(text: str, end: int) -> np.datetime64:
    if not (match := _EPOCH.fullmatch(text.strip())):
        raise ValueError
    year, day, second = map(int, match.groups())
    if year == day == 0:
        return _EVER[end]
    time: np.datetime64 = from_day_of_year(
        [year + (2000 if year < 80 else 1900 if year < 100 else 0)], day, second
    )[0]
    if np.isnat(time):
        raise ValueError
    return time
