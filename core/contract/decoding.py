"""From stored bytes to text: compression and encodings, both recognised by content."""

import codecs
import gzip
import io
import struct
import zipfile
import zlib
from typing import IO

from overbound.core.contract import limits
from overbound.core.contract.errors import InputError

ZIP_MEMBERS = 10_000
GZIP_MEMBERS = 100_000
PACKING_DEPTH = 3
NON_ASCII_BYTES = 100_000_000
"""One wide character makes Python keep four bytes for every character of a text."""
ARCHIVE_ERRORS = (OSError, EOFError, ValueError, RuntimeError, struct.error, zlib.error, zipfile.BadZipFile)

_GZIP, _COMPRESS, _ZIP = b"\x1f\x8b", b"\x1f\x9d", b"PK\x03\x04"
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "mimetype"}
_BLOCK_BYTES = 1 << 20
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as .xlsx or CSV, with none",
    b"%PDF-": "a PDF, not text",
    b"\xfd7zXZ": "packed with xz. Unpack it, or use gzip",
    b"7z\xbc\xaf": "packed with 7-Zip. Unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard. Unpack it, or use gzip",
    b"Rar!\x1a": "packed with RAR. Unpack it, or use gzip",
    **{b"BZh%d1AY&SY" % level: "packed with bzip2. Unpack it, or use gzip" for level in range(1, 10)},
}


class _Capped(io.BytesIO):
    """Takes what is unpacked, up to the limit. ncompress aborts the process if its last write raises."""

    overflowed = False

    def write(self, data: bytes, /) -> int:  # type: ignore[override]
        self.overflowed |= self.tell() + len(data) > limits.DECOMPRESSED_BYTES
        return len(data) if self.overflowed else super().write(data)

    def take(self, stream: io.BufferedIOBase | IO[bytes]) -> None:
        while not self.overflowed and (block := stream.read(_BLOCK_BYTES)):
            self.write(block)


class _Source(io.BytesIO):
    """Packed bytes that end early once too much has come out of them."""

    def __init__(self, content: bytes, unpacked: _Capped) -> None:
        super().__init__(content)
        self._unpacked = unpacked

    def read(self, size: int | None = -1, /) -> bytes:
        return b"" if self._unpacked.overflowed else super().read(size)


def decompress(content: bytes, name: str) -> bytes:
    """Unpack gzip, compress or a zip of one file. Anything else, a workbook too, comes back as it is."""
    try:
        for _ in range(PACKING_DEPTH + 1):
            if (unpacked := _unpack(content, name)) is None:
                return content
            content = unpacked
    except OverflowError:
        raise InputError(
            f"{name}: unpacks to more than the limit of {limits.DECOMPRESSED_BYTES:,} bytes. Split it."
        ) from None
    except ARCHIVE_ERRORS as error:
        raise InputError(f"{name}: the archive is damaged or cut short ({error}). Fetch it again.") from None
    raise InputError(f"{name}: archives lie within archives, past the limit of {PACKING_DEPTH}. Unpack it.")


def is_workbook(content: bytes) -> bool:
    """Whether content that `decompress` has returned is a workbook, the only zip that it leaves packed."""
    return content.startswith(_ZIP)


def _unpack(content: bytes, name: str) -> bytes | None:
    """What one layer of packing holds, or None if there is none."""
    unpacked = _Capped()
    if content.startswith(_GZIP):
        if content.count(_GZIP + b"\x08") > GZIP_MEMBERS:
            raise InputError(f"{name}: the gzip file has more than the limit of {GZIP_MEMBERS:,} parts.")
        unpacked.take(gzip.GzipFile(fileobj=io.BytesIO(content)))
    elif content.startswith(_COMPRESS):
        import ncompress

        ncompress.decompress(_Source(content, unpacked), unpacked)
    elif not (content.startswith(_ZIP) and _unzip(content, name, unpacked)):
        return None
    if unpacked.overflowed:
        raise OverflowError
    return unpacked.getvalue()


def _unzip(content: bytes, name: str, unpacked: _Capped) -> bool:
    """False for a workbook, which stays packed."""
    # Opening a zip builds an object for each entry of its directory, so they are counted first.
    if content.count(b"PK\x01\x02") > ZIP_MEMBERS:
        raise InputError(f"{name}: the zip archive holds more than the limit of {ZIP_MEMBERS:,} files.")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > limits.DECOMPRESSED_BYTES:
            raise OverflowError
        if any(member.flag_bits & 1 for member in members):
            raise InputError(f"{name}: the zip archive has a password. Unpack it.")
        # zipfile unpacks the other methods with no bound on one step's output.
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise InputError(f"{name}: the zip archive uses a method other than deflate. Unpack it.")
        if _WORKBOOK_MEMBERS & set(archive.namelist()):
            return False
        files = [m for m in members if not m.is_dir() and not m.filename.startswith("__MACOSX")]
        if len(files) != 1:
            raise InputError(f"{name}: the zip archive holds {len(files)} files, not one. Unpack it.")
        with archive.open(files[0]) as stream:
            unpacked.take(stream)
    return True


def decode_text(content: bytes, name: str) -> str:
    """Text with ``\\n`` line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    for magic, what in _NOT_TEXT.items():
        if content.startswith(magic):
            raise InputError(f"{name}: this is {what}.")
    if len(content) > NON_ASCII_BYTES and not content.isascii():
        raise InputError(f"{name}: text that is not ASCII is limited to {NON_ASCII_BYTES:,} bytes. Split it.")
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        # Files joined end to end keep their byte-order marks. A CSV writer in text mode doubles the \r.
        text = text.replace("\ufeff", "")
        if "\r" in text:
            for end in ("\r\r\n", "\r\n", "\r"):
                text = text.replace(end, "\n")
        return text
    raise InputError(
        f"{name}: this is not text in UTF-8, UTF-16 or Windows-1252, or it is cut short. Save it as UTF-8."
    )


def _encodings(content: bytes) -> list[str]:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return ["utf-32"]
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ["utf-16"]
    if content.startswith(codecs.BOM_UTF8):
        return ["utf-8"]
    even, odd = content[:200:2], content[1:200:2]
    if odd.count(0) > len(odd) // 2 and not even.count(0):
        return ["utf-16-le"]
    if even.count(0) > len(even) // 2 and not odd.count(0):
        return ["utf-16-be"]
    return ["utf-8", "cp1252"]
