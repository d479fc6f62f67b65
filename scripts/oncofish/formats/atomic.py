"""Writing a file whole or not at all."""

import os
from collections.abc import Callable
from pathlib import Path

PARTIAL = ".oncofish-partial"
# Is told of each file, and its content, before it gets its name.
before_writing: Callable[[Path, bytes], None] | None = None


def write(path: Path, content: str | bytes) -> None:
    data = content.encode() if isinstance(content, str) else content
    partial = path.with_name(f".{os.getpid()}{PARTIAL}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(data)
            if before_writing:
                before_writing(path, data)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.path.abspath(path)) from None  # noqa: PTH100


def write_if_changed(path: Path, content: str) -> None:
    """Leave a file that already says this alone, with its date."""
    if not path.is_file() or path.read_bytes() != content.encode():
        write(path, content)
