"""The folder that holds a sample's results."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable

from oncofish.errors import InputError

_LONGEST = 100


def folder_of(name: str) -> str:
    """The name, with _ for each sign that a file system, a wildcard or a job script would read."""
    folder = re.sub(r"""[/\\{}<>:*?|"'`$,\x00-\x1f]|^\.|^$""", "_", name)
    if len(folder.encode()) > _LONGEST:
        start = folder.encode()[: _LONGEST - 9].decode(errors="ignore")
        folder = f"{start}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
    return folder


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
                f" one."
            )
    return {folder_of(name): name for name in taken.values()}
