"""The system calls that only some platforms have, each with its fallback on the others.

Every job imports this module first, so it imports little itself.
"""

from __future__ import annotations

import contextlib
import json
import os
import re
import socket
import sys
from collections.abc import Callable, Sequence

TYPE_CHECKING = False
if TYPE_CHECKING:
    from subprocess import Popen
    from typing import Any, NoReturn

# Set by a user, so that every job starts a Python of its own.
NO_FORK = "ONCOFISH_NO_FORK"
# Tells a job where the fork server of its run listens.
_SOCKET_VARIABLE = "ONCOFISH_WARM_SOCKET"
_KILLED = 137
# A watchdog waits for its input to close, which happens however we end, and then kills.
_GROUP_WATCHDOG = "trap '' INT TERM HUP; read line; kill -s KILL 0"
_TREE_WATCHDOG = """
import contextlib, psutil, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
with contextlib.suppress(psutil.Error):
    top = psutil.Process(int(sys.argv[1]))
    sys.stdin.read()
    for process in [top, *top.children(recursive=True)]:
        with contextlib.suppress(psutil.Error):
            process.kill()
"""


class ProcessGroup(contextlib.ExitStack):
    """Processes that, with all that they start, end with this block or with our own process."""

    def __init__(self) -> None:
        super().__init__()
        self._id: int | None = None
        if hasattr(os, "killpg"):
            self._id = self._watch(["/bin/sh", "-c", _GROUP_WATCHDOG], process_group=0)

    def _watch(self, watchdog: list[str], **options: Any) -> int:
        from subprocess import PIPE, Popen

        return self.enter_context(Popen(watchdog, stdin=PIPE, **options)).pid

    def start(self, command: Sequence[str], **options: Any) -> Popen:
        from subprocess import DEVNULL, Popen

        if self._id is not None:
            options["process_group"] = self._id
        process = Popen(command, stdin=DEVNULL, **options)
        if self._id is None:
            self._watch([sys.executable, "-P", "-c", _TREE_WATCHDOG, str(process.pid)])
        return process

    def interrupt(self) -> None:
        """Interrupt the processes as Ctrl-C does. Without process groups, they are killed."""
        import signal

        if self._id is None:
            self.close()
        else:
            os.killpg(self._id, signal.SIGINT)


def may_fork() -> bool:
    """Whether jobs may be forked from a server, which is done on Linux alone.

    On macOS, CoreText, Accelerate and urllib's search for proxies may crash after a fork.
    """
    has_calls = hasattr(os, "fork") and hasattr(socket, "AF_UNIX") and hasattr(socket, "send_fds")
    return sys.platform == "linux" and has_calls and not os.environ.get(NO_FORK)


def start_fork_server(group: ProcessGroup, scratch: str) -> dict[str, str]:
    """Start `oncofish fork_server` on a socket in a folder of our own, if this system allows it.

    Returns the environment variables that lead jobs to it.
    """
    from subprocess import DEVNULL

    if not may_fork():
        return {}
    address = f"{scratch}/jobs"
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as server:
        server.bind(address)
        server.listen(socket.SOMAXCONN)
        command = [sys.executable, "-P", "-m", "oncofish", "fork_server", str(server.fileno())]
        group.start(
            command,
            stdout=DEVNULL,
            stderr=DEVNULL,
            env=os.environ | {"TMPDIR": scratch},
            pass_fds=[server.fileno()],
        )
        return {_SOCKET_VARIABLE: address}
    return {}


def serve_forks(listening: int, main: Callable[[Sequence[str]], int]) -> NoReturn:
    """Fork for each job that is handed over, until the run's watchdog kills this process.

    The job sends its standard error, and then its folder and arguments as JSON. The fork answers
    with one byte when it has taken the job, and with another that is the exit status.
    """
    import signal

    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    server = socket.socket(fileno=listening)
    while True:
        with server.accept()[0] as connection:
            if os.fork():
                continue
            try:
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                _, [standard_error], _, _ = socket.recv_fds(connection, 1, 1)
                os.dup2(standard_error, 2)
                folder, words = json.loads(connection.makefile("rb").read())
                os.chdir(folder)
                connection.sendall(b"\0")
                status = main(words)
                sys.stderr.flush()
                connection.sendall(bytes([status]))
            finally:
                os._exit(0)


def handed_over(words: Sequence[str]) -> int | None:
    """Let the fork server do a job. Returns its status, or None if no server takes it."""
    if _SOCKET_VARIABLE not in os.environ or not may_fork():
        return None
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[_SOCKET_VARIABLE])
            socket.send_fds(connection, [b"\0"], [2])
            connection.sendall(json.dumps([os.getcwd(), words]).encode())  # noqa: PTH109
            connection.shutdown(socket.SHUT_WR)
            if not connection.recv(1):
                return None
        except OSError:
            return None
        status = connection.recv(1)
        return status[0] if status else _KILLED


def peak_megabytes() -> int | None:
    """This process's peak memory, on Linux. getrusage would give its parent's, if higher."""
    from pathlib import Path

    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(peak[1]) // 1024 if peak else None
