"""Sets the pages in a second process, while the first evaluates the case and draws its pictures.

The second process only saves time. Whatever goes wrong there, the first does the work itself.
"""

import contextlib
import gc
import os
import pickle
import subprocess
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any

from overbound.evaluate.workers.pool import start_process, usable_cores

if TYPE_CHECKING:
    from overbound.write.pictures import Drawn
    from overbound.write.report import Manuscript


class Typesetter:
    """For one report."""

    def __init__(self, process: "subprocess.Popen[bytes]", sending: ThreadPoolExecutor) -> None:
        self._process, self._sending = process, sending

    def begin(self, manuscript: "Manuscript", files: dict[str, bytes]) -> None:
        self._send((manuscript.fonts, manuscript.logo, files))

    def add(self, name: str, picture: "Drawn") -> None:
        self._send((name, picture))

    def finish(self) -> bytes | None:
        """The PDF, once every picture has been added. None if the process could not make it."""
        assert self._process.stdout
        self._send(None)
        try:
            pdf: bytes = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        return pdf

    def _send(self, message: object) -> None:
        """From a thread, as the pipe stays full while the process starts."""
        assert self._process.stdin
        self._sending.submit(self._process.stdin.write, pickle.dumps(message))
        self._sending.submit(self._process.stdin.flush)


@contextlib.contextmanager
def typesetter(wanted: bool) -> Iterator[Typesetter | None]:
    """None where there is no second core for it."""
    process = None
    if wanted and usable_cores() > 1:
        with contextlib.suppress(OSError):
            process = start_process(__name__)
    if process is None:
        yield None
        return
    sending = ThreadPoolExecutor(1)
    try:
        yield Typesetter(process, sending)
    finally:
        process.kill()
        sending.shutdown(cancel_futures=True)
        with contextlib.suppress(OSError), process:
            pass


def main(requests_descriptor: int, replies_descriptor: int) -> None:
    # The process ends with its one document, and almost nothing in it becomes garbage before then.
    gc.disable()
    messages: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        """However the parent ends, the pipe closes."""
        try:
            with os.fdopen(requests_descriptor, "rb") as requests:
                while True:
                    messages.put(pickle.load(requests))
        finally:
            os._exit(0)

    try:
        # Two threads that import the same modules at once can each wait for the other.
        from overbound.write.pdf import prepare

        threading.Thread(target=listen, daemon=True).start()
        prepare()
        with os.fdopen(replies_descriptor, "wb") as replies:
            pickle.dump(_typeset(messages.get), replies)
    finally:
        os._exit(0)


def _typeset(receive: Callable[[], Any]) -> bytes:
    from overbound.record.model import Record
    from overbound.write.attachments import RECORD_NAME
    from overbound.write.pdf import manuscript_pdf
    from overbound.write.pictures import labels_of
    from overbound.write.report import Manuscript, explains

    fonts, logo, files = receive()
    manuscript = Manuscript(Record.model_validate_json(files[RECORD_NAME]), fonts, logo)
    pictures, html = _Arriving(iter(receive, None)), manuscript.html()
    pdf = manuscript_pdf(manuscript, html, files, pictures)
    pictures.update(pictures.rest)
    # The glossary was made before the labels were known. It is rare for one to use a term that no page does.
    if not explains(html, labels := labels_of(pictures), manuscript.record):
        return manuscript_pdf(manuscript, manuscript.html(labels), files, pictures)
    return pdf


class _Arriving(dict[str, "Drawn"]):
    """Waits for a picture that has not come yet."""

    def __init__(self, rest: Iterator[tuple[str, "Drawn"]]) -> None:
        self.rest = rest

    def __missing__(self, name: str) -> "Drawn":
        while name not in self:
            self.update([next(self.rest)])
        return self[name]
