"""Which samples belong to one patient, and in what order they were taken."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from oncofish.errors import InputError
from oncofish.plumbing.inputs.join.times import PLACE_IN_TIME, ordering
from oncofish.plumbing.pipeline.config import Config
from oncofish.plumbing.pipeline.folders import folder_key, folder_of, with_hash
from oncofish.plumbing.results.roster import Patient

Metadata = Mapping[str, Mapping[str, str]]  # the columns of the sample sheet, by sample


def metadata_of(names: Iterable[str], given: Metadata, config: Config) -> dict[str, dict[str, str]]:
    """What `cohort.name_pattern` reads from each sample's name, overruled by what was given."""
    pattern = config["cohort"]["name_pattern"]
    return {name: _from_name(name, pattern) | dict(given.get(name, {})) for name in names}


def _from_name(name: str, pattern: str | None) -> dict[str, str]:
    try:
        found = re.fullmatch(pattern, name) if pattern else None
    except re.error as error:
        raise InputError(f"cohort.name_pattern: not a regular expression ({error}).") from None
    return {key: value for key, value in found.groupdict().items() if value} if found else {}


def patients_in(metadata: Metadata, compared: Sequence[str]) -> list[Patient]:
    """Those that have several samples."""
    samples: dict[str, dict[str, Mapping[str, str]]] = {}
    for name, columns in metadata.items():
        if columns.get("patient"):
            samples.setdefault(columns["patient"], {})[name] = columns
    return [patient_of(name, own, compared) for name, own in samples.items() if len(own) > 1]


def patient_of(name: str, metadata: Metadata, compared: Sequence[str]) -> Patient:
    """The samples' order is that of a `time` column, or else that of the compared groups."""
    groups = {sample: columns.get("group") or sample for sample, columns in metadata.items()}
    times = {name: own.get(PLACE_IN_TIME) or own.get("time", "") for name, own in metadata.items()}
    known = ordering(times)
    if isinstance(known, dict) and len(set(known.values())) > 1:
        label = {known[sample]: _time_label(metadata[sample]["time"]) for sample in known}
        ordered = sorted(known, key=known.__getitem__)
        return Patient(name, {sample: label[known[sample]] for sample in ordered}, True)
    if len(set(groups.values())) == 1:
        return Patient(name, {sample: sample for sample in groups}, False)
    if set(groups.values()) <= set(compared):
        ordered = sorted(groups, key=lambda sample: compared.index(groups[sample]))
        return Patient(name, {sample: groups[sample] for sample in ordered}, True)
    return Patient(name, groups, False)


def patient_folders(patients: Sequence[Patient]) -> dict[str, Patient]:
    """By folder. Two names that would share one are each followed by a hash."""
    uses = Counter(folder_key(patient.name) for patient in patients)
    folders = {}
    for patient in patients:
        folder = folder_of(patient.name)
        if uses[folder_key(patient.name)] > 1:
            folder = with_hash(folder, patient.name)
        folders[folder] = patient
    return folders


def _time_label(time: str) -> str:
    """ "time 1", but "relapse"."""
    return time if time[0].isalpha() else f"time {time}"
