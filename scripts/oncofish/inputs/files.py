"""The files behind a path: itself, or those in a folder or an archive."""

import hashlib
import tarfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from oncofish.errors import InputError

ENDINGS = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class Source:
    label: str  # how messages name it
    name: str
    data: bytes

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


def sources(path: Path) -> Iterator[Source]:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    if path.is_dir():
        for inner in sorted(path.rglob("*")):
            if inner.suffix in ENDINGS:
                yield from sources(inner)
    elif path.suffix == ".tar":
        with tarfile.open(path) as archive:
            for member in archive:
                if member.name.endswith(ENDINGS) and (content := archive.extractfile(member)):
                    name = PurePosixPath(member.name).name
                    yield Source(f"{path}/{member.name}", name, content.read())
    else:
        yield Source(str(path), path.name, path.read_bytes())
