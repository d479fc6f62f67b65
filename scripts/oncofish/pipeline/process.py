"""Running Snakemake: one run at a time in a folder, and no process that outlives us."""

import contextlib
import os
import re
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from oncofish.caches import cache_variables
from oncofish.errors import InputError
from oncofish.pipeline.ledger import WORK
from oncofish.pipeline.posix import ProcessGroup, start_fork_server

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "only soft file lock")
    from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

_PATIENCE_SECONDS = 2  # for a run that was killed just now
_CHECK_SECONDS = 0.06  # for another call of `is_locked` to release the lock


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
    """Whether a run is using the folder. One that starts just now waits for this check to end."""
    if not (out / WORK / "lock").exists():
        return False
    try:
        with FileLock(out / WORK / "lock", timeout=_CHECK_SECONDS, fallback_to_soft=False):
            return False
    except Timeout:
        return True
    except OSError:
        return (out / WORK / "soft-lock").exists()


# `oncofish run` sets this to the folder of results. It has read the inputs, and prints the summary.
LAUNCHED = "ONCOFISH_LAUNCHED"
# The Snakefile then starts its lines for the user, and its counts of jobs, with these.
REMARK, PROGRESS = "remark: ", "progress: "
_GRACE_SECONDS = 90  # for Snakemake to cancel its jobs on a cluster
# If Snakemake cannot write its own records, it may stop before the Snakefile is loaded.
_OS_ERROR = re.compile(r"\[Errno \d+\] (.*)")


class Ending(NamedTuple):
    status: int
    problems: list[str]  # the errors that Snakemake or its jobs named


def run_snakemake(words: Sequence[str], out: Path, log: Path | None, runs_here: bool) -> Ending:
    """Run Snakemake. With a `log`, its messages go there and the terminal gets a progress bar."""
    command = [sys.executable, "-P", "-m", "snakemake", *words]
    problems = []
    with contextlib.ExitStack() as stack:
        show = stack.enter_context(_log_writer(log)) if log else sys.stderr.write
        advance = stack.enter_context(_progress_bar())
        scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        group = stack.enter_context(ProcessGroup())
        os.environ.update(cache_variables(out / WORK / "cache"))
        # A cluster's job must do its own work, inside the memory and time that it was given.
        server = start_fork_server(group, scratch) if runs_here else {}
        snakemake = group.start(
            command,
            stderr=subprocess.PIPE,
            errors="replace",
            env=os.environ | {LAUNCHED: str(out)} | server,
        )
        try:
            for line in snakemake.stderr or ():
                if line.startswith("error: "):
                    problems.append(line.removeprefix("error: ").rstrip())
                    continue
                if line.startswith(REMARK):
                    sys.stderr.write(line.removeprefix(REMARK))
                    continue
                if line.startswith(PROGRESS):
                    if log:
                        advance(*map(int, line.removeprefix(PROGRESS).split()))
                    continue
                if refused := _OS_ERROR.search(line):
                    problems.append(f"Snakemake could not go on: {refused[1]}.")
                show(line)
        except KeyboardInterrupt:
            group.interrupt()
            with contextlib.suppress(subprocess.TimeoutExpired):
                snakemake.communicate(timeout=_GRACE_SECONDS)
            raise
        return Ending(snakemake.wait(), list(dict.fromkeys(problems)))


@contextlib.contextmanager
def _log_writer(log: Path) -> Iterator[Callable[[str], object]]:
    log.parent.mkdir(exist_ok=True)
    with log.open("ab", buffering=0) as file:

        def show(line: str) -> None:
            with contextlib.suppress(OSError):  # on a full disk, the job's own error says more
                file.write(line.encode())

        yield show


@contextlib.contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None]]:
    """Yield a function of the jobs done and their total. The bar appears at its first call."""
    from rich import progress
    from rich.console import Console

    columns = "{task.description}", progress.BarColumn(), progress.MofNCompleteColumn()
    bar = progress.Progress(
        *columns, progress.TimeElapsedColumn(), console=Console(stderr=True), refresh_per_second=2
    )
    task = bar.add_task("Jobs", total=None)
    with contextlib.ExitStack() as shown:

        def advance(done: int, jobs: int) -> None:
            bar.update(task, completed=done, total=jobs)
            if not bar.live.is_started:
                shown.enter_context(bar)

        yield advance
