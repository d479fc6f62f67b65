"""Finding the files at a path, which may be a file, a folder or an archive."""

import contextlib
import gzip
import hashlib
import io
import lzma
import os
import re
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, TextIO

from oncofish.errors import InputError, as_refusal
from oncofish.inputs import limits
from oncofish.inputs.sequenced.layout import layout_of
from oncofish.words import first_few

_TABLE = re.compile(r"\.(csv|tsv|txt|tab|xls|xlsx|xlsm|xlsb|ods)(\.gz)?$", re.IGNORECASE)
_ARCHIVE = re.compile(r"\.(zip|tar|tgz|tar\.gz|tar\.bz2|tar\.xz)$", re.IGNORECASE)
_PAPERWORK = re.compile(r"readme|licen[sc]e", re.IGNORECASE)
# What an earlier run has written.
_OUTPUTS = (
    "samples",
    "patients",
    "cohort",
    "paper",
    "probes",
    "logs",
    "kept",
    "report.html",
    "manifest.json",
)
_DAMAGED_FILE_ERRORS = (
    EOFError,
    OSError,
    zlib.error,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
)
_MAX_NAMED = 5
_GZIP = b"\x1f\x8b"
# From this size, a table of sequenced cells is read from its file, and is not held in memory.
_STREAMED_BYTES = 100_000


@dataclass(frozen=True)
class Source:
    label: str  # how messages name it
    name: str
    data: bytes
    sha256: str
    named: bool  # by the user, rather than found in a folder or an archive
    path: Path | None = None  # where the data is, if it is not held

    @contextlib.contextmanager
    def undamaged(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGED_FILE_ERRORS as error:
            raise InputError(f"{self.label}: the file is damaged or cut off ({error}).") from None

    @property
    def stem(self) -> str:
        return stem_of(self.name)


def stem_of(name: str) -> str:
    return _TABLE.sub("", name) if _TABLE.search(name) else Path(name).stem


def is_archive(name: str) -> bool:
    return _ARCHIVE.search(name) is not None


def file_ids(paths: Iterable[Path]) -> set[tuple[int, int]]:
    """The device and inode of each path that exists, which no link or spelling changes."""
    statuses = [path.stat() for path in paths if os.path.exists(path)]  # noqa: PTH110
    return {(status.st_dev, status.st_ino) for status in statuses}


def lies_in(path: Path, ids: set[tuple[int, int]]) -> bool:
    """Whether the path is one of these files, or is inside one of these folders or archives."""
    return bool(ids) and not ids.isdisjoint(file_ids([path, *path.resolve().parents]))


def sources(path: Path, named: bool = True) -> Iterator[Source | InputError | str]:
    """Yield each table under a path, or its error, and remarks that name the other files."""
    try:
        if path.is_dir():
            yield from _folder(path)
        elif not path.exists():
            raise InputError(f"{path}: no such file or folder.")
        elif streamed := _streamed_source(path, named):
            yield streamed
        else:
            limits.at_most(path.stat().st_size, limits.FILE_BYTES, str(path), "bytes in a file")
            if is_archive(path.name):
                yield from _archive(path)
            else:
                with path.open("rb") as stream:
                    yield _source(str(path), path.name, stream, named)
    except (InputError, OSError) as error:
        yield as_refusal(error)


def open_text(path: Path) -> TextIO:
    with path.open("rb") as stream:
        is_packed = stream.read(len(_GZIP)) == _GZIP
    opener = gzip.open if is_packed else open
    return opener(path, "rt", encoding="utf-8-sig", errors="replace")  # type: ignore[return-value]


def _streamed_source(path: Path, named: bool) -> Source | None:
    if path.stat().st_size < _STREAMED_BYTES or is_archive(path.name):
        return None
    try:
        with open_text(path) as text:
            if layout_of(text) is None:
                return None
    except _DAMAGED_FILE_ERRORS:
        return None
    with path.open("rb") as stream:
        sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
    return Source(str(path), path.name.encode(errors="replace").decode(), b"", sha256, named, path)


def _source(label: str, name: str, stream: IO[bytes], named: bool) -> Source:
    data = _read_within_limit(stream, label)
    sha256 = hashlib.sha256(data).hexdigest()
    if data.startswith(_GZIP):
        try:
            data = _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)), label)
        except _DAMAGED_FILE_ERRORS as error:
            raise InputError(f"{label}: the file is damaged or cut off ({error}).") from None
    # A name that is not UTF-8 could be written to no JSON file.
    return Source(label, name.encode(errors="replace").decode(), data, sha256, named)


def _read_within_limit(stream: IO[bytes] | gzip.GzipFile, label: str) -> bytes:
    chunks: list[bytes] = []
    size = 0
    while chunk := stream.read(2**22):
        size += len(chunk)
        limits.at_most(size, limits.FILE_BYTES, label, "bytes in a file, once unpacked")
        chunks.append(chunk)
    return b"".join(chunks)


def _is_hidden(name: str) -> bool:
    """Whether it is a file that an operating system or a spreadsheet leaves beside the user's."""
    return name.startswith((".", "~$", "__MACOSX")) and name not in (".", "..")


def _is_table(name: str) -> bool:
    return bool(_TABLE.search(name)) and not _PAPERWORK.match(name)


def natural_order(name: str) -> list[str]:
    """A key that puts B2 before B10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]


def _passed_over(where: Path, names: list[str]) -> Iterator[str]:
    if names:
        yield f"{where}: passed over {first_few(names, _MAX_NAMED)}: not tables of counts."


def _is_circular_link(path: Path) -> bool:
    """Whether a link leads to or above any folder on the way to it, and so round in a circle."""
    target = path.resolve()
    return any(folder.resolve().is_relative_to(target) for folder in path.absolute().parents)


def _folder(folder: Path) -> Iterator[Source | InputError | str]:
    others = []
    for name in sorted(os.listdir(folder), key=natural_order):  # noqa: PTH208
        path = folder / name
        if _is_hidden(name) or (name in _OUTPUTS and (folder / ".work" / "epoch").exists()):
            continue
        if path.is_symlink() and path.is_dir() and _is_circular_link(path):
            others.append(name)
        elif path.is_dir() or _is_table(name) or is_archive(name):
            yield from sources(path, named=False)
        else:
            others.append(name)
    yield from _passed_over(folder, others)


def _archive(path: Path) -> Iterator[Source | InputError | str]:
    others = []
    try:
        with zipfile.ZipFile(path) if path.suffix.lower() == ".zip" else tarfile.open(path) as pack:
            members = _members(pack, str(path))
            for inner, member in sorted(members, key=lambda entry: natural_order(entry[0])):
                parts = PurePosixPath(inner).parts
                if not parts or any(map(_is_hidden, parts)):
                    continue
                if member is None or not _is_table(parts[-1]):
                    others.append(parts[-1])
                    continue
                stream = (
                    pack.open(member)
                    if isinstance(pack, zipfile.ZipFile)
                    else pack.extractfile(member)
                )
                assert stream
                yield _source(f"{path}/{inner}", parts[-1], stream, named=False)
    except (*_DAMAGED_FILE_ERRORS, RuntimeError) as error:
        cause = str(error).splitlines()[0].rstrip(":")
        raise InputError(f"{path}: the archive is damaged, cut off or locked ({cause}).") from None
    yield from _passed_over(path, others)


def _members(pack: zipfile.ZipFile | tarfile.TarFile, label: str) -> list[tuple[str, Any]]:
    """Each member's name and handle; a link or a device has no handle, and is never followed."""
    members: list[tuple[str, Any]] = []
    size = 0
    for count, member in enumerate(pack.infolist() if isinstance(pack, zipfile.ZipFile) else pack):
        if isinstance(member, zipfile.ZipInfo):
            name, is_folder, length = member.filename, member.is_dir(), member.file_size
            is_regular = not stat.S_ISLNK(member.external_attr >> 16)
        else:
            assert isinstance(member, tarfile.TarInfo)
            name, is_folder, length, is_regular = (
                member.name,
                member.isdir(),
                member.size,
                member.isfile(),
            )
        size += length
        limits.at_most(size, limits.UNPACKED_BYTES, label, "bytes in an archive, once unpacked")
        limits.at_most(count, limits.ARCHIVE_MEMBERS, label, "files in an archive")
        if not is_folder:
            members.append((name.replace("\\", "/"), member if is_regular else None))
    if isinstance(pack, tarfile.TarFile):
        # tarfile takes a cut between two members for the end, which is really a block of zeros.
        pack.fileobj.seek(pack.offset)
        if pack.fileobj.read(512) != bytes(512):
            raise EOFError("its end is missing")
    return members
