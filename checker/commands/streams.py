"""The program's output, which must never change its exit code or garble a number."""

import io
import sys
from typing import Any, TextIO

from overbound.write.spelling import spelt


def prepare_streams() -> None:
    """A reader that stops early, as ``head`` does, would otherwise turn any verdict into exit 1."""
    sys.stdout, sys.stderr = _patient(sys.stdout), _patient(sys.stderr)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(text: str, *, err: bool = False) -> None:
    """Print text that may hold a user's own."""
    from overbound.write.glyphs import visible

    if stream := sys.stderr if err else sys.stdout:
        print(spelt(visible(text), stream.encoding or "utf-8"), file=stream, flush=True)


class _Pipe(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except (BrokenPipeError, ConnectionResetError):
            return len(data)


def _patient(stream: TextIO) -> TextIO:
    if not stream or stream not in (sys.__stdout__, sys.__stderr__) or stream.isatty():
        return stream
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(pipe, encoding=stream.encoding, line_buffering=True)
