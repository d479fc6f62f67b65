"""Clearing a folder of results for a run, so that nothing stale passes for current.

A file is deleted only if the ledger says that oncofish wrote it, and it is unchanged since.
"""

import contextlib
import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from oncofish.errors import InputError
from oncofish.plumbing.formats.atomic import PARTIAL, write
from oncofish.plumbing.formats.documents import read_json
from oncofish.plumbing.pipeline.folders import numbered
from oncofish.plumbing.pipeline.ledger import WORK, Ledger
from oncofish.plumbing.pipeline.outputs import Outputs, folder_holding
from oncofish.plumbing.pipeline.study import REPORT, STARTED, Study, save_study
from oncofish.words import counted, first_few

KEPT, OUTDATED_REPORT = "kept", "report.outdated.html"
_READ_BY_JOBS = ".json", ".tsv", ".svg"
_PROBES = "probes"  # chosen for the whole run, so it is cleared by a run that chooses none
_BANNER = '<p role="alert" style="padding:1em;background:#d55e00;color:#fff;font-weight:bold">'


def prepare(results: Path, study: Study, outputs: Outputs, planned: Iterable[str]) -> list[str]:
    """Before the first job of a run, which is to write the `planned` files. Returns remarks."""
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
    """After the last job."""
    if (results / REPORT).exists():
        ledger = Ledger(results)
        ledger.remove(OUTDATED_REPORT)
        ledger.save()


def is_finished(results: Path) -> bool:
    """Whether the run that started last has got to its report, even if that was moved since."""
    return (results / REPORT).exists() or REPORT in Ledger(results).checksums


def _keep_aside(ledger: Ledger, name: str) -> bool:
    """Snakemake deletes what stands where a job is to write."""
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
        return {own["name"] for own in document.get("samples", ())} | set(document["left_out"])
    except (InputError, KeyError, TypeError):
        return set()


def _remove_scraps(results: Path, study: Study, folders: set[str]) -> None:
    """Half-written files, and lists of samples that no rule names. Their names mark them."""
    scraps = [*results.glob(f".*{PARTIAL}")]
    scraps += [path for folder in folders for path in (results / folder).rglob(f".*{PARTIAL}")]
    rosters = {study.roster, *(patient["roster"] for patient in study.patients.values())}
    for kind in ("roster", "patient"):
        stored = (results / WORK / "inputs").glob(f"{kind}-{'[0-9a-f]' * 24}.json")
        scraps += [path for path in stored if f"inputs/{path.name}" not in rosters]
    for path in scraps:
        path.unlink()
