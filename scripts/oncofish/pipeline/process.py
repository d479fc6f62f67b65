"""Running Snakemake so that no process outlives us, and following what it says."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from oncofish.pipeline import WARM_SOCKET
from oncofish.pipeline.session import LAUNCHED

# Waits for its input to close, which happens however we end, and then kills its process group.
_WATCHDOG = "trap '' INT TERM HUP; read line; kill -s KILL 0"
_GRACE_SECONDS = 30  # for Snakemake to cancel its jobs on a cluster
_STEPS_DONE = re.compile(r"(\d+) of (\d+) steps \(")
_OS_ERROR = re.compile(r"\[Errno \d+\] (.*)")


def run_snakemake(
    words: Sequence[str], lock: int, log: Path | None, local: bool
) -> tuple[int, list[str]]:
    """Its status, and the errors that it or its jobs named. With a `log`, show a progress bar."""
    command, problems = [sys.executable, "-P", "-m", "snakemake", *words], []
    with contextlib.ExitStack() as stack:
        show = stack.enter_context(_progress(log)) if log else sys.stderr.write
        scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        watchdog = stack.enter_context(
            subprocess.Popen(["/bin/sh", "-c", _WATCHDOG], stdin=subprocess.PIPE, process_group=0)
        )
        snakemake = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            errors="replace",
            env=os.environ | {LAUNCHED: "1"} | (_warm(scratch, watchdog.pid) if local else {}),
            pass_fds=[lock],
            process_group=watchdog.pid,
        )
        try:
            for line in snakemake.stderr or ():
                if line.startswith("error: "):
                    problems.append(line.removeprefix("error: ").rstrip())
                    continue
                if refused := _OS_ERROR.search(line):
                    problems.append(f"Snakemake could not go on: {refused[1]}.")
                show(line)
        except KeyboardInterrupt:
            os.killpg(watchdog.pid, signal.SIGINT)
            with contextlib.suppress(subprocess.TimeoutExpired):
                snakemake.communicate(timeout=_GRACE_SECONDS)
            raise
        return snakemake.wait(), list(dict.fromkeys(problems))


def _warm(scratch: str, group: int) -> dict[str, str]:
    """Start the process of `commands/warm.py`, on a socket in a folder that is ours alone."""
    address = f"{scratch}/jobs"
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as server:
        server.bind(address)
        server.listen(socket.SOMAXCONN)
        subprocess.Popen(
            [sys.executable, "-P", "-m", "oncofish", "warm", str(server.fileno())],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"TMPDIR": scratch},
            pass_fds=[server.fileno()],
            process_group=group,
        )
        return {WARM_SOCKET: address}
    return {}


@contextlib.contextmanager
def _progress(log: Path) -> Iterator[Callable[[str], object]]:
    from rich import progress
    from rich.console import Console

    columns = "{task.description}", progress.BarColumn(), progress.MofNCompleteColumn()
    bar = progress.Progress(
        *columns, progress.TimeElapsedColumn(), console=Console(stderr=True), refresh_per_second=2
    )
    log.parent.mkdir(exist_ok=True)
    with bar, log.open("ab", buffering=0) as file:
        task = bar.add_task("Jobs", total=None)

        def show(line: str) -> None:
            file.write(line.encode())
            if done := _STEPS_DONE.match(line):
                bar.update(task, completed=int(done[1]), total=int(done[2]))
            elif line.startswith("Nothing to be done"):
                bar.update(task, description="Up to date", total=0)

        yield show
