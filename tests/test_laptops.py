"""Systems that lack a call, a lock or a cache folder. They are stood in for on Linux."""

import errno
import fcntl
import os
import re
import signal
import subprocess
import sys
import time

import psutil
import pytest

from oncofish.errors import InputError
from oncofish.pipeline import posix
from oncofish.pipeline.process import locked
from oncofish.shipped import PACKAGE
from tests.running import BIN, config_file, contents, succeed

RUN = ["oncofish", "run", "t.csv", "--configfile", "settings.yaml", "--cores", "2", "-o"]
UNTIL_SMOOTH = ["--", "--until", "smooth"]
WITHOUT_POSIX = """
import functools, os, socket, sys
# psutil and asyncio have other ways on Windows, but not here.
import psutil
socket.socketpair = functools.partial(socket.socketpair, socket.AF_UNIX)
sys.modules["fcntl"] = None
del os.fork, os.killpg, os.setpgid, socket.AF_UNIX, socket.send_fds, socket.recv_fds
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "t.csv").write_text("A,B,cells\n2,2,20\n1,2,30\n1,3,25\n")
    config_file(tmp_path, simulate={"simulations": 1}, lineage={"events": []})
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(WITHOUT_POSIX)
    return tmp_path


def test_only_one_module_makes_calls_that_some_systems_lack():
    calls = (
        r"fcntl|os\.(fork|kill|setsid|getuid)|AF_UNIX|_fds\b|process_group|SIG(KILL|CHLD)|/proc/"
    )
    users = [path.name for path in PACKAGE.rglob("*.py") if re.search(calls, path.read_text())]
    assert users == ["posix.py"]


@pytest.mark.slow
def test_a_run_needs_no_posix_call_and_no_cache_folder(folder):
    nowhere = str(folder / "t.csv" / "home")
    homeless = {"HOME": nowhere, "XDG_CACHE_HOME": nowhere}
    succeed(*RUN, "bare", cwd=folder, PYTHONPATH=str(folder / "site"), **homeless)
    succeed(*RUN, "usual", cwd=folder)
    assert contents(folder / "bare/samples") == contents(folder / "usual/samples")
    assert "A loss" in (folder / "bare/report.html").read_text()


@pytest.mark.slow
def test_with_no_process_groups_a_kill_still_leaves_nothing_running(folder):
    environment = os.environ | {"PYTHONPATH": str(folder / "site")}
    command = [BIN / RUN[0], *RUN[1:], "out"]
    with subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL) as run:
        while not (folder / "out/logs/samples/t/read.log").exists():
            assert run.poll() is None
            time.sleep(0.02)
        family = psutil.Process(run.pid).children()
        run.send_signal(signal.SIGKILL)
    _, left = psutil.wait_procs(family, timeout=3)
    assert len(family) == 2 and all(p.status() == psutil.STATUS_ZOMBIE for p in left)
    assert not (folder / "out/report.html").exists()


def test_only_linux_forks_and_it_can_be_turned_off(monkeypatch):
    monkeypatch.delenv(posix.NO_FORK, raising=False)
    assert posix.may_fork()
    with monkeypatch.context() as mac:
        mac.setattr(sys, "platform", "darwin")
        assert not posix.may_fork()
    monkeypatch.setenv(posix.NO_FORK, "1")
    with posix.ProcessGroup() as group:
        assert posix.start_fork_server(group, "unused") == {}


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_disk_with_no_locks_still_serves_one_run_at_a_time(code, monkeypatch, tmp_path):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr("oncofish.pipeline.process._PATIENCE_SECONDS", 0.2)
    with locked(tmp_path), pytest.raises(InputError, match=r"delete .*soft-lock"), locked(tmp_path):
        pass
    dying = f"import filelock, os; filelock.SoftFileLock({str(tmp_path / '.work/soft-lock')!r})"
    subprocess.run([sys.executable, "-c", f"{dying}.acquire(); os._exit(0)"], check=True)
    with locked(tmp_path):
        assert (tmp_path / ".work/soft-lock").read_text().startswith(str(os.getpid()))


STAND_IN_FOR_CONDA = """#!/bin/bash
case "$*" in
  "info --json") echo '{"conda_prefix": "%(base)s", "platform": "linux-64"}' ;;
  --version) echo "conda 25.1.0" ;;
  config*) echo '{"get": {"channel_priority": "strict"}}' ;;
  "env create"*) mkdir -p "${@: -1}/bin" && cp "%(base)s/python" "${@: -1}/bin" ;;
esac
"""


@pytest.mark.slow
def test_with_conda_deployment_jobs_run_on_the_environments_python(folder):
    """conda is a stand-in, whose environment has the libraries and not oncofish."""
    base = folder / "conda"
    (base / "bin").mkdir(parents=True)
    libraries = os.path.dirname(psutil.__path__[0])  # noqa: PTH120
    scripts = {
        "bin/conda": STAND_IN_FOR_CONDA % {"base": base},
        "bin/activate": 'export PATH="$1/bin:$PATH"\n',
        "python": f'#!/bin/sh\necho "$4" >> {base}/steps\n'
        f'PYTHONPATH={libraries} exec {sys.executable} -S "$@"\n',
    }
    for name, text in scripts.items():
        (base / name).write_text(text)
        (base / name).chmod(0o755)
    path = f"{base}/bin:{os.environ['PATH']}"
    succeed(*RUN, "out", *UNTIL_SMOOTH, "--sdm", "conda", cwd=folder, PATH=path)
    assert (base / "steps").read_text().split() == ["smooth"]
    assert (folder / "out/samples/t/smoothed.json").exists()
