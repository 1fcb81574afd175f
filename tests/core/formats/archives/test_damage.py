"""For every reader: whatever happens to a file, the outcome is right, listed or refused."""

import gzip
import io
import random
import zipfile
from dataclasses import replace

import ncompress
import pytest
from archive_trials import edited, facts, outcome, sound_files

from overbound.core import InputError

pytestmark = [pytest.mark.parametrize("kind", sound_files()), pytest.mark.filterwarnings("error")]


def judged(kind, text):
    """The facts that are new and those that are lost, and what was set aside. None if the file is refused."""
    reader, sound = sound_files()[kind]
    try:
        result, set_aside = outcome(reader, text)
    except InputError as error:
        assert str(error).startswith("file")
        return None
    assert all(entry.line is None or 1 <= entry.line <= text.count("\n") + 2 for entry in set_aside)
    if kind not in _TRUTH:
        _TRUTH[kind] = essential(outcome(reader, sound)[0])
    return essential(result) - _TRUTH[kind], _TRUTH[kind] - essential(result), set_aside


_TRUTH = {}


def essential(result):
    """When a notice was issued is optional, and without it no time is excused."""
    return {replace(fact, issued=None) if hasattr(fact, "issued") else fact for fact in facts(result)}


def zipped(content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("inner", content)
    return packed.getvalue()


def test_packing_line_ends_and_padding_change_nothing(kind):
    reader, text = sound_files()[kind]
    expected = facts(outcome(reader, text)[0])
    assert len(expected) >= 4
    for content in (
        *(pack(text.encode()) for pack in (gzip.compress, ncompress.compress, zipped)),
        *(text.encode(encoding) for encoding in ("utf-8-sig", "utf-16")),
        *(text.replace("\n", end) for end in ("\r\n", "\r", "   \n")),
        *(text.rstrip("\n") + end for end in ("", "\n\n\n", "\n\x1a", "\n" + "\0" * 512)),
        text.replace("SYNTHETIC DATA", "SYNTHÉTIQUE   "),
    ):
        result, set_aside = outcome(reader, content)
        assert (facts(result), set_aside) == (expected, [])


def test_a_file_cut_anywhere_gives_no_wrong_value(kind):
    text = sound_files()[kind][1]
    cuts = {*random.Random(1).sample(range(len(text)), 40), *range(len(text) - 100, len(text), 3)}
    outcomes = [found for cut in cuts if (found := judged(kind, text[:cut]))]
    assert len(outcomes) > 20
    assert not any(new for new, _, _ in outcomes)


def test_any_line_that_is_corrupted_gives_no_wrong_value_and_no_silent_loss(kind):
    text, choices, listed = sound_files()[kind][1], random.Random(2), 0
    lines = text.split("\n")
    for number in choices.choices([n for n, line in enumerate(lines, start=1) if line], k=60):
        at, junk = (
            choices.randrange(len(lines[number - 1])),
            choices.choice(["?", "\0", "\0" * 8, "#?#", "\xff"]),
        )
        damaged = edited(text, number, lambda line: line[:at] + junk + line[at + len(junk) :])  # noqa: B023
        if found := judged(kind, damaged):
            new, lost, set_aside = found
            assert not new, damaged
            assert set_aside or not lost, damaged
            listed += bool(set_aside)
    assert listed > 5


def test_a_line_that_is_lost_or_repeated_gives_no_wrong_value(kind):
    text = sound_files()[kind][1]
    for number in random.Random(3).sample(range(1, text.count("\n")), min(20, text.count("\n") - 1)):
        for change in (lambda line: None, lambda line: f"{line}\n{line}"):
            found = judged(kind, edited(text, number, change))
            assert found is None or not found[0], number
