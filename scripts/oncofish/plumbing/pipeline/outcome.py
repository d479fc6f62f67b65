"""What a run has to say when it ends."""

import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

from oncofish.plumbing.formats.documents import Document, read_json
from oncofish.plumbing.pipeline.leftovers import is_finished
from oncofish.plumbing.pipeline.study import Failures, Study

_MAX_LISTED = 40
# A file system may date a file this many seconds before the moment at which it was written.
FILE_TIME_SLACK = 1


def closing_words(study: Study, results: Path) -> str:
    """The findings, and where the report and the figures are."""
    if not (lines := finding_lines(study, results)):
        return ""
    folder = "<sample>" if len(study.samples) > 1 else next(iter(study.samples))
    lines.append(f"Figures: {results / 'samples' / folder / 'figures'}")
    if study.patients:
        lines.append(f"With the patients' clones: {results / 'patients' / '<patient>' / 'figures'}")
    lines.append(f"Report: {results / 'report.html'}")
    return "\n".join(lines)


def finding_lines(study: Study, results: Path) -> list[str]:
    """A line that is indented goes on from the one before."""
    paths = [results / "samples" / folder / "summary.json" for folder in study.samples]
    if not is_finished(results) or not all(path.exists() for path in paths):
        return []  # Snakemake was told to stop early
    is_cohort = len(study.samples) > 1
    lines, with_warnings = [], 0
    patient_of = {own: folder for folder, p in study.patients.items() for own in p["samples"]}
    for number, (folder, sample) in enumerate(study.samples.items()):
        summary = read_json(results / "samples" / folder / "summary.json")
        if folder in patient_of:
            summary |= _with_patient(results, folder, patient_of[folder])
        if summary["warnings"]:
            with_warnings += 1
        if number < _MAX_LISTED:
            findings = summary["findings"][:1] if is_cohort else summary["findings"]
            lines += _sample_lines(sample["name"], findings, summary["warnings"])
    if len(paths) > _MAX_LISTED:
        lines.append(f"And {len(paths) - _MAX_LISTED:,} more. {with_warnings:,} have a warning.")
    lines += _patient_lines(study, results) + _left_out(study)
    if study.pilot:
        findings = read_json(results / "probes" / "panel.json")["findings"]
        lines += _sample_lines(f"Probes, in {results / 'probes' / 'panel.tsv'}", findings, [])
    return lines


def _left_out(study: Study) -> list[str]:
    lines = [f"{name}: Left out, as it has too few nuclei." for name in study.too_small]
    lines += [f"{name}: Left out: {cause}" for name, cause in study.failed.items()]
    return lines + [f"Patient {n}: No history: {why}" for n, why in study.failed_patients.items()]


def _with_patient(results: Path, sample: str, patient: str) -> Document:
    """A sample's findings and warnings with its patient's clones, as the report has them."""
    from oncofish.beyond.patient.history import within_patient
    from oncofish.plumbing.formats.clones import load_history
    from oncofish.plumbing.formats.patient_history import load_patient
    from oncofish.plumbing.formats.records import load_record
    from oncofish.plumbing.report.findings import worded
    from oncofish.plumbing.results.summary import Summary

    folder, joint = results / "samples" / sample, results / "patients" / patient / "clones.json"
    if not joint.exists():
        return {}
    summary, own = (
        load_record(Summary, folder / "summary.json"),
        load_history(folder / "clones.json"),
    )
    summary = worded(summary, within_patient(own, summary.sample, load_patient(joint)))
    return {"findings": list(summary.findings), "warnings": list(summary.warnings)}


def _sample_lines(name: str, findings: list[str], warnings: list[str]) -> list[str]:
    first, *rest = findings + [f"Warning: {warning}" for warning in warnings]
    return [f"{name}: {first}", *(textwrap.indent(line, "  ") for line in rest)]


def _patient_lines(study: Study, results: Path) -> list[str]:
    lines, position = [], {folder: index for index, folder in enumerate(study.samples)}
    patients = sorted(study.patients.items(), key=lambda own: position[own[1]["samples"][0]])
    for folder, patient in patients[:_MAX_LISTED]:
        path = results / "patients" / folder / "clones.json"
        if path.exists():
            findings = read_json(path)["findings"]
            is_alone = len(patient["samples"]) == len(study.samples)
            lines += _sample_lines(
                f"Patient {patient['name']}", findings if is_alone else findings[:1], []
            )
    return lines


def failures(study: Study, logs: Path, since: float, heard: Sequence[str] = ()) -> Failures:
    """The cause for each sample and patient with a job that began after `since` and ended badly.

    `heard` are the errors that reached the terminal, as on a full disk they reach no log.
    """
    return Failures(
        _causes("sample", study.samples, logs, since, heard),
        _causes("patient", study.patients, logs, since, heard),
    )


def _causes(
    kind: str, folders: Iterable[str], logs: Path, since: float, heard: Sequence[str]
) -> dict[str, str]:
    causes: dict[str, str] = {}
    for folder in folders:
        where = f"{kind} {folder}: "
        own_logs = sorted((logs / f"{kind}s" / folder).glob("*.log"))
        recent = [log for log in own_logs if log.is_file() and log.stat().st_mtime >= since]
        for log in recent:
            last_line = "".join(log.read_text(errors="replace").splitlines()[-1:])
            if last_line.startswith("error: "):
                causes[folder] = last_line.removeprefix(f"error: {where}")
            elif not last_line.startswith("done: "):
                causes.setdefault(folder, f"its job {log.stem} was stopped from outside.")
        for line in heard:
            if line.startswith(where):
                causes[folder] = line.removeprefix(where)
    return causes


def other_problems(heard: Sequence[str], causes: Failures) -> list[str]:
    """The errors that are not those of a failed sample or patient."""
    subjects = [f"sample {folder}: " for folder in causes.samples]
    subjects += [f"patient {folder}: " for folder in causes.patients]
    return [line for line in heard if not line.startswith(tuple(subjects))]


def failure_lines(study: Study, causes: Failures) -> list[str]:
    return [
        *(f"sample {study.samples[f]['name']}: {why}" for f, why in causes.samples.items()),
        *(f"patient {study.patients[f]['name']}: {why}" for f, why in causes.patients.items()),
    ]
