"""Which samples a config names, with their folders, patients and controls. Nothing is written."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

from oncofish.counts.manifest import Manifest, manifest_of
from oncofish.counts.roster import CLONES, Patient, with_needed
from oncofish.counts.sample import Sample
from oncofish.errors import InputError, chosen
from oncofish.formats.counts import analysed_document, sample_document
from oncofish.formats.documents import Document, json_text
from oncofish.inputs.control import (
    ControlCounts,
    check_probes,
    control_document,
    control_for,
    read_control,
)
from oncofish.inputs.grid import tidied
from oncofish.inputs.options import InputErrors, ReadOptions
from oncofish.inputs.sample_sheet import PLACE_IN_TIME, SheetRow, sex_in, time_sort_keys
from oncofish.inputs.samples import ReadInputs
from oncofish.inputs.sequenced.labels import cell_table_of, samples_among
from oncofish.inputs.sequenced.parts import no_cells, sequenced_files
from oncofish.pipeline.config import Config, tables_in
from oncofish.pipeline.download import pilot_recipe, sample_recipe, waits_for_probes
from oncofish.pipeline.reading import entries_of, options_of, read_inputs, reading_remarks
from oncofish.shipped import EXAMPLE
from oncofish.words import first_few, listed

# --- Folder names

_MAX_FOLDER_BYTES = 100
_HASH_LENGTH = 8
_UNSAFE = re.compile(r"""[/\\{}<>:*?|"'`$,\x00-\x1f]|^\.|^$""")


def folder_of(name: str) -> str:
    """The name, with _ for each character special to a file system, wildcard or job script."""
    folder = _UNSAFE.sub("_", name)
    if len(folder.encode()) <= _MAX_FOLDER_BYTES:
        return folder
    start = folder.encode()[: _MAX_FOLDER_BYTES - _HASH_LENGTH - 1].decode(errors="ignore")
    return with_hash(start, name)


def with_hash(folder: str, name: str) -> str:
    """The folder with a hash of `name` appended, to tell it from that of a similar name."""
    return f"{folder}-{hashlib.sha256(name.encode()).hexdigest()[:_HASH_LENGTH]}"


def numbered(first: Path) -> Iterator[Path]:
    """Yield a.csv, then "a (2).csv" and so on, for a name that may be taken."""
    yield first
    yield from (first.with_stem(f"{first.stem} ({number})") for number in count(2))


def folder_key(name: str) -> str:
    """A key shared by names whose folders differ only in case, and are one on macOS or Windows."""
    return unicodedata.normalize("NFC", folder_of(name)).casefold()


def folders_of(names: Iterable[str]) -> dict[str, str]:
    """Each sample's name, by folder."""
    taken: dict[str, str] = {}
    for name in names:
        other = taken.setdefault(folder_key(name), name)
        if other != name:
            raise InputError(
                f'samples "{other}" and "{name}" would share the folder {folder_of(name)}. Rename'
                " one."
            )
    return {folder_of(name): name for name in taken.values()}


# --- Patients, and the order of their samples

Metadata = Mapping[str, Mapping[str, str]]  # the columns of the sample sheet, by sample


def metadata_of(
    names: Iterable[str], from_sheet: Metadata, config: Config
) -> dict[str, dict[str, str]]:
    """What `cohort.name_pattern` reads from each sample's name, overruled by the sample sheet."""
    pattern = config["cohort"]["name_pattern"]
    return {name: _from_name(name, pattern) | dict(from_sheet.get(name, {})) for name in names}


def _from_name(name: str, pattern: str | None) -> dict[str, str]:
    try:
        match = re.fullmatch(pattern, name) if pattern else None
    except re.error as error:
        raise InputError(f"cohort.name_pattern: not a regular expression ({error}).") from None
    return {key: value for key, value in match.groupdict().items() if value} if match else {}


def patients_in(metadata: Metadata, compared: Sequence[str]) -> list[Patient]:
    """The patients that have several samples."""
    samples: dict[str, dict[str, Mapping[str, str]]] = {}
    for name, columns in metadata.items():
        if columns.get("patient"):
            samples.setdefault(columns["patient"], {})[name] = columns
    return [patient_of(name, group, compared) for name, group in samples.items() if len(group) > 1]


def patient_of(name: str, metadata: Metadata, compared: Sequence[str]) -> Patient:
    """A patient whose samples are ordered by a `time` column, or else by the compared groups."""
    groups = {sample: columns.get("group") or sample for sample, columns in metadata.items()}
    times = {
        name: columns.get(PLACE_IN_TIME) or columns.get("time", "")
        for name, columns in metadata.items()
    }
    sort_keys = time_sort_keys(times)
    if isinstance(sort_keys, dict) and len(set(sort_keys.values())) > 1:
        label = {sort_keys[sample]: _time_label(metadata[sample]["time"]) for sample in sort_keys}
        ordered = sorted(sort_keys, key=sort_keys.__getitem__)
        return Patient(name, {sample: label[sort_keys[sample]] for sample in ordered}, True)
    if len(set(groups.values())) == 1:
        return Patient(name, {sample: sample for sample in groups}, False)
    if set(groups.values()) <= set(compared):
        ordered = sorted(groups, key=lambda sample: compared.index(groups[sample]))
        return Patient(name, {sample: groups[sample] for sample in ordered}, True)
    return Patient(name, groups, False)


def patient_folders(patients: Sequence[Patient]) -> dict[str, Patient]:
    """The patients by folder. Two names that would share one are each followed by a hash."""
    uses = Counter(folder_key(patient.name) for patient in patients)
    folders = {}
    for patient in patients:
        folder = folder_of(patient.name)
        if uses[folder_key(patient.name)] > 1:
            folder = with_hash(folder, patient.name)
        folders[folder] = patient
    return folders


def _time_label(time: str) -> str:
    """A time's label: a number becomes "time 1", and a word such as "relapse" stays as it is."""
    return time if time[0].isalpha() else f"time {time}"


# --- Controls, which are all read and checked before the first job


class Controls(NamedTuple):
    by_sample: dict[str, Sample]  # each on its sample's probes
    remarks: list[str]


def controls_of(samples: Sequence[Sample], reading: ReadInputs, options: ReadOptions) -> Controls:
    """Read each control once, with the same roles for its columns as its samples have."""
    served: dict[object, list[Sample]] = {}
    for sample in samples:
        if sample.name not in reading.controls or sample.genome:
            continue
        entries = reading.controls[sample.name]
        files = frozenset((row.path.resolve(), frozenset(row.columns.items())) for row in entries)
        served.setdefault(files, []).append(sample)
    by_sample: dict[str, Sample] = {}
    remarks: list[str] = []
    if sequenced := [s.name for s in samples if s.genome and s.name in reading.controls]:
        remarks.append(
            f"Sequenced cells need no control, and none is used for {first_few(sequenced)}."
        )
    errors: list[InputError] = []
    for group in served.values():
        try:
            # Sorted, the files give the same control whichever sample comes first.
            control = read_control(
                sorted(reading.controls[group[0].name], key=lambda row: row.path), options
            )
            matched = _match_to_panels(control, group)
        except InputError as error:
            errors.append(error)
            continue
        remarks += [*control.remarks, *matched.remarks]
        by_sample |= matched.by_sample
    if errors:
        raise InputErrors(list(dict.fromkeys(line for e in errors for line in e.problems)), errors)
    return Controls(by_sample, remarks)


def manifest_with(reading: ReadInputs, controls: Controls) -> Manifest:
    files = {
        name: [[source["file"] for source in slide.sources] for slide in control.slides]
        for name, control in controls.by_sample.items()
    }
    return manifest_of(reading.samples, reading.metadata, files)


def control_of_downloads(names: Sequence[str], path: Path, options: ReadOptions) -> ControlCounts:
    """Read the control of samples not yet downloaded. Only the config's probes can be checked."""
    control = read_control([SheetRow(path)], options)
    remarks = list(control.remarks)
    check_probes(control, options.named, names[0])
    cells = sum(int(part.cells.sum()) for part in control.parts)
    remarks.append(f"Control {control.name}: read {cells:,} nuclei, for {first_few(names)}.")
    for part in control.parts:
        remarks += [f"Control {control.name}: {remark}" for remark in part.remarks]
    return replace(control, remarks=tuple(dict.fromkeys(remarks)))


def _match_to_panels(control: ControlCounts, samples: Sequence[Sample]) -> Controls:
    """Match the control to each panel of probes among the samples, with remarks."""
    panels: dict[object, list[Sample]] = {}
    for sample in samples:
        panels.setdefault(tuple(slide.panel for slide in sample.slides), []).append(sample)
    by_sample, remarks = dict[str, Sample](), []
    for group in panels.values():
        matched, names = control_for(control, group[0]), [sample.name for sample in group]
        by_sample |= dict.fromkeys(names, matched)
        remarks += [f"{matched.counts.total:,} nuclei, for {first_few(names)}.", *matched.remarks]
    return Controls(by_sample, [f"Control {control.name}: {r}" for r in dict.fromkeys(remarks)])


# --- The survey


@dataclass
class Survey:
    texts: dict[str, str]  # by name: the sample as JSON, or how to read it once it is downloaded
    metadata: dict[str, dict[str, str]] = field(default_factory=dict)
    paths: list[Path] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    too_small: dict[str, dict[str, int]] = field(default_factory=dict)
    download: Document | None = None
    skipped: list[str] = field(default_factory=list)
    controls: dict[str, str] = field(default_factory=dict)  # by sample: its control as JSON
    groups: list[str] = field(default_factory=list)  # those that are compared, in their order
    pilot: str = ""  # how to read the sequenced cells from which probes are chosen, if they are
    within_results: list[str] = field(default_factory=list)  # those of the paths that lie there
    with_positions: list[str] = field(default_factory=list)  # the samples whose nuclei have them
    # By sample, where it has been read: what the analyses need of it, as JSON.
    counts: dict[str, str] = field(default_factory=dict)
    analyses: list[str] = field(default_factory=list)


def has_inputs(config: Config) -> bool:
    return bool(config["inputs"] or config["samples"] or config["dataset"]["files"])


def survey(config: Config, results: Path, reading: ReadInputs | None = None) -> Survey:
    """Read and check what the config names. Pass `reading` if the local inputs have been read."""
    if not has_inputs(config):
        config = config | {"inputs": [str(EXAMPLE)]}
    if not (config["inputs"] or config["samples"]):
        inputs = _survey_dataset(config)
        inputs.with_positions = list(inputs.texts) if config["dataset"]["has_positions"] else []
    elif config["probes"]["number"]:
        inputs = _survey_pilot(config)
    else:
        inputs = _survey_local(config, reading)
    inputs.paths += tables_in(config)
    if config["paper"] and not (
        "B2_DCIS" in inputs.texts and "gene" in config["lineage"]["events"]
    ):
        raise InputError("paper: needs the sample B2_DCIS and its gene lineage.")
    inputs.analyses = with_needed(config["analyses"], bool(inputs.with_positions), config["paper"])
    if added := [name for name in inputs.analyses if name not in config["analyses"]]:
        inputs.remarks.append(f"The chosen analyses also need {listed(added)}.")
    if inputs.controls and CLONES not in inputs.analyses:
        inputs.remarks.append("The control is not used, as only the clones need one.")
    if config["skip"]:
        inputs.skipped = chosen(inputs.texts, config["skip"])
    if len(inputs.skipped) == len(inputs.texts):
        raise InputError("skip: no sample is left.")
    inputs.metadata = metadata_of(inputs.texts, inputs.metadata, config)
    inputs.groups = config["cohort"]["compare"]
    folders_of(inputs.texts)  # refuses two names that would share one
    root, paths = results.resolve(), [path.resolve() for path in inputs.paths]
    inputs.within_results = [p.relative_to(root).as_posix() for p in paths if root in p.parents]
    return inputs


def check_inputs(config: Config) -> None:
    """Read the local inputs for a user who is there to answer, and so raise every ambiguity."""
    if waits_for_probes(config):
        return
    reading = read_inputs(config, is_attended=True)
    controls_of(reading.samples, reading, options_of(config))


def changed_since(before: Survey, config: Config, results: Path) -> list[str]:
    """The errors to report if the inputs are no longer those that the run started from."""
    if any(path.exists() and path.is_fifo() for path in before.paths):
        return []
    advice = "The results are of the input as it was at the start; run again."
    try:
        now = survey(config, results)
    except InputError as error:
        return [f"an input changed during the run: {p} {advice}" for p in error.problems]
    changed = [name for name, text in before.texts.items() if now.texts.get(name) != text]
    problems = [
        f"sample {name}: its input changed or vanished during the run. {advice}" for name in changed
    ]
    for name in before.texts:
        if name not in changed and now.controls.get(name) != before.controls.get(name):
            problems.append(f"sample {name}: its control changed during the run. {advice}")
    return problems


def _survey_local(config: Config, reading: ReadInputs | None = None) -> Survey:
    reading = reading or read_inputs(config)
    if questions := [f"sample {s.name}: {q}" for s in reading.samples for q in s.questions]:
        raise InputError(*questions)
    if str(EXAMPLE) in config["inputs"]:
        remark = f"The example is simulated; its history is in {EXAMPLE.parent}."
        metadata = reading.metadata | {EXAMPLE.stem: {"data": "simulated"}}
        reading = replace(reading, metadata=metadata, remarks=(*reading.remarks, remark))
    running = [sample for sample in reading.samples if sample.name not in config["skip"]]
    controls = controls_of(running, reading, options_of(config))
    texts = {
        control: json_text(analysed_document(control) | {"sources": control.sources})
        for control in set(controls.by_sample.values())
    }
    return Survey(
        texts={sample.name: json_text(sample_document(sample)) for sample in reading.samples},
        metadata=reading.metadata,
        paths=[entry.path for entry in entries_of(config)] + reading.control_paths,
        remarks=reading_remarks(reading) + controls.remarks,
        too_small={
            s.name: s.quality | {"used": 0, "left out: too few in the sample": s.nuclei}
            for s in reading.too_small
        },
        counts={sample.name: json_text(analysed_document(sample)) for sample in reading.samples},
        controls={name: texts[control] for name, control in controls.by_sample.items()},
        with_positions=[
            s.name for s in reading.samples if any(slide.positions for slide in s.slides)
        ],
    )


def _survey_pilot(config: Config) -> Survey:
    """Survey sequenced cells, from all of which the probes are to be chosen.

    With no `genes` in the config, the samples are read only once the probes are chosen.
    """
    options, entries = options_of(config), entries_of(config)
    files, recipes, metadata = {}, dict[str, Document](), {}
    for entry in entries:
        cells_by_file = sequenced_files(entry.path, options)
        if not cells_by_file and waits_for_probes(config):
            raise no_cells(entry.path)
        for source, (cells, _, labels) in cells_by_file.items():
            if not (path := Path(source.label).absolute()).is_file():
                raise InputError(f"{source.label}: unpack it, to choose probes from it.")
            files[str(path)] = source.sha256
            table = cell_table_of(cells.names, options)
            for name, sample in samples_among(
                cells.names, tidied(source.stem), labels, table, options
            ).items():
                if entry.sample in (None, name) or not sample.metadata:
                    recipe = sample_recipe(entry.sample or name, config)
                    recipes.setdefault(recipe["name"], recipe)["files"][str(path)] = source.sha256
                    metadata[recipe["name"]] = sample.metadata | entry.metadata
                    if sex := sex_in(entry.metadata):
                        recipes[recipe["name"]]["read"]["sex"] = sex
    if not files:
        raise no_cells(entries[0].path)
    if not waits_for_probes(config):
        return replace(_survey_local(config), pilot=pilot_recipe(files, config))
    texts = {name: json_text(recipes[name]) for name in chosen(recipes, config["only"])}
    paths = [entry.path for entry in entries]
    return Survey(texts, metadata, paths, pilot=pilot_recipe(files, config))


def _survey_dataset(config: Config) -> Survey:
    dataset = config["dataset"]
    recipes: dict[str, Document] = {}
    for file in dataset["files"]:
        for name in file["samples"]:
            recipes.setdefault(name, sample_recipe(name, config))["files"][file["name"]] = file[
                "sha256"
            ]
    names = chosen(recipes, config["only"])
    download: Document = {
        "folder": str(Path(dataset["folder"]).absolute()),
        "addresses": [_absolute(address) for address in dataset["addresses"]],
        "files": {
            file: sha256 for name in names for file, sha256 in recipes[name]["files"].items()
        },
    }
    texts = {name: json_text(recipes[name]) for name in names}
    pilot = pilot_recipe(download["files"], config) if config["probes"]["number"] else ""
    if not config["control"]:
        return Survey(texts, download=download, pilot=pilot)

    path = Path(config["control"])
    control = control_of_downloads(names, path, options_of(config))
    return Survey(
        texts,
        paths=[path],
        remarks=list(control.remarks),
        download=download,
        pilot=pilot,
        controls=dict.fromkeys(names, json_text(control_document(control))),
    )


def _absolute(address: str) -> str:
    return address if "://" in address else str(Path(address).absolute())
