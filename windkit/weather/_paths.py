"""From paths, folders, globs and archives to weather files, each known by its first bytes."""

import bz2
import glob
import gzip
import lzma
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from windkit import registry
from windkit.io import ReadError, Source

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

_NOT_WEATHER = re.compile(
    r"^[.~]|^(readme|licen[cs]e|credits?|__macosx)\b"
    r"|\.(md|html?|pdf|png|jpe?g|ya?ml|ini|log|db|idx|index|inv|tmp|part|md5|sha256|py|sh|ipynb)$",
    re.IGNORECASE,
)
_NETCDF_STARTS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_STREAMS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\x00": lzma.open}
_DAMAGED = (EOFError, OSError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_HEAD = 1024  # bytes
_MOST_UNPACKED = 8 * 1024**3  # bytes of one file


def weather_files(paths: Paths) -> list[Path]:
    """Return the files behind some paths, folders and globs. A folder is searched at every depth."""
    found: list[Path] = []
    for pattern in [paths] if isinstance(paths, str | os.PathLike) else paths:
        path = Path(pattern).expanduser()
        if path.exists() or glob.escape(str(path)) == str(path):
            if not path.exists():
                raise FileNotFoundError(f"There is no file {path}. Check the path of the weather file.")
            files = _inside(path) if path.is_dir() else [path]
        else:
            matches = (Path(match) for match in sorted(glob.glob(str(path), recursive=True)))
            matches = (match for match in matches if not _NOT_WEATHER.search(match.name))
            files = [file for match in matches for file in (_inside(match) if match.is_dir() else [match])]
        if not files:
            raise FileNotFoundError(f"There are no weather files in {pattern}. Check the path.")
        found += files
    if not found:
        raise ValueError("No weather file is given. Pass a file, a folder or a glob.")
    return list(dict.fromkeys(found))


def _inside(folder: Path) -> list[Path]:
    if any((folder / name).exists() for name in (".zgroup", "zarr.json")):
        raise ReadError(f"{folder} is a Zarr store. Open it with xarray.open_zarr, and pass the Dataset.")
    files = []
    for root, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not _NOT_WEATHER.search(name))
        files += [Path(root, name) for name in sorted(names) if not _NOT_WEATHER.search(name)]
    return [file for file in files if file.is_file()]


def _kind(head: bytes) -> str:
    if head.startswith(_NETCDF_STARTS):
        return "NetCDF"
    if re.search(rb"GRIB...[\x01\x02]", head, re.DOTALL) or head.startswith(b"GRIB"):  # a bulletin's header may lead
        return "GRIB"
    return "JSON" if re.match(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"', head) else "table"


def kind_of(path: Path) -> str:
    """Return "NetCDF", "GRIB", "JSON", "table" or, for an archive of more than a table, "zip"."""
    if not path.is_file():  # a pipe can be read only once
        return "table"
    with path.open("rb") as file:
        head = file.read(_HEAD)
    try:
        if head.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(path) as archive:
                return "zip" if _is_archive(archive) else "table"
        if opener := _opener(head):
            with opener(path) as stream:
                return _kind(stream.read(_HEAD))
    except _DAMAGED:
        return "table"  # whose reader says what is wrong
    return "table" if _kind(head) == "JSON" and is_claimed(path) else _kind(head)


def is_claimed(path: Path) -> bool:
    """Tell whether a plugin's reader knows the file. The core's own read only tables."""
    readers = [cls() for cls in registry.classes("reader").values() if not cls.__module__.startswith("windkit.")]
    source = Source(path) if readers else None
    return any(reader.detect(source) for reader in readers)


def first_text(path: Path) -> str | None:
    """Return the start of a text file, compressed or not. None for a workbook, Parquet or a damaged file."""
    try:
        with path.open("rb") as file:
            head = file.read(16 * _HEAD)
        if opener := _opener(head):
            with opener(path) as stream:
                head = stream.read(16 * _HEAD)
    except _DAMAGED:
        return None
    return None if head.startswith((b"PK\x03\x04", b"PAR1")) else head.replace(b"\0", b"").decode(errors="ignore")


def _opener(head: bytes) -> Callable[..., Any] | None:
    return next((opener for start, opener in _STREAMS.items() if head.startswith(start)), None)


def _members(archive: zipfile.ZipFile) -> list[str]:
    names = [name for name in archive.namelist() if not name.endswith("/")]
    return [name for name in names if not _NOT_WEATHER.search(PurePosixPath(name).name)]


def _is_archive(archive: zipfile.ZipFile) -> bool:
    names = archive.namelist()
    if {"[Content_Types].xml", "mimetype"} & set(names) or any(name.startswith("produkt_") for name in names):
        return False  # a workbook, or one of DWD's tables with its metadata
    if len(members := _members(archive)) != 1:
        return bool(members)
    with archive.open(members[0]) as member:
        return len(names) > 1 or _kind(member.read(_HEAD)) != "table"


def unpacked(path: Path, label: str, nested: bool = False) -> Generator[tuple[Path, str, str], None, None]:
    """Yield each file in or at a path, with its kind and its name for messages.

    What is packed is written to the system's temporary folder, one file at a time.
    """
    kind = kind_of(path)
    if kind == "zip" and nested:
        raise ReadError(f"{label} is an archive inside an archive. Unpack the outer one.")
    if kind == "zip":
        with zipfile.ZipFile(path) as archive:
            for name in _members(archive):
                with _copy(lambda name=name: archive.open(name), name, label) as file:  # type: ignore[misc]
                    yield from unpacked(file, f"{label}/{name}", nested=True)
        return
    opener = None
    if kind != "table":
        with path.open("rb") as stream:
            opener = _opener(stream.read(8))
    if opener is None:
        yield path, kind, label
    else:
        with _copy(lambda: opener(path), path.name, label) as file:
            yield file, kind, label


@contextmanager
def _copy(opened: Callable[[], IO[bytes]], name: str, label: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="windkit-") as folder:
        path = Path(folder, re.sub(r"[^\w .+-]", "_", PurePosixPath(name).name)[-100:])
        try:
            with opened() as packed, path.open("xb") as file:
                while chunk := packed.read(1 << 24):
                    file.write(chunk)
                    if file.tell() > _MOST_UNPACKED:
                        raise ReadError(f"{label} holds over {_MOST_UNPACKED:,} bytes in one file. Unpack it first.")
        except _DAMAGED as error:
            raise ReadError(f"{label} cannot be unpacked ({error}). Copy or download it again.") from None
        yield path
