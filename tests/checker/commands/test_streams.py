import os
import subprocess
import sys

import pytest

from overbound.write.spelling import spelt
from support import overbound


def test_a_reader_that_closes_the_pipe_does_not_change_the_exit_code(project):
    reading, writing = os.pipe()
    os.close(reading)
    for more, code in (([], 0), (["--set", "toy.nothing=1"], 2)):
        command = [sys.executable, "-m", "overbound", *project.arguments("--no-pdf", *more)]
        assert subprocess.run(command, stdout=writing, stderr=writing, check=False).returncode == code
    os.close(writing)


def test_an_ascii_terminal_gets_numbers_that_it_can_read_in_straight_columns(project):
    arguments = project.arguments("--no-pdf", "--set", "toy.value_m=2.5e-8")
    shown = overbound(*arguments, env=os.environ | {"PYTHONIOENCODING": "ascii"}).stdout
    assert "2.5e-8" in shown and "<= 10" in shown and shown.isascii() and "\\" not in shown
    assert len({len(line) for line in shown.splitlines() if line.startswith("PASS  ")}) == 1


@pytest.mark.parametrize(
    ("text", "encoding", "shown"),
    [
        ("2.39 × 10⁻¹² ≤ 10⁻⁷", "ascii", "2.39e-12 <= 10^-7"),
        ("2 × 10²⁴ m² at 5°", "cp1252", "2e24 m² at 5°"),
        ("−3 σ … Αθήνα", "ascii", "-3 sigma ... Αθήνα"),
        ("2.39 × 10⁻⁸", "utf-8", "2.39 × 10⁻⁸"),
    ],
)
def test_only_what_an_encoding_lacks_is_spelt(text, encoding, shown):
    assert spelt(text, encoding) == shown


def test_the_program_starts_without_the_libraries_of_any_command():
    code = "import sys, overbound.commands.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pyhanko", "cryptography", "pypdf", "numpy", "pydantic"} & set(loaded)
