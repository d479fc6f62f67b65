"""Compiling inner loops with numba, once for each version of their source."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

from oncofish.shipped import PACKAGE

F = TypeVar("F", bound=Callable[..., Any])


@cache
def _cache_folder() -> str | None:
    """numba would keep a loop whose callee, in another file, has changed; so the name is a hash."""
    sources = [Path(__file__), *sorted(PACKAGE.glob("*/loops*.py"))]
    name = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    for parent in (PACKAGE / "__pycache__", home / "oncofish"):
        folder = parent / f"numba-{name}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


def compiled(function: F) -> F:
    """For functions in `loops*.py` that allocate nothing: arrays are not reference-counted."""
    return _compile(function, set())


def compiled_sum(function: F) -> F:
    """As `compiled`, but a sum may be taken in any order, and so several terms at a time."""
    return _compile(function, {"reassoc"})


def _compile(function: F, fastmath: set[str]) -> F:
    folder, usual = _cache_folder(), numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = folder or ""  # type: ignore[attr-defined]
    try:
        options = {"error_model": "numpy", "fastmath": fastmath, "_nrt": False}
        return numba.njit(cache=bool(folder), no_cfunc_wrapper=True, **options)(function)  # type: ignore
    finally:
        numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]
