"""A study's run. It is the study's own command, which goes on without the page or its server."""

import contextlib
import json
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path

import psutil

from oncofish.errors import InputError
from oncofish.plumbing.app.folder import RUN, StudyFolder
from oncofish.plumbing.formats.atomic import write
from oncofish.plumbing.pipeline.jobs import Progress, progress
from oncofish.plumbing.pipeline.leftovers import OUTDATED_REPORT
from oncofish.plumbing.pipeline.lock import is_locked
from oncofish.plumbing.pipeline.study import REPORT, last_started

_RECORD, _LOG = Path(".run", "process.json"), Path(".run", "log.txt")
_CLOCK_SLACK = 2  # seconds by which the system may misdate a process


@dataclass(frozen=True)
class Status:
    is_running: bool
    can_stop: bool
    was_stopped: bool
    problems: list[str]
    has_report: bool  # if only that of an earlier run
    is_finished: bool  # whether the last run has got to its report
    is_current: bool  # whether that report is of the study as it now is


def _process(study: StudyFolder) -> psutil.Process | None:
    """The run that a page started, if it still lives. Its number may have gone to another."""
    with contextlib.suppress(OSError, ValueError, psutil.Error):
        record = json.loads((study.path / _RECORD).read_bytes())
        process = psutil.Process(record["pid"])
        is_same = abs(process.create_time() - record["started"]) < _CLOCK_SLACK
        is_ours = is_same and tuple(process.cmdline()[-len(RUN) :]) == RUN
        return process if is_ours and process.status() != psutil.STATUS_ZOMBIE else None
    return None


def is_running(study: StudyFolder) -> bool:
    return _process(study) is not None or is_locked(study.results)


def require_idle(study: StudyFolder) -> None:
    if is_running(study):
        raise InputError("This study is running. Wait for it, or stop it first.")


def start(study: StudyFolder) -> None:
    require_idle(study)
    (study.path / _LOG).parent.mkdir(exist_ok=True)
    with (study.path / _LOG).open("wb") as log:
        run = subprocess.Popen(
            [sys.executable, "-P", "-X", "utf8", "-m", "oncofish", *RUN],
            cwd=study.path,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    started = psutil.Process(run.pid).create_time()
    write(study.path / _RECORD, json.dumps({"pid": run.pid, "started": started}))
    threading.Thread(target=run.wait, daemon=True).start()


def stop(study: StudyFolder) -> None:
    with contextlib.suppress(psutil.Error):
        if process := _process(study):
            process.terminate()


def _mtime(path: Path) -> float:
    return path.stat().st_mtime if path.exists() else 0


def status_of(study: StudyFolder) -> Status:
    """A run from a terminal counts too, though only its report is known."""
    running, log, report = is_running(study), study.path / _LOG, study.results / REPORT
    said = log.read_text("utf-8", "replace").splitlines() if log.exists() else []
    is_last = not running and _mtime(log) >= max(_mtime(report), study.changed)
    errors = [line.removeprefix("error: ") for line in said if line.startswith("error: ")]
    has_ended = any(line.startswith("Report: ") for line in said)
    # A run with nothing to do leaves the report's date as it was.
    made = max(_mtime(report), _mtime(log) * has_ended)
    return Status(
        is_running=running,
        can_stop=_process(study) is not None,
        was_stopped=is_last and not (errors or has_ended),
        problems=study.shortened(errors) if is_last else [],
        has_report=report.exists() or (study.results / OUTDATED_REPORT).exists(),
        is_finished=report.exists() and not running,
        is_current=report.exists() and made >= study.changed,
    )


def bars(study: StudyFolder) -> dict[str, Progress] | None:
    """By what each one is of. A sample with no job is done already."""
    since = _mtime(study.path / _RECORD) if _process(study) else 0
    found, started = progress(study.results, since), last_started(study.results)
    if found is None or started is None:
        return None
    names = {
        f"samples/{folder}": f"Sample {own['name']}" for folder, own in started.samples.items()
    }
    names |= {f"patients/{f}": f"Patient {own['name']}" for f, own in started.joined.items()}
    names[""] = "The report"
    return {name: found.get(folder, Progress(1, 1)) for folder, name in names.items()}
