"""The states of a run's jobs, as Snakemake's logger reports them.

A handler in Snakemake's process writes them down, for the progress bar, the page and the run's last
words. A job goes by its log, such as "samples/A/fit.log".
"""

import contextlib
import json
import logging
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from snakemake_interface_logger_plugins.common import LogEvent

from oncofish.plumbing.formats.atomic import write
from oncofish.plumbing.pipeline.ledger import WORK

STATES = Path(WORK, "jobs.jsonl")
_PLANNED, _DONE, _FAILED = "planned", "done", "failed"


class Progress(NamedTuple):
    done: int
    jobs: int


class JobRecorder(logging.Handler):
    """`logs` has the jobs of the run by their ids. `on_progress` is told of each that is done."""

    def __init__(
        self, results: Path, logs: Mapping[int, str], on_progress: Callable[[Progress], None]
    ) -> None:
        super().__init__()
        self._path, self._logs, self._on_progress = results / STATES, logs, on_progress
        self._done: set[int] = set()
        write(self._path, json.dumps([_PLANNED, sorted(logs.values())]) + "\n")
        on_progress(Progress(0, len(logs)))

    def emit(self, record: logging.LogRecord) -> None:
        fields: dict[str, Any] = vars(record)
        match fields.get("event"):
            case LogEvent.JOB_FINISHED if fields["job_id"] in self._logs:
                self._done.add(fields["job_id"])
                self._note(_DONE, [fields["job_id"]])
                self._on_progress(Progress(len(self._done), len(self._logs)))
            case LogEvent.GROUP_ERROR:
                self._note(_FAILED, [job["jobid"] for job in fields["job_error_info"]])
            case LogEvent.JOB_ERROR if not fields["indent"]:  # or else its group has been noted
                self._note(_FAILED, [fields["jobid"]])

    def _note(self, state: str, jobs: list[int]) -> None:
        logs = [self._logs[job] for job in jobs if job in self._logs]
        # On a full disk, the job's own error says more.
        with contextlib.suppress(OSError), self._path.open("a") as file:
            file.write(json.dumps([state, logs]) + "\n")


def _noted(results: Path, state: str) -> list[list[str]]:
    """The jobs of each entry with this state. A line that was cut short is passed over."""
    entries = []
    with contextlib.suppress(OSError):
        for line in (results / STATES).read_bytes().splitlines():
            with contextlib.suppress(ValueError):
                entries.append(json.loads(line))
    return [logs for noted, logs in entries if noted == state]


def subject_of(log: str) -> str:
    """A sample's or a patient's folder, such as "samples/A". The other jobs have ""."""
    return "/".join(log.split("/")[:2]) if log.startswith(("samples/", "patients/")) else ""


def progress(results: Path, since: float) -> dict[str, Progress] | None:
    """By subject. None until a run that began after `since` has its plan."""
    path = results / STATES
    if not path.exists() or path.stat().st_mtime < since:
        return None
    done = {log for logs in _noted(results, _DONE) for log in logs}
    by_subject: dict[str, Progress] = {}
    for log in (log for logs in _noted(results, _PLANNED) for log in logs):
        before = by_subject.get(subject_of(log), Progress(0, 0))
        by_subject[subject_of(log)] = Progress(before.done + (log in done), before.jobs + 1)
    return by_subject


def failed_jobs(results: Path) -> list[list[str]]:
    """Those that no retry has finished. Jobs that a cluster ran as one are listed together."""
    done = {log for logs in _noted(results, _DONE) for log in logs}
    return [logs for logs in _noted(results, _FAILED) if logs and done.isdisjoint(logs)]
