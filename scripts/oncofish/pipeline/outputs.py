"""The files that a run writes, and clearing its folder without loss of a user's files.

The outputs are derived from the rules, so a new stage need not be listed anywhere. The folder is
cleared so that nothing stale passes for current, but a file is deleted only if the ledger says that
oncofish wrote it, and it is unchanged since.
"""

import contextlib
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any

from oncofish.errors import InputError
from oncofish.formats.atomic import PARTIAL, write
from oncofish.formats.documents import read_json
from oncofish.pipeline.ledger import WORK, Ledger
from oncofish.pipeline.study import REPORT, STARTED, Study, save_study
from oncofish.pipeline.survey import numbered
from oncofish.words import counted, first_few

# --- A run's outputs

_WITH_OWN_FOLDERS = ("samples", "patients")
Rule = Any  # Snakemake's
Jobs = list[dict[str, str]]  # the wildcards of each


@dataclass(frozen=True)
class Outputs:
    """A run's output files, as paths within the results."""

    files: list[str]
    present: set[str]
    last: list[str]  # one file of each job that no other job is known to need
    left_out: list[str] = field(default_factory=list)  # those of the analyses that were not chosen

    @property
    def targets(self) -> list[str]:
        """The files to ask Snakemake for: the last of each chain of jobs, and deleted ones.

        Snakemake makes a deleted file again only if it is a target, but many targets make it slow.
        """
        begun = set(map(folder_holding, self.present))
        missing = [name for name in self.files if name not in self.present]
        deleted = [name for name in missing if folder_holding(name) in begun]
        return list(dict.fromkeys(self.last + deleted))


def folder_holding(name: str) -> str:
    """The folder of a file's sample, patient, cohort or paper. The report stands for itself."""
    parts = name.split("/")
    return "/".join(parts[: 2 if parts[0] in _WITH_OWN_FOLDERS else 1])


def outputs_of(
    rules: list[tuple[Rule, Jobs]], left_out: list[tuple[Rule, Jobs]], prefix: str, results: Path
) -> Outputs:
    """The outputs of these jobs. `prefix` is the folder of results, as the rules spell it."""

    def within(paths: Iterable[Any]) -> list[str]:
        texts = [str(path) for path in paths if isinstance(path, str) and path.startswith(prefix)]
        return [text.removeprefix(prefix) for text in texts]

    needed = {pattern for rule, _ in rules for pattern in within(rule.input)}
    files, last = [], []
    for rule, jobs in rules:
        patterns = [pattern for pattern in within(rule.output) if not pattern.startswith(WORK)]
        is_needed = any(pattern.replace("{k}", "1") in needed for pattern in patterns)
        for wildcards in jobs:
            job_files = [pattern.format(**wildcards) for pattern in patterns]
            files += job_files
            last += [] if is_needed else job_files[:1]
    begun = {folder for folder in set(map(folder_holding, files)) if (results / folder).exists()}
    present = {n for n in files if folder_holding(n) in begun and (results / n).exists()}
    others = [
        pattern.format(**wildcards)
        for rule, jobs in left_out
        for pattern in within(rule.output)
        for wildcards in jobs
    ]
    return Outputs(files, present, last, others)


def jobs_of(rule: Rule, study: Study, samples_of: dict[str, list[str]], simulations: int) -> Jobs:
    """The wildcards of a rule's jobs. `samples_of` has the samples of rules that run for some."""
    wildcards = rule.rule.wildcard_names
    subjects: Jobs = [{}]
    if {"patient", "sample"} <= wildcards:
        pairs = [
            (folder, sample) for folder, p in study.patients.items() for sample in p["samples"]
        ]
        subjects = [{"patient": patient, "sample": sample} for patient, sample in pairs]
    elif "patient" in wildcards:
        subjects = [{"patient": folder} for folder in study.patients]
    elif "sample" in wildcards:
        subjects = [{"sample": folder} for folder in samples_of.get(rule.rule.name, study.samples)]
    numbers = range(1, simulations + 1) if "k" in wildcards else [1]
    return [subject | {"k": str(k)} for subject, k in product(subjects, numbers)]


def group_of(rule: Rule) -> str:
    """A rule's job group. A cluster gets a group's jobs for one sample or patient as one job."""
    for subject in ("patient", "sample"):
        if subject in rule.rule.wildcard_names:
            return subject
    return "cohort"


# --- Refusing to overwrite a user's files

# Our files have one of these within their first bytes.
_JSON_MARK, _REPORT_MARK = b'{\n "format": ', b'name="generator" content="oncofish"'
_FIRST_BYTES = 300


def refuse_to_overwrite(
    results: Path, outputs: Outputs, inputs: Iterable[str], shown: Path
) -> None:
    """Raise an error if the run would overwrite an input or a file that is not from oncofish.

    `shown` is the folder of results as the user knows it.
    """
    input_names = set(inputs)
    if endangered := sorted(n for n in outputs.present if {n, n.rpartition("/")[0]} & input_names):
        raise InputError(
            f"{shown / endangered[0]} is an input, and would be overwritten. Choose another folder."
        )
    if foreign := _foreign_files(results, outputs):
        raise InputError(
            f"{shown / foreign[0]} is not from oncofish, and would be overwritten. Move it, or"
            " choose another folder."
        )


def _foreign_files(results: Path, outputs: Outputs) -> list[str]:
    """The files at output paths that are not from oncofish, and for which a run is refused.

    Among earlier results such a file is moved aside instead. Anywhere else it is a mistake.
    """
    foreign = []
    if not (results / STARTED).exists():
        names = sorted(outputs.present - {REPORT} - Ledger(results).checksums.keys())
        known = {folder_holding(name) for name in names if _has_mark(results / name, _JSON_MARK)}
        foreign = [name for name in names if folder_holding(name) not in known]
    if REPORT in outputs.present and not _has_mark(results / REPORT, _REPORT_MARK):
        foreign.append(REPORT)
    return foreign


def _has_mark(path: Path, mark: bytes) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return mark in file.read(_FIRST_BYTES)


# --- Clearing the folder

KEPT, OUTDATED_REPORT = "kept", "report.outdated.html"
_READ_BY_JOBS = ".json", ".tsv", ".svg"
_PROBES = "probes"  # chosen for the whole run, so it is cleared by a run that chooses none
_BANNER = '<p role="alert" style="padding:1em;background:#d55e00;color:#fff;font-weight:bold">'


def prepare(results: Path, study: Study, outputs: Outputs, planned: Iterable[str]) -> list[str]:
    """Clear the folder before a run that is to write the `planned` files, and return remarks."""
    ledger, files = Ledger(results), set(outputs.files)
    replaced = files.intersection(planned) | {REPORT, OUTDATED_REPORT}
    kept = [name for name in sorted(replaced) if _keep_aside(ledger, name)]
    _withdraw_report(ledger)
    superseded = _superseded_patients(results, study)
    in_run = set(map(folder_holding, files)) | superseded | {_PROBES}
    wanted = files.union(study.inputs, outputs.left_out)
    for name in list(ledger.checksums):
        if folder_holding(name) in in_run and name not in wanted:
            ledger.remove(name)
    ledger.save()
    _remove_scraps(results, study, in_run)
    left_alone = [name for name in outputs.left_out if name in ledger.checksums]
    save_study(replace(study, left_alone=left_alone), results / STARTED)
    remarks = [
        f"{folder} no longer holds, as its samples are now analysed otherwise. It was changed, or"
        " is from an earlier release, so it is left for you to delete."
        for folder in sorted(superseded)
        if (results / folder / "clones.json").exists()
    ]
    if left_alone:
        remarks.append(
            f"An earlier run's other analyses are left as they were, and are not in the report:"
            f" {counted(len(left_alone), 'file', 'files')} ({first_few(left_alone)})."
        )
    if kept:
        remarks.append(
            f"Moved into the results' folder {KEPT}/, as this run writes the same names:"
            f" {counted(len(kept), 'file that was', 'files that were')} changed or from an earlier"
            f" release ({first_few(kept)})."
        )
    return remarks


def edited(results: Path, outputs: Outputs) -> list[str]:
    """The results that later jobs would read, and that are not as oncofish wrote them."""
    ledger = Ledger(results)
    inputs = sorted(name for name in outputs.present if name.endswith(_READ_BY_JOBS))
    return [name for name in inputs if not ledger.is_ours(name)]


def conclude(results: Path) -> None:
    """After the last job, delete the outdated report if there is a new one."""
    if (results / REPORT).exists():
        ledger = Ledger(results)
        ledger.remove(OUTDATED_REPORT)
        ledger.save()


def is_finished(results: Path) -> bool:
    """Whether the run that started last has got to its report, even if that was moved since."""
    return (results / REPORT).exists() or REPORT in Ledger(results).checksums


def _keep_aside(ledger: Ledger, name: str) -> bool:
    """Move a user's file into `KEPT`, as Snakemake would delete it. Returns whether it did."""
    path = ledger.results / name
    if not os.path.lexists(path) or ledger.is_ours(name):
        return False
    first = ledger.results / KEPT / name
    first.parent.mkdir(parents=True, exist_ok=True)
    path.rename(next(place for place in numbered(first) if not os.path.lexists(place)))
    return True


def as_outdated(report: bytes, reason: str) -> bytes:
    banner = f"{_BANNER}This report is out of date. {reason}</p>".encode()
    return re.sub(rb"<body[^>]*>", rb"\g<0>" + banner, report, count=1)


def _withdraw_report(ledger: Ledger) -> None:
    if ledger.is_ours(REPORT):
        page = (ledger.results / REPORT).read_bytes()
        marked = as_outdated(page, "A later run, which would replace it, has not finished.")
        ledger.note(OUTDATED_REPORT, page, marked)
        (ledger.results / REPORT).replace(ledger.results / OUTDATED_REPORT)
        with contextlib.suppress(OSError):  # on a full disk, its name has to say it
            write(ledger.results / OUTDATED_REPORT, marked)
    ledger.remove(REPORT)


def _superseded_patients(results: Path, study: Study) -> set[str]:
    """The folders of patients that are not in the run, though one of their samples is."""
    names, superseded = {sample["name"] for sample in study.samples.values()}, set()
    for path in results.glob("patients/*/clones.json"):
        if path.parent.name not in study.patients and names & _samples_in(path):
            superseded.add(f"patients/{path.parent.name}")
    return superseded


def _samples_in(history: Path) -> set[str]:
    try:
        document = read_json(history)
        return {sample["name"] for sample in document.get("samples", ())} | set(
            document["left_out"]
        )
    except (InputError, KeyError, TypeError):
        return set()


def _remove_scraps(results: Path, study: Study, folders: set[str]) -> None:
    """Delete half-written files, and rosters that no rule names. Both are known by their names."""
    scraps = [*results.glob(f".*{PARTIAL}")]
    scraps += [path for folder in folders for path in (results / folder).rglob(f".*{PARTIAL}")]
    rosters = {study.roster, *(patient["roster"] for patient in study.patients.values())}
    for kind in ("roster", "patient"):
        stored = (results / WORK / "inputs").glob(f"{kind}-{'[0-9a-f]' * 24}.json")
        scraps += [path for path in stored if f"inputs/{path.name}" not in rosters]
    for path in scraps:
        path.unlink()
