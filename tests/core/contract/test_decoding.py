import bz2
import gzip
import io
import zipfile

import ncompress
import pytest

from overbound.core import InputError
from overbound.core.contract import decoding, limits
from overbound.core.contract.decoding import decode_text, decompress

TEXT = "σ – 1\nsecond line\n"


def zipped(content, names=("a.txt",), method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", method) as archive:
        for name in names:
            archive.writestr(name, content)
    return saved.getvalue()


packers = pytest.mark.parametrize("pack", [gzip.compress, ncompress.compress, zipped])


@packers
def test_unpacking_stops_exactly_at_the_limit(pack, monkeypatch):
    monkeypatch.setattr(limits, "DECOMPRESSED_BYTES", 100_000)
    assert decompress(pack(bytes(100_000)), "f") == bytes(100_000)
    with pytest.raises(InputError, match="limit of 100,000 bytes"):
        decompress(pack(bytes(100_001)), "f")


@pytest.mark.parametrize("pack", [gzip.compress, zipped])
def test_an_archive_cut_anywhere_is_refused(pack):
    content = pack(TEXT.encode())
    for end in range(4, len(content)):
        with pytest.raises(InputError, match="damaged or cut short"):
            decompress(content[:end], "f")


def test_archives_within_archives_are_unpacked_to_a_limit():
    content = zipped(gzip.compress(gzip.compress(b"a")))
    assert decompress(content, "f") == b"a"
    with pytest.raises(InputError, match="limit of 3"):
        decompress(gzip.compress(content), "f")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped(b"a", "ab"), "holds 2 files"),
        (zipped(b"a", "abc"), "limit of 2 files"),
        (zipped(b"a", method=zipfile.ZIP_BZIP2), "other than deflate"),
        (gzip.compress(b"") * 3, "limit of 2 parts"),
    ],
    ids=["two files", "many files", "bzip2", "many parts"],
)
def test_an_archive_that_is_not_one_plain_file_is_refused(content, message, monkeypatch):
    monkeypatch.setattr(decoding, "ZIP_MEMBERS", 2)
    monkeypatch.setattr(decoding, "GZIP_MEMBERS", 2)
    with pytest.raises(InputError, match=message):
        decompress(content, "f")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_text_is_the_same_in_any_encoding(encoding, end):
    assert decode_text(TEXT.replace("\n", end).encode(encoding), "f") == TEXT


def test_text_that_is_not_utf_8_is_windows_1252():
    assert decode_text("5° – é".encode("cp1252"), "f") == "5° – é"


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"\xd0\xcf\x11\xe0\xa1", r"old \.xls"), (bz2.compress(b"a"), "bzip2"), (b"\x81\x8d", "not text")],
    ids=["xls", "bzip2", "binary"],
)
def test_what_is_not_text_is_named(content, message):
    with pytest.raises(InputError, match=message):
        decode_text(content, "f")
