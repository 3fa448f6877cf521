"""From a path to bytes, and from bytes in any usual encoding to UTF-8."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from windkit.io import _problems
from windkit.io._problems import ReadError, listing, one_line

_STREAMS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"%PDF": "a PDF",
    b"\x89HDF": "netCDF or HDF5",
    b"CDF\x01": "netCDF",
    b"CDF\x02": "netCDF",
    b"GRIB": "GRIB",
    b'"TOB': "a binary Campbell file",
}
_CONTROL = bytes(set(range(32)) - set(b"\t\n\r\f\x1a\x1b"))
_NON_LATIN = ["cp1251", "cp1253", "koi8_r", "cp866", "gb18030", "cp932", "big5", "euc_kr"]
ZIP = b"PK\x03\x04"


def load(path: Path) -> bytes:
    """Return a file's bytes, out of gzip, bzip2, xz or a zip archive of one table."""
    if path.is_dir():
        raise ReadError("This is a folder. Give the path of one file.")
    with path.open("rb") as file:
        _check_size(size := path.stat().st_size)
        data = _drain(file, size)
    try:
        for magic, opener in _STREAMS.items():
            if data.startswith(magic):
                with opener(io.BytesIO(data)) as stream:
                    data = _drain(stream)
                break
        return _unzip(data) if data.startswith(ZIP) else data
    except RuntimeError as error:  # a password, or a method that Python lacks
        raise ReadError(f"The archive cannot be opened ({one_line(error)}). Unpack it first.") from None
    except (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise ReadError(
            f"The compressed file is truncated or damaged ({one_line(error)}). Copy or download it again."
        ) from None


def _drain(stream: Any, expected: int = 0) -> bytes:
    """Read to the end. What was ``expected`` comes in one piece, which needs no second copy."""
    chunks, size = [], 0
    while chunk := stream.read(max(expected - size, 1 << 24)):
        _check_size(size := size + len(chunk))
        chunks.append(chunk)
    return b"".join(chunks)


def _check_size(size: int) -> None:
    if size > _problems.MAX_BYTES:
        raise ReadError(
            f"The file holds more than the limit of {_problems.MAX_BYTES:,} bytes, uncompressed. "
            "Split it, or export fewer columns."
        )


def _unzip(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()))
        names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
        if "[Content_Types].xml" in names:
            if not any(re.fullmatch(r"xl/workbook\w*\.xml", name) for name in names):
                raise ReadError("This is an Office file, but no xlsx workbook. Save the table as xlsx or CSV.")
            return data
        if "mimetype" in names:
            raise ReadError("This is an OpenDocument file. Save it as xlsx or CSV.")
        # DWD packs its station metadata beside the one table.
        names = [name for name in names if name.startswith("produkt_")] or names
        if len(names) != 1:
            raise ReadError(f"The archive holds {len(names)} files ({listing(names, 5)}). Unpack one.")
        with archive.open(names[0]) as member:
            return _drain(member)


def to_utf8(data: bytes) -> tuple[bytes, str]:
    """Return text as UTF-8 with no lone carriage returns, and the name of the encoding it was in."""
    for magic, name in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise ReadError(f"The file is {name}, which cannot be read. Save it as CSV or xlsx.")
    encoding = _wide_encoding(data)
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise ReadError(f"The file is binary, or truncated {encoding} text. Export it again.") from None
    # Loggers pad their files with zero bytes, and DOS ends them with Ctrl-Z.
    data = data.rstrip(b"\x00\x1a") or data
    head = data[:8192]
    if len(head) - len(head.translate(None, _CONTROL)) > len(head) / 50:
        raise ReadError("The file is binary, not a table. Export it as CSV, xlsx or Parquet.")
    if not encoding:
        data, encoding = _from_narrow(data)
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")
    if b"\x00" in data:
        data = data.replace(b"\x00", b"")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, encoding


def _wide_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return ""


def _from_narrow(data: bytes) -> tuple[bytes, str]:
    try:
        if not data.isascii():
            data.decode()
        return data, "utf-8"
    except UnicodeDecodeError:
        text = data.decode(errors="surrogateescape")
        stray = re.compile("[\udc80-\udcff]")
        if sum(not c.isascii() for c in text[:200_000]) > 4 * len(stray.findall(text)):
            # UTF-8 into which a Windows editor has put a few bytes of its own.
            mended = stray.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)
            return mended.encode(), "utf-8"
        encoding = _code_page(data[:200_000])
        return data.decode(encoding, errors="replace").encode(), encoding


def _code_page(head: bytes) -> str:
    """Guess a code page. A few accents are too little for statistics, so Western text is told by rule."""
    runs = re.findall(rb"[\x80-\xff]+", head)
    if sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 2:
        from charset_normalizer import from_bytes

        words = b" ".join(dict.fromkeys(re.findall(rb"[^\n,;\t]*[\x80-\xff][^\n,;\t]*", head[:20_000])))
        if best := from_bytes(words, cp_isolation=_NON_LATIN).best():
            return best.encoding
    # The degree sign and lower-case accents lie where Windows has no letters.
    if re.search(rb"[(\[ ,;\t]\xf8[)\]CF,;\t\r\n]", head):
        return "cp850"
    if re.search(rb"[(\[ ,;\t]\xa1[)\]CF,;\t\r\n]", head):
        return "mac-roman"
    return "cp1252"
