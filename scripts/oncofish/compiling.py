"""Compiling inner loops with numba, once for each version of their source."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import llvmlite.binding as llvm
import numba

from oncofish.caches import can_write, user_cache
from oncofish.shipped import PACKAGE

F = TypeVar("F", bound=Callable[..., Any])


@cache
def _cache_folder(package: Path) -> str | None:
    """numba would keep a loop whose callee, in another file, has changed; so the name is a hash.

    It names the processor too, or the nodes of a mixed cluster would write over each other's code.
    """
    sources = [
        Path(__file__),
        *sorted(package.glob("loops*.py")),
        *package.parent.glob("*/arrays.py"),
    ]
    contents = [path.read_bytes() for path in sources]
    digest = hashlib.sha256(b"".join([*contents, _features().encode()])).hexdigest()[:12]
    name = f"{llvm.get_host_cpu_name()}-{digest}"
    for parent in (PACKAGE / "__pycache__", user_cache("oncofish")):
        if can_write(parent / f"numba-{name}"):
            return str(parent / f"numba-{name}")
    return None


def _features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot list them on every platform
        return ""


def _cache_folder_of(function: Callable[..., Any]) -> str | None:
    return _cache_folder(Path(inspect.getfile(inspect.unwrap(function))).parent)


def is_compiled(function: Callable[..., Any]) -> bool:
    """Whether an earlier process has left this loop compiled."""
    folder = _cache_folder_of(function)
    return folder is not None and any(Path(folder).rglob(f"*.{function.__name__}-*.nbc"))


def compiled(function: F) -> F:
    """For functions in `loops*.py` that allocate nothing: arrays are not reference-counted."""
    return _compile(function, is_inner=False, forceinline=False)


def inner(function: F) -> F:
    """As `compiled`, for one that Python must never call. That saves a third of the compiling."""
    return _compile(function, is_inner=True, forceinline=False)


def inlined(function: F) -> F:
    """As `inner`, for a small function that is called in the innermost loops."""
    return _compile(function, is_inner=True, forceinline=True)


def _compile(function: F, is_inner: bool, forceinline: bool) -> F:
    folder, usual = _cache_folder_of(function), numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = folder or ""  # type: ignore[attr-defined]
    try:
        options = {"error_model": "numpy", "forceinline": forceinline, "_nrt": False, "nogil": True}
        options |= {"no_cfunc_wrapper": True, "no_cpython_wrapper": is_inner}
        return numba.njit(cache=bool(folder) and not is_inner, **options)(function)  # type: ignore
    finally:
        numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]
