"""One run at a time in an output folder."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from oncofish.errors import InputError
from oncofish.plumbing.pipeline.ledger import WORK

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "only soft file lock")
    from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

_PATIENCE_SECONDS = 2  # for a run that was killed just now
_GLANCE_SECONDS = 0.06  # for another look


@contextmanager
def locked(out: Path) -> Iterator[None]:
    (out / WORK).mkdir(parents=True, exist_ok=True)
    try:
        lock = _acquired(FileLock(out / WORK / "lock", fallback_to_soft=False), out)
    except OSError:
        # Network disks refuse the system's locks with any of several errors. This lock is a file
        # that names its process, and so is taken over if that has died on the same machine.
        lock = _acquired(SoftFileLock(out / WORK / "soft-lock"), out)
    try:
        yield
    finally:
        lock.release()


def _acquired(lock: BaseFileLock, out: Path) -> BaseFileLock:
    try:
        lock.acquire(timeout=_PATIENCE_SECONDS)
    except Timeout:
        problem = f"{out}: another run is using this folder."
        if isinstance(lock, SoftFileLock):
            problem += f" If it was killed on another machine, delete {lock.lock_file}."
        raise InputError(problem) from None
    return lock


def is_locked(out: Path) -> bool:
    """Whether a run is using the folder. One that starts just now waits for this look to end."""
    if not (out / WORK / "lock").exists():
        return False
    try:
        with FileLock(out / WORK / "lock", timeout=_GLANCE_SECONDS, fallback_to_soft=False):
            return False
    except Timeout:
        return True
    except OSError:
        return (out / WORK / "soft-lock").exists()
