"""Which samples a config names. Local inputs are read and checked; nothing is written."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from oncofish.errors import InputError, chosen
from oncofish.plumbing.formats.documents import Document, json_text
from oncofish.plumbing.pipeline.config import Config, tables_in
from oncofish.plumbing.pipeline.folders import folders_of
from oncofish.plumbing.pipeline.patients import metadata_of
from oncofish.plumbing.pipeline.recipes import pilot_recipe, sample_recipe, waits_for_probes
from oncofish.plumbing.results.analyses import CLONES, with_needed
from oncofish.shipped import EXAMPLE
from oncofish.words import listed

if TYPE_CHECKING:
    from oncofish.plumbing.inputs.join.samples import Reading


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


def names_data(config: Config) -> bool:
    return bool(config["inputs"] or config["samples"] or config["dataset"]["files"])


def survey(config: Config, results: Path, reading: "Reading | None" = None) -> Survey:
    """`reading` is that of the local inputs, if they have been read."""
    if not names_data(config):
        config = config | {"inputs": [str(EXAMPLE)]}
    if not (config["inputs"] or config["samples"]):
        inputs = _dataset(config)
        inputs.with_positions = list(inputs.texts) if config["dataset"]["has_positions"] else []
    elif config["probes"]["number"]:
        inputs = _with_pilot(config)
    else:
        inputs = _local(config, reading)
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
    """Read the local inputs for someone who is there to answer, and so raise every doubt."""
    from oncofish.plumbing.pipeline.controls import controls_of
    from oncofish.plumbing.pipeline.reading import options_of, read_inputs

    if waits_for_probes(config):
        return
    reading = read_inputs(config, is_attended=True)
    controls_of(reading.samples, reading, options_of(config))


def changed_since(before: Survey, config: Config, results: Path) -> list[str]:
    """What to say if the inputs are no longer those that the run started from."""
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


def _local(config: Config, reading: "Reading | None" = None) -> Survey:
    from oncofish.plumbing.formats.counts import analysed_document, sample_document
    from oncofish.plumbing.pipeline.controls import controls_of
    from oncofish.plumbing.pipeline.reading import entries_of, options_of, read_inputs, understood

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
        remarks=understood(reading) + controls.remarks,
        too_small={
            s.name: s.quality | {"used": 0, "left out: too few in the sample": s.nuclei}
            for s in reading.too_small
        },
        counts={sample.name: json_text(analysed_document(sample)) for sample in reading.samples},
        controls={name: texts[control] for name, control in controls.by_sample.items()},
        with_positions=[s.name for s in reading.samples if any(o.positions for o in s.slides)],
    )


def _with_pilot(config: Config) -> Survey:
    """Probes are chosen from all the sequenced cells. With no `genes`, samples wait for them."""
    from oncofish.plumbing.inputs.join.patients import sex_in
    from oncofish.plumbing.inputs.sequenced.labels import cell_table_of, samples_among
    from oncofish.plumbing.inputs.sequenced.parts import no_cells, sequenced_files
    from oncofish.plumbing.inputs.table.values import tidied
    from oncofish.plumbing.pipeline.reading import entries_of, options_of

    options, entries = options_of(config), entries_of(config)
    files, recipes, metadata = {}, dict[str, Document](), {}
    for entry in entries:
        found = sequenced_files(entry.path, options)
        if not found and waits_for_probes(config):
            raise no_cells(entry.path)
        for source, (cells, _, labels) in found.items():
            if not (path := Path(source.label).absolute()).is_file():
                raise InputError(f"{source.label}: unpack it, to choose probes from it.")
            files[str(path)] = source.sha256
            table = cell_table_of(cells.names, options)
            for name, own in samples_among(
                cells.names, tidied(source.stem), labels, table, options
            ).items():
                if entry.sample in (None, name) or not own.metadata:
                    recipe = sample_recipe(entry.sample or name, config)
                    recipes.setdefault(recipe["name"], recipe)["files"][str(path)] = source.sha256
                    metadata[recipe["name"]] = own.metadata | entry.metadata
                    if sex := sex_in(entry.metadata):
                        recipes[recipe["name"]]["read"]["sex"] = sex
    if not files:
        raise no_cells(entries[0].path)
    if not waits_for_probes(config):
        return replace(_local(config), pilot=pilot_recipe(files, config))
    texts = {name: json_text(recipes[name]) for name in chosen(recipes, config["only"])}
    paths = [entry.path for entry in entries]
    return Survey(texts, metadata, paths, pilot=pilot_recipe(files, config))


def _dataset(config: Config) -> Survey:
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

    from oncofish.plumbing.inputs.join.control import control_document
    from oncofish.plumbing.pipeline.controls import control_of_downloads
    from oncofish.plumbing.pipeline.reading import options_of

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
