"""The bytes of a file, a folder or an archive, within limits on size."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from turnback.solver.errors import InputError

MB = 1_000_000
LARGEST_FILE = 500 * MB
"""On disk, and for all that an archive unpacks to."""
LARGEST_WORKBOOK = 100 * MB
"""Unpacked. A workbook is read far more slowly than text."""
MOST_MEMBERS = 10_000

_ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError)


@dataclass(frozen=True)
class Member:
    """A file on its own, in a folder or in an archive."""

    label: str
    """What messages call it."""
    path: PurePosixPath
    read: Callable[[], bytes]


def members(path: Path) -> list[Member]:
    """The files in a folder or an archive; else the file itself. A workbook is one file."""
    with _reading(path):
        if path.is_dir():
            inside = (*path.glob("*"), *path.glob("*/*"))
            found = [on_disk(each) for each in sorted(inside) if each.is_file()]
            return [member for member in found if not _is_litter(member.path.name)]
        _require_size(path, path.stat().st_size)
        with path.open("rb") as file:
            start = file.read(4)
        if start.startswith(_GZIP):
            return [Member(str(path), PurePosixPath(path.stem), partial(_gunzip, path))]
        if start != _ZIP:
            return [on_disk(path)]
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
        if any(entry.filename == "[Content_Types].xml" for entry in entries):
            return [on_disk(path)]
        _require_unpacked_size(path, entries, LARGEST_FILE)
        return [
            Member(f"{path}: {name}", name, partial(_unzip, path, entry))
            for entry in entries
            if not entry.is_dir()
            and not _is_litter((name := PurePosixPath(entry.filename.replace("\\", "/"))).name)
        ]


def on_disk(path: Path) -> Member:
    def read() -> bytes:
        with _reading(path):
            _require_size(path, path.stat().st_size)
            return path.read_bytes()

    return Member(str(path), PurePosixPath(path.as_posix()), read)


def is_workbook(label: str, data: bytes) -> bool:
    """Whether this is xlsx. One that unpacks to too much is refused."""
    if not data.startswith(_ZIP):
        return False
    with _reading(label), zipfile.ZipFile(io.BytesIO(data)) as archive:
        _require_unpacked_size(label, archive.infolist(), LARGEST_WORKBOOK)
    return True


def _is_litter(name: str) -> bool:
    return name.startswith((".", "~$")) or name == "Thumbs.db"


def _require_size(label: object, size: int) -> None:
    if size > LARGEST_FILE:
        raise InputError(
            f"{label}: It is over the limit of {LARGEST_FILE // MB} MB. "
            "Cut it down to the routes, stations or days that you need."
        )


def _require_unpacked_size(label: object, entries: list[zipfile.ZipInfo], limit: int) -> None:
    size = sum(entry.file_size for entry in entries)
    if size > limit or len(entries) > MOST_MEMBERS:
        raise InputError(
            f"{label}: It unpacks to {size // MB} MB in {len(entries)} files, and the limit is "
            f"{limit // MB} MB in {MOST_MEMBERS} files. Leave out what is not needed."
        )


def _unzip(path: Path, entry: zipfile.ZipInfo) -> bytes:
    with _reading(path), zipfile.ZipFile(path) as archive:
        try:
            with archive.open(entry) as file:
                # Asking for the declared size bounds the memory even if the size is false.
                return file.read(entry.file_size + 1)
        except RuntimeError:
            raise InputError(
                f"{path}: It has a password or an unusual compression. Unpack it first."
            ) from None


def _gunzip(path: Path) -> bytes:
    with _reading(path), gzip.open(path) as file:
        _require_size(f"{path}, unpacked", file.seek(LARGEST_FILE + 1))
        file.seek(0)
        return file.read()


@contextmanager
def _reading(label: object) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"{label}: It is damaged ({error}). Get a fresh copy.") from None
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{label}: {cause}. Check the path and its permissions.") from None
