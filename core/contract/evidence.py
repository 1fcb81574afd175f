"""A file that a case names, known by its content and not by its place."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from pydantic_core import core_schema

from overbound.core.contract import limits
from overbound.core.contract.columns import Columns
from overbound.core.contract.decoding import decode_text, decompress
from overbound.core.contract.errors import InputError
from overbound.core.contract.parameters import Row


@dataclass(frozen=True)
class SetAside:
    """Records of a file that were not used, and why."""

    file: str
    line: int | None
    count: int
    reason: str


_set_aside: ContextVar[list[SetAside]] = ContextVar("set_aside")


@contextmanager
def collect_set_asides() -> Iterator[list[SetAside]]:
    """Gather what readers set aside inside the block."""
    collected: list[SetAside] = []
    token = _set_aside.set(collected)
    try:
        yield collected
    finally:
        _set_aside.reset(token)


@dataclass(frozen=True)
class Evidence:
    """A file's name and SHA-256. Every read checks that the bytes are still the ones hashed."""

    name: str
    sha256: str
    size: int = field(compare=False)
    _source: Path | bytes = field(compare=False, repr=False)
    # The contract knows no file format, so `overbound.core` hands it the reader of tables.
    _table_reader: ClassVar[Callable[..., Columns]]

    @classmethod
    def from_bytes(cls, name: str, content: bytes) -> "Evidence":
        return cls(name, hashlib.sha256(content).hexdigest(), len(content), content)

    @classmethod
    def from_path(cls, path: Path | str, name: str | None = None) -> "Evidence":
        path = Path(path)
        name = name or path.name
        content = _read(path, name)
        return cls(name, hashlib.sha256(content).hexdigest(), len(content), path.absolute())

    @property
    def _origin(self) -> Path | None:
        """Where the file is on this machine. For the engine: a rule that used it could not be verified."""
        return self._source if isinstance(self._source, Path) else None

    def stored_bytes(self) -> bytes:
        """The file as it is stored, compressed or not."""
        if isinstance(self._source, bytes):
            return self._source
        content = _read(self._source, self.name)
        if hashlib.sha256(content).hexdigest() != self.sha256:
            raise InputError(f"{self.name}: the file changed during the run. Run again when it is at rest.")
        return content

    def read_bytes(self) -> bytes:
        """The content, unpacked if it is gzip, compress or zip."""
        return decompress(self.stored_bytes(), self.name)

    def read_text(self) -> str:
        """The content as text with ``\\n`` line ends, from UTF-8, UTF-16 or Windows-1252."""
        return decode_text(self.read_bytes(), self.name)

    def table(
        self,
        row: type[Row],
        *,
        columns: Mapping[str, str | Sequence[str]] | None = None,
        time_scale: str = "gps",
    ) -> Columns:
        """Read a CSV file or a workbook as one array for each field of ``row``.

        ``columns`` maps a field to its heading in the file, or a time to several headings.
        """
        return Evidence._table_reader(self.read_bytes(), self.name, row, columns or {}, time_scale)

    def set_aside(self, reason: str, *, line: int | None = None, count: int = 1) -> None:
        """Put on record that part of this file was not used."""
        entry = SetAside(self.name, None if line is None else int(line), int(count), reason)
        _set_aside.get([]).append(entry)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.json_or_python_schema(
            json_schema=core_schema.str_schema(metadata={"pydantic_js_updates": {"format": "path"}}),
            python_schema=core_schema.is_instance_schema(cls),
            serialization=core_schema.plain_serializer_function_ser_schema(lambda evidence: evidence.name),
        )


def _read(path: Path, name: str) -> bytes:
    try:
        if not path.is_file():
            what = "is not an ordinary file" if path.exists() else "does not exist"
            raise InputError(f"{name}: the file {what}.")
        if (size := path.stat().st_size) > limits.FILE_BYTES:
            raise InputError(
                f"{name}: the file has {size:,} bytes, and the limit is {limits.FILE_BYTES:,}. Split it."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{name}: the file cannot be read: {error.strerror}.") from None
