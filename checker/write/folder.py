"""The output folder. What stands in it under a case's name is whole, and from one run."""

import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from overbound.core.contract.errors import ToolError

SUPERSEDED = "superseded"
_LOCK_TIMEOUT_S = 60
Content = bytes | Iterator[bytes]
"""A file, whole or in pieces that are made as it is written."""


class OutputFolder:
    """Holds ``NAME.json``, ``NAME.pdf``, ``NAME.html``, ``NAME.xml`` and the CSV files.

    Those are ``NAME.compliance.csv`` and ``NAME.FAMILY.RULE.KEY.csv``. In a part, FAMILY is ``PART-FAMILY``.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self._folder = folder
        self._name = name
        self._own = re.compile(
            re.escape(name) + r"\.(json|pdf|html|xml|compliance\.csv|[\w-]+\.\w+\.[\w-]+\.csv)"
        )

    def retire(self) -> None:
        """Move an earlier run's outputs aside, so that they cannot pass for this run's."""
        if self._folder.is_dir():
            with self._writing():
                if self._current():
                    with self._locked():
                        self._retire()

    def publish(self, outputs: Mapping[str, Content]) -> list[Path]:
        """Write all of the outputs, given by suffix, or none. The record comes last."""
        suffixes = sorted(outputs, key=lambda suffix: suffix == "json")
        paths = [self._folder / f"{self._name}.{suffix}" for suffix in suffixes]
        with self._writing():
            self._folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".writing-", dir=self._folder) as staging:
                for suffix in suffixes:
                    with Path(staging, suffix).open("wb") as file:
                        content = outputs[suffix]
                        file.writelines([content] if isinstance(content, bytes) else content)
                        file.flush()
                        os.fsync(file.fileno())
                with self._locked():
                    self._retire()
                    try:
                        for suffix, path in zip(suffixes, paths, strict=True):
                            Path(staging, suffix).replace(path)
                    except BaseException:
                        for path in self._current():
                            path.unlink()
                        raise
        return paths

    def _current(self) -> list[Path]:
        found = (p for p in self._folder.iterdir() if self._own.fullmatch(p.name) and p.is_file())
        return sorted(found, key=lambda path: path.suffix != ".json")

    def _retire(self) -> None:
        if current := self._current():
            aside = self._folder / SUPERSEDED
            aside.mkdir(exist_ok=True)
            # Each run's outputs stay together in a numbered folder, and none is ever deleted.
            numbers = [int(path.name) for path in aside.iterdir() if re.fullmatch(r"[0-9]+", path.name)]
            kept = aside / f"{max(numbers, default=0) + 1:04d}"
            kept.mkdir()
            for path in current:
                path.replace(kept / path.name)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        from filelock import FileLock

        with FileLock(self._folder / ".overbound.lock", timeout=_LOCK_TIMEOUT_S):
            yield

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise ToolError(
                f"{self._folder}: the outputs cannot be written: {error.strerror or error}."
            ) from error
