"""The record of the files that oncofish has written into a folder of results, and their checksums.

Jobs run side by side and on other machines, so each notes its files in a list of its own, before
they get their names. The start of a run merges those lists.
"""

import contextlib
import hashlib
import json
import os
import uuid
from collections.abc import Iterator
from pathlib import Path

from oncofish.formats import atomic

# The hidden folder of a run's own records, and the ledger's place in the results.
WORK = ".work"
LEDGER = Path(WORK, "written")


def _line(name: str, checksum: str) -> str:
    """One entry. It starts with a line break, so an entry cut short by a kill spoils no other."""
    return f"\n{json.dumps([name, checksum])}"


def _new_list(results: Path) -> Path:
    return results / LEDGER / f"{uuid.uuid4().hex}.jsonl"


@contextlib.contextmanager
def recording() -> Iterator[None]:
    """Note each file that is written into a folder of results."""
    lists: dict[Path, Path] = {}

    def note(path: Path, data: bytes) -> None:
        path = Path(os.path.abspath(path))  # noqa: PTH100  (links are not to be followed)
        results = next((folder for folder in path.parents if (folder / LEDGER).is_dir()), None)
        if results:
            with lists.setdefault(results, _new_list(results)).open("a") as file:
                name = path.relative_to(results).as_posix()
                file.write(_line(name, hashlib.sha256(data).hexdigest()))

    atomic.before_writing = note
    try:
        yield
    finally:
        atomic.before_writing = None


class Ledger:
    """The checksums of the files that oncofish wrote, by their paths within the results."""

    def __init__(self, results: Path) -> None:
        self.results, self._lists = results, sorted((results / LEDGER).glob("*.jsonl"))
        self.checksums: dict[str, set[str]] = {}
        for line in (line for path in self._lists for line in path.read_bytes().splitlines()):
            with contextlib.suppress(ValueError):
                name, checksum = json.loads(line)
                self.checksums.setdefault(name, set()).add(checksum)

    def _checksum(self, name: str) -> str | None:
        path = self.results / name
        if path.is_symlink() or not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def is_ours(self, name: str) -> bool:
        """Whether oncofish wrote the file, and it is unchanged since."""
        checksum = self._checksum(name) if name in self.checksums else None
        if checksum is None or checksum not in self.checksums[name]:
            return False
        self.checksums[name] = {checksum}  # the others are of files that it has replaced
        return True

    def remove(self, name: str) -> None:
        """Forget a file. If it is ours, delete it, and the folders that this leaves empty."""
        if self.is_ours(name):
            (self.results / name).unlink()
            with contextlib.suppress(OSError):
                for folder in Path(name).parents[:-1]:
                    (self.results / folder).rmdir()
        self.checksums.pop(name, None)

    def note(self, name: str, *contents: bytes) -> None:
        """Record the checksums of what a file is about to hold."""
        checksums = {hashlib.sha256(data).hexdigest() for data in contents}
        self.checksums.setdefault(name, set()).update(checksums)
        self.save()

    def save(self) -> None:
        """Write the ledger as one list, and delete the lists that it replaces."""
        merged = _new_list(self.results)
        lines = [
            _line(name, checksum) for name, known in self.checksums.items() for checksum in known
        ]
        atomic.write(merged, "".join(lines))
        for old in self._lists:
            old.unlink(missing_ok=True)
        self._lists = [merged]
