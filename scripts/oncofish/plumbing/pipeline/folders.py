"""The folder that holds a sample's results."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path

from oncofish.errors import InputError

_MAX_BYTES = 100
_HASH_LENGTH = 8
_UNSAFE = re.compile(r"""[/\\{}<>:*?|"'`$,\x00-\x1f]|^\.|^$""")


def folder_of(name: str) -> str:
    """The name, with _ for each sign that a file system, a wildcard or a job script would read."""
    folder = _UNSAFE.sub("_", name)
    if len(folder.encode()) <= _MAX_BYTES:
        return folder
    start = folder.encode()[: _MAX_BYTES - _HASH_LENGTH - 1].decode(errors="ignore")
    return with_hash(start, name)


def with_hash(folder: str, name: str) -> str:
    """For a folder's name that would not tell this name from another."""
    return f"{folder}-{hashlib.sha256(name.encode()).hexdigest()[:_HASH_LENGTH]}"


def numbered(first: Path) -> Iterator[Path]:
    """a.csv, then "a (2).csv" and so on, for a name that may be taken."""
    yield first
    yield from (first.with_stem(f"{first.stem} ({number})") for number in count(2))


def folder_key(name: str) -> str:
    """The same for two names whose folders differ only in case, and are one on macOS or Windows."""
    return unicodedata.normalize("NFC", folder_of(name)).casefold()


def folders_of(names: Iterable[str]) -> dict[str, str]:
    """Each sample's name, by folder."""
    taken: dict[str, str] = {}
    for name in names:
        other = taken.setdefault(folder_key(name), name)
        if other != name:
            raise InputError(
                f'samples "{other}" and "{name}" would share the folder {folder_of(name)}. Rename'
                " one."
            )
    return {folder_of(name): name for name in taken.values()}
