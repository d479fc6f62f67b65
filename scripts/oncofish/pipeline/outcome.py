"""What a run has to say when it ends."""

import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

from oncofish.formats.documents import read_json
from oncofish.pipeline.study import Failures, Study

_MOST_LISTED = 40


def closing_words(study: Study, results: Path) -> str:
    """The findings, and where the report and the figures are."""
    lines, warned, several = [], 0, len(study.samples) > 1
    for number, (folder, sample) in enumerate(study.samples.items()):
        path = results / "samples" / folder / "summary.json"
        if not path.exists():
            return ""  # Snakemake was told to stop early
        summary = read_json(path)
        warned += bool(summary["warnings"])
        if number < _MOST_LISTED:
            first, *rest = summary["findings"][: 1 if several else None]
            rest += [f"Warning: {warning}" for warning in summary["warnings"]]
            lines += [f"{sample['name']}: {first}", *(textwrap.indent(line, "  ") for line in rest)]
    if len(study.samples) > _MOST_LISTED:
        lines.append(f"And {len(study.samples) - _MOST_LISTED:,} more. {warned:,} have a warning.")
    lines += _patient_lines(study, results)
    figures = results / "samples" / ("<sample>" if several else folder) / "figures"
    return "\n".join([*lines, f"Figures: {figures}", f"Report: {results / 'report.html'}"])


def _patient_lines(study: Study, results: Path) -> list[str]:
    lines = []
    for folder, patient in list(study.patients.items())[:_MOST_LISTED]:
        path = results / "patients" / folder / "clones.json"
        if path.exists():
            lines.append(f"Patient {patient['name']}: {read_json(path)['findings'][0]}")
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
        for log in sorted((logs / f"{kind}s" / folder).glob("*.log")):
            if log.is_file() and log.stat().st_mtime >= since:
                last = "".join(log.read_text(errors="replace").splitlines()[-1:])
                if last.startswith("error: "):
                    causes[folder] = last.removeprefix(f"error: {where}")
                elif not last.startswith("done: "):
                    stopped = f"its job {log.stem} was stopped from outside."
                    causes.setdefault(folder, stopped)
        for line in (line for line in heard if line.startswith(where)):
            causes[folder] = line.removeprefix(where)
    return causes


def failure_lines(study: Study, causes: Failures) -> list[str]:
    return [
        *(f"sample {study.samples[f]['name']}: {why}" for f, why in causes.samples.items()),
        *(f"patient {study.patients[f]['name']}: {why}" for f, why in causes.patients.items()),
    ]
