"""Keeping an output folder safe: none of the user's files is overwritten."""

from collections.abc import Iterable
from pathlib import Path

from oncofish.errors import InputError
from oncofish.plumbing.pipeline.outputs import (
    COHORT_FOLDER,
    PATIENT_FOLDER,
    SAMPLE_FOLDER,
    WORK,
    ResultFolder,
)

# Our files have one of these within their first bytes.
_JSON_MARK, _REPORT_MARK = b'{\n "format": ', b'name="generator" content="oncofish"'
_FIRST_BYTES = 300


def refuse_to_overwrite(
    out: Path, samples: Iterable[str], patients: Iterable[str], inputs: Iterable[Path]
) -> None:
    """Stop if a file that is not ours stands where a rule will write in these folders."""
    folders = {Path("samples", sample): SAMPLE_FOLDER for sample in samples}
    folders |= {Path("patients", patient): PATIENT_FOLDER for patient in patients}
    folders[Path("cohort")] = COHORT_FOLDER
    if foreign := _foreign_files(out, folders):
        raise InputError(
            f"{foreign[0]} is not from oncofish, and would be overwritten. Move it, or choose"
            " another folder."
        )
    if endangered := _inputs_among_results(out, folders, inputs):
        raise InputError(
            f"{endangered[0]} is an input, and would be overwritten. Choose another folder."
        )


def _foreign_files(out: Path, folders: dict[Path, ResultFolder]) -> list[Path]:
    """Once a folder has held a run, the results' names are ours, but for that of the report."""
    foreign = []
    has_held_run = (out / WORK / "epoch").exists()
    for folder, contents in folders.items():
        if not has_held_run and not _has_mark(out / folder / contents.marker, _JSON_MARK):
            paths = [out / folder / name for name in contents.entries]
            foreign += [path for path in paths if path.exists()]
    report = out / "report.html"
    if report.exists() and not _has_mark(report, _REPORT_MARK):
        foreign.append(report)
    return foreign


def _inputs_among_results(
    out: Path, folders: dict[Path, ResultFolder], inputs: Iterable[Path]
) -> list[Path]:
    root = out.resolve()
    inside = [path for path in inputs if root in path.resolve().parents]
    if not inside:
        return []
    results = {root / folder / name for folder, own in folders.items() for name in own.entries}
    return [path for path in inside if results & {path.resolve(), path.resolve().parent}]


def _has_mark(path: Path, mark: bytes) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return mark in file.read(_FIRST_BYTES)
