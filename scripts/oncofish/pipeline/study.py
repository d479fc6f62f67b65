"""The samples of a run, as its jobs see them.

Each sample is read once and stored in the work folder under the hash of its content. The rules
start from there, so dates of files, other samples in the same archive, and a new reader that gives
the same counts do not matter. A control is stored in the same way.
"""

import contextlib
import hashlib
import json
import uuid
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, NotRequired, TypedDict

from oncofish.counts.roster import (
    ANALYSES,
    CLONES,
    SPACE,
    PatientRoster,
    PatientRosterSample,
    RosterSample,
)
from oncofish.errors import InputError
from oncofish.formats.atomic import write, write_if_changed
from oncofish.formats.counts import analysed_document, load_sample
from oncofish.formats.documents import Document, json_text, read_json
from oncofish.pipeline.fingerprint import READER, fingerprint, libraries_behind
from oncofish.pipeline.ledger import LEDGER, WORK
from oncofish.pipeline.reading import read_recipe
from oncofish.pipeline.survey import Survey, folder_of, patient_folders, patients_in


def reader_version(recipe: Document, record: Path, sample: Path, receipt: Path, panel: Path) -> str:
    """The earliest version of the reader since which all have given the counts in `sample`.

    This is for a sample that a job reads. `record` keeps the answer until the reader changes again.
    `receipt` and `panel` are as for `read_recipe`, and are ignored unless the recipe needs them.
    """
    reader = f"{fingerprint(READER)} {libraries_behind(READER)}"
    recorded = read_json(record) if record.exists() else {"reader": reader, "edition": reader}
    if recorded["reader"] != reader and not _reads_alike(recipe, sample, receipt, panel):
        recorded["edition"] = reader
    write_if_changed(record, json_text(recorded | {"reader": reader}))
    return str(recorded["edition"])


def _reads_alike(recipe: Document, sample: Path, receipt: Path, panel: Path) -> bool:
    is_downloaded = not any(Path(file).is_absolute() for file in recipe["files"])
    is_chosen = recipe["genome"] and not recipe["genes"]
    with contextlib.suppress(InputError, OSError):  # the job will say what is wrong
        before = load_sample(sample)
        now = read_recipe(recipe, receipt if is_downloaded else None, panel if is_chosen else None)
        return json_text(analysed_document(before)) == json_text(analysed_document(now))
    return False


REPORT = "report.html"
# The study that was planned last, even by a dry run, and that of the last run with any jobs.
PLANNED, STARTED = Path(WORK, "study.json"), Path(WORK, "started.json")


class StoredSample(TypedDict):
    name: str
    snapshot: str  # its file in the work folder
    bytes: int
    metadata: dict[str, str]
    counts: NotRequired[str]  # the file of what the analyses need; none if a job is to read it
    control: NotRequired[str]  # the snapshot of its control
    has_positions: NotRequired[bool]


class StoredPatient(TypedDict):
    name: str
    samples: list[str]  # their folders
    roster: str  # the file in the work folder that lists them


@dataclass(frozen=True)
class Study:
    """The records of `study.json`. Samples and patients are keyed by their folders."""

    samples: dict[str, StoredSample]
    download: Document | None
    remarks: list[str]
    too_small: dict[str, dict[str, int]]  # the quality of each that `read.least_cells` left out
    failed: dict[str, str]  # the cause, by name
    roster: str = ""  # the stored list of samples, for the cohort's rules
    groups: list[str] = field(default_factory=list)  # those that are compared, in their order
    patients: dict[str, StoredPatient] = field(default_factory=dict)  # those with several samples
    failed_patients: dict[str, str] = field(default_factory=dict)  # the cause, by name
    inputs: list[str] = field(default_factory=list)  # those that lie within the results
    pilot: str = ""  # the stored recipe of the cells from which probes are chosen, if they are
    analyses: list[str] = field(default_factory=lambda: list(ANALYSES))
    left_alone: list[str] = field(default_factory=list)  # earlier results of the other analyses

    @property
    def with_positions(self) -> list[str]:
        return [folder for folder, sample in self.samples.items() if sample.get("has_positions")]

    @property
    def mapped(self) -> list[str]:
        """The samples that get a map."""
        return self.with_positions if SPACE in self.analyses else []

    @cached_property
    def joined(self) -> dict[str, StoredPatient]:
        """The patients that get a history."""
        return self.patients if CLONES in self.analyses else {}

    @cached_property
    def patient_of(self) -> dict[str, str]:
        """The patient's folder for each sample of a patient that gets a history."""
        return {sample: folder for folder, p in self.joined.items() for sample in p["samples"]}


def counts_file(sample: StoredSample) -> str:
    """The file, within the results, from which the analyses take a sample's counts."""
    if "counts" in sample:
        return f"{WORK}/{sample['counts']}"
    return f"samples/{folder_of(sample['name'])}/sample.json"


def control_file(sample: StoredSample) -> str | None:
    """The file, within the results, that has a sample's control on the sample's probes."""
    if "control" not in sample:
        return None
    if "counts" in sample:
        return f"{WORK}/{sample['control']}"
    return f"{WORK}/controls/{folder_of(sample['name'])}.json"


class Failures(NamedTuple):
    """The causes of failure, by the folder of each failed sample and patient."""

    samples: dict[str, str]
    patients: dict[str, str]


def store(inputs: Survey, results: Path, workdir: Path) -> Study:
    """Keep under `results` what the jobs need of the inputs."""
    _begin_ledger(results)
    epoch = _epoch(results, workdir)
    samples: dict[str, StoredSample] = {
        folder_of(name): {
            "name": name,
            "snapshot": (
                _stored(results, "", epoch, text)
                if name in inputs.counts
                else _stored_recipe(results, folder_of(name), epoch, text)
            ),
            "bytes": len(inputs.counts.get(name, text)),
            "metadata": inputs.metadata[name],
        }
        for name, text in inputs.texts.items()
    }
    for name, text in inputs.counts.items():
        samples[folder_of(name)]["counts"] = _stored(results, "counts-", epoch, text)
    for name in inputs.with_positions:
        samples[folder_of(name)]["has_positions"] = True
    distinct = set(inputs.controls.values())
    snapshots = {text: _stored(results, "control-", epoch, text) for text in distinct}
    for name, text in inputs.controls.items():
        samples[folder_of(name)]["control"] = snapshots[text]
    study = Study(
        samples,
        inputs.download,
        inputs.remarks,
        inputs.too_small,
        failed={},
        groups=inputs.groups,
        inputs=inputs.within_results,
        pilot=inputs.pilot and _stored(results, "pilot-", epoch, inputs.pilot),
        analyses=inputs.analyses,
    )
    skipped = {folder_of(name): "it was skipped." for name in inputs.skipped}
    return store_without(study, Failures(skipped, {}), results)


def _stored_recipe(results: Path, folder: str, epoch: str, text: str) -> str:
    """Store a recipe, under a name that also changes when a new reader gives other counts."""
    record = results / WORK / _hashed_name("reader-", epoch, text)
    made = f"samples/{folder}/sample.json", f"{WORK}/download.json", "probes/panel.json"
    reader = reader_version(json.loads(text), record, *(results / name for name in made))
    return _stored(results, "", epoch + reader, text)


def _begin_ledger(results: Path) -> None:
    """Create the ledger. A folder of an earlier release has none; its study is of its last run."""
    if not (results / LEDGER).exists() and (results / PLANNED).exists():
        write(results / STARTED, (results / PLANNED).read_bytes())
    (results / LEDGER).mkdir(parents=True, exist_ok=True)


def store_without(study: Study, causes: Failures, results: Path) -> Study:
    """Store the study less these samples and patients' histories, which the report then names."""
    samples = {folder: s for folder, s in study.samples.items() if folder not in causes.samples}
    failed = study.failed | {study.samples[f]["name"]: why for f, why in causes.samples.items()}
    failed_patients = study.failed_patients | {
        study.patients[folder]["name"]: why for folder, why in causes.patients.items()
    }
    patients = {
        folder: patient
        for folder, patient in _patients(samples, study.groups, results).items()
        if patient["name"] not in failed_patients
    }
    study = replace(
        study, samples=samples, failed=failed, patients=patients, failed_patients=failed_patients
    )
    mapped = set(study.mapped)
    roster_samples = [
        asdict(RosterSample(folder, sample["name"], sample["metadata"], folder in mapped))
        for folder, sample in samples.items()
    ]
    roster = {
        "samples": roster_samples,
        "too_small": study.too_small,
        "failed": failed,
        "patients": {patient["name"]: folder for folder, patient in study.joined.items()},
        "failed_patients": failed_patients,
        "analyses": study.analyses,
    }
    study = replace(study, roster=_stored(results, "roster-", "", json_text(roster)))
    save_study(study, results / PLANNED)
    return study


def _patients(
    samples: dict[str, StoredSample], groups: list[str], results: Path
) -> dict[str, StoredPatient]:
    """The patients with several samples, by folder. Each roster is stored under its hash."""
    # Sorted, a patient's samples give the same history in whatever order they were listed.
    ordered = sorted(samples.values(), key=lambda sample: sample["name"])
    by_name = {sample["name"]: sample for sample in ordered}
    with_several = patients_in(
        {name: sample["metadata"] for name, sample in by_name.items()}, groups
    )
    patients: dict[str, StoredPatient] = {}
    for folder, patient in patient_folders(with_several).items():
        members = [
            PatientRosterSample(
                folder_of(name), group, counts_file(by_name[name]), control_file(by_name[name])
            )
            for name, group in patient.groups.items()
        ]
        roster = PatientRoster(patient.name, tuple(members), patient.is_ordered)
        patients[folder] = {
            "name": patient.name,
            "samples": [member.folder for member in members],
            "roster": _stored(results, "patient-", "", json_text(asdict(roster))),
        }
    return patients


def _hashed_name(prefix: str, epoch: str, text: str) -> str:
    return f"inputs/{prefix}{hashlib.sha256((epoch + text).encode()).hexdigest()[:24]}.json"


def _stored(results: Path, prefix: str, epoch: str, text: str) -> str:
    name = _hashed_name(prefix, epoch, text)
    write_if_changed(results / WORK / name, text)
    return name


def save_study(study: Study, path: Path) -> None:
    write_if_changed(path, json_text(asdict(study)))


def load_study(results: Path) -> Study:
    return Study(**read_json(results / PLANNED))


def last_started(results: Path) -> Study | None:
    path = results / (STARTED if (results / LEDGER).exists() else PLANNED)
    return Study(**read_json(path)) if path.exists() else None


def _epoch(results: Path, workdir: Path) -> str:
    """A token that changes when Snakemake's records stop describing these results.

    Without its records, or with those of another start, it would take results made with other
    settings for current. A new token gives new snapshots, and so remakes everything.
    """
    in_results, in_snakemake = results / WORK / "epoch", workdir / ".snakemake" / "oncofish-epochs"
    tokens = in_snakemake.read_text().split() if in_snakemake.exists() else []
    if not in_results.exists() or in_results.read_text() not in tokens:
        token = uuid.uuid4().hex
        write(in_snakemake, "\n".join([*tokens, token]))
        write(in_results, token)
    return in_results.read_text()
