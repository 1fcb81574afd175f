"""Runs the program without starting an interpreter, for tests that run it many times."""

import contextlib
import io
import sys
from dataclasses import dataclass
from unittest import mock

import pytest

from overbound.commands.main import main


@dataclass
class Ran:
    code: int
    out: str
    err: str


def run(*arguments):
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True) for _ in range(2))
    with (
        mock.patch.object(sys, "argv", ["overbound", *map(str, arguments)]),
        # This process has its libraries loaded, so a second one would only cost time.
        mock.patch("overbound.write.typesetting.process.usable_cores", lambda: 1),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return Ran(ended.value.code or 0, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())
