"""The states of a run's jobs, and the findings and failures that are printed when it ends.

A log handler in Snakemake's process writes the states down, for the progress bar, the page and the
closing summary. A job is identified by its log, such as "samples/A/fit.log".
"""

import contextlib
import json
import logging
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from snakemake_interface_logger_plugins.common import LogEvent

from oncofish.formats.atomic import write
from oncofish.formats.documents import Document, read_json
from oncofish.pipeline.ledger import WORK
from oncofish.pipeline.outputs import is_finished
from oncofish.pipeline.study import Failures, Study

# --- Job states

STATES = Path(WORK, "jobs.jsonl")
_PLANNED, _DONE, _FAILED = "planned", "done", "failed"


class Progress(NamedTuple):
    done: int
    jobs: int


class JobRecorder(logging.Handler):
    """Records which jobs are planned, done and failed.

    `logs` has each job's log by job id. `on_progress` is called whenever a job is done.
    """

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


def _jobs_in_state(results: Path, state: str) -> list[list[str]]:
    """The jobs of each entry with this state. A line that was cut short is passed over."""
    entries = []
    with contextlib.suppress(OSError):
        for line in (results / STATES).read_bytes().splitlines():
            with contextlib.suppress(ValueError):
                entries.append(json.loads(line))
    return [logs for entry_state, logs in entries if entry_state == state]


def subject_of(log: str) -> str:
    """The folder of a job's sample or patient, such as "samples/A", or "" for any other job."""
    return "/".join(log.split("/")[:2]) if log.startswith(("samples/", "patients/")) else ""


def progress(results: Path, since: float) -> dict[str, Progress] | None:
    """The progress by `subject_of`, or None until a run that began after `since` has its plan."""
    path = results / STATES
    if not path.exists() or path.stat().st_mtime < since:
        return None
    done = {log for logs in _jobs_in_state(results, _DONE) for log in logs}
    by_subject: dict[str, Progress] = {}
    for log in (log for logs in _jobs_in_state(results, _PLANNED) for log in logs):
        before = by_subject.get(subject_of(log), Progress(0, 0))
        by_subject[subject_of(log)] = Progress(before.done + (log in done), before.jobs + 1)
    return by_subject


def failed_jobs(results: Path) -> list[list[str]]:
    """The failed jobs that no retry has finished. Jobs that a cluster ran as one share a list."""
    done = {log for logs in _jobs_in_state(results, _DONE) for log in logs}
    return [logs for logs in _jobs_in_state(results, _FAILED) if logs and done.isdisjoint(logs)]


# --- The closing summary

_MAX_LISTED = 40


def closing_summary(study: Study, results: Path) -> str:
    """The findings, and where the report and the figures are."""
    if not (lines := finding_lines(study, results)):
        return ""
    folder = "<sample>" if len(study.samples) > 1 else next(iter(study.samples))
    lines.append(f"Figures: {results / 'samples' / folder / 'figures'}")
    if study.joined:
        lines.append(f"With the patients' clones: {results / 'patients' / '<patient>' / 'figures'}")
    lines.append(f"Report: {results / 'report.html'}")
    return "\n".join(lines)


def finding_lines(study: Study, results: Path) -> list[str]:
    """The findings as lines for the terminal. An indented line continues the one before."""
    paths = [results / "samples" / folder / "summary.json" for folder in study.samples]
    if not is_finished(results) or not all(path.exists() for path in paths):
        return []  # Snakemake was told to stop early
    in_a_patient = {folder for patient in study.joined.values() for folder in patient["samples"]}
    tumours = len(study.samples) - len(in_a_patient) + len(study.joined)
    patients = _patient_lines(study, results, is_alone=tumours == 1)
    lines, with_warnings = [], 0
    for number, (folder, sample) in enumerate(study.samples.items()):
        summary = read_json(results / "samples" / folder / "summary.json")
        if summary["warnings"]:
            with_warnings += 1
        if number < _MAX_LISTED:
            answer = _answer(summary, is_alone=len(study.samples) == 1)
            lines += _sample_lines(sample["name"], answer, summary["warnings"])
    if len(paths) > _MAX_LISTED:
        lines.append(f"And {len(paths) - _MAX_LISTED:,} more. {with_warnings:,} have a warning.")
    lines = [*patients, *lines] if tumours == 1 else [*lines, *patients]
    lines += _left_out_lines(study)
    if study.pilot:
        findings = read_json(results / "probes" / "panel.json")["findings"]
        lines += _sample_lines(f"Probes, in {results / 'probes' / 'panel.tsv'}", findings, [])
    return lines


def _answer(document: Document, is_alone: bool) -> list[str]:
    """A result's answer; in a cohort, its first sentence. Earlier releases stored only findings."""
    answer: list[str] = document["answer" if "answer" in document else "findings"]
    return answer if is_alone else answer[:1]


def _left_out_lines(study: Study) -> list[str]:
    lines = [f"{name}: Left out, as it has too few nuclei." for name in study.too_small]
    lines += [f"{name}: Left out: {cause}" for name, cause in study.failed.items()]
    return lines + [f"Patient {n}: No history: {why}" for n, why in study.failed_patients.items()]


def _sample_lines(name: str, findings: list[str], warnings: list[str]) -> list[str]:
    first, *rest = findings + [f"Warning: {warning}" for warning in warnings]
    return [f"{name}: {first}", *(textwrap.indent(line, "  ") for line in rest)]


def _patient_lines(study: Study, results: Path, is_alone: bool) -> list[str]:
    lines, position = [], {folder: index for index, folder in enumerate(study.samples)}
    patients = sorted(study.joined.items(), key=lambda entry: position[entry[1]["samples"][0]])
    for folder, patient in patients[:_MAX_LISTED]:
        path = results / "patients" / folder / "clones.json"
        if path.exists():
            answer = _answer(read_json(path), is_alone)
            lines += _sample_lines(f"Patient {patient['name']}", answer, [])
    return lines


def failures(
    study: Study, results: Path, logs: Path, terminal_errors: Sequence[str] = ()
) -> Failures:
    """The cause of failure for each sample and patient with a failed job.

    `terminal_errors` are needed too, as on a full disk an error reaches no log.
    """
    causes: dict[str, str] = {}  # by subject
    for jobs in failed_jobs(results):
        errors = {subject_of(job): error for job in jobs if (error := _error_in(logs / job))}
        causes |= errors
        if not errors:
            what = f"job {Path(jobs[0]).stem} was" if len(jobs) == 1 else "jobs were"
            # Where a patient's jobs ran with those of its samples, the patient sorts first.
            causes.setdefault(subject_of(min(jobs)), f"its {what} stopped from outside.")
    samples = _causes_by_folder("sample", study.samples, causes, terminal_errors)
    patients = _causes_by_folder("patient", study.patients, causes, terminal_errors)
    # A sample that could not take its part of a failed history can still be analysed alone.
    histories = tuple(f"/patients/{folder}/" for folder in patients)
    sample_causes = {
        folder: cause
        for folder, cause in samples.items()
        if not any(history in cause for history in histories)
    }
    return Failures(sample_causes, patients)


def _error_in(log: Path) -> str | None:
    """The error in a log's last line, where a job that knows why it failed says so."""
    lines = log.read_text(errors="replace").splitlines() if log.is_file() else []
    return lines[-1].removeprefix("error: ") if lines and lines[-1].startswith("error: ") else None


def _causes_by_folder(
    kind: str, folders: Iterable[str], causes: dict[str, str], terminal_errors: Sequence[str]
) -> dict[str, str]:
    by_folder = {}
    for folder in folders:
        where = f"{kind} {folder}: "
        if f"{kind}s/{folder}" in causes:
            by_folder[folder] = causes[f"{kind}s/{folder}"].removeprefix(where)
        for line in terminal_errors:
            if line.startswith(where):
                by_folder[folder] = line.removeprefix(where)
    return by_folder


def other_problems(terminal_errors: Sequence[str], causes: Failures) -> list[str]:
    """The errors that are not those of a failed sample or patient."""
    subjects = [f"sample {folder}: " for folder in causes.samples]
    subjects += [f"patient {folder}: " for folder in causes.patients]
    return [line for line in terminal_errors if not line.startswith(tuple(subjects))]


def failure_lines(study: Study, causes: Failures) -> list[str]:
    return [
        *(f"sample {study.samples[f]['name']}: {why}" for f, why in causes.samples.items()),
        *(f"patient {study.patients[f]['name']}: {why}" for f, why in causes.patients.items()),
    ]
