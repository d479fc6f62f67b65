"""Which samples a run has, settled before its first job.

Each sample is read once and stored in the work folder under the hash of its content. The rules
start from there, so dates of files, and other samples in the same archive, do not matter.
"""

import hashlib
import re
import uuid
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from oncofish.errors import InputError, chosen
from oncofish.formats.atomic import write, write_if_changed
from oncofish.formats.documents import Document, json_text, read_json
from oncofish.pipeline.config import Config
from oncofish.pipeline.folders import folder_of, folders_of
from oncofish.shipped import EXAMPLE

WORK = ".work"


@dataclass(frozen=True)
class Study:
    """`samples` maps each sample's folder to its `name`, stored `snapshot` and `metadata`."""

    samples: dict[str, Document]
    download: Document | None
    remarks: list[str]
    too_small: dict[str, dict[str, int]]  # the quality of each that `read.least_cells` left out
    failed: dict[str, str]  # the cause, by name
    roster: str = ""  # the stored list of samples, for the cohort's rules


def names_data(config: Config) -> bool:
    return bool(config["inputs"] or config["samples"] or config["dataset"]["files"])


def prepare(config: Config, results: Path, workdir: Path) -> Study:
    """Read and check every local input, and store what the jobs need under `results`."""
    if not names_data(config):
        config = config | {"inputs": [str(EXAMPLE)]}
    if config["inputs"] or config["samples"]:
        from oncofish.formats.counts import sample_document
        from oncofish.pipeline.reading import read_inputs, understood

        reading = read_inputs(config)
        documents = {sample.name: sample_document(sample) for sample in reading.samples}
        too_small = {
            s.name: s.quality | {"used": 0, "left out: too few in the sample": s.counts.total}
            for s in reading.too_small
        }
        study, metadata = Study({}, None, understood(reading), too_small, {}), reading.metadata
    else:
        documents, metadata = _recipes(config), {}
        study = Study({}, _download(config, list(documents)), [], {}, {})
    if config["paper"] and not ("B2_DCIS" in documents and "gene" in config["lineage"]["events"]):
        raise InputError("paper: needs the sample B2_DCIS and its gene lineage.")
    folders, skipped = folders_of(documents), config["skip"] and chosen(documents, config["skip"])
    if len(skipped) == len(documents):
        raise InputError("skip: no sample is left.")
    named = {name: _from_name(name, config["cohort"]["name_pattern"]) for name in documents}
    epoch = _epoch(results, workdir)
    for folder, name in folders.items():
        study.samples[folder] = {
            "name": name,
            "snapshot": _stored(results, "", epoch, documents[name]),
            "metadata": named[name] | metadata.get(name, {}),
        }
    return without(study, {folder_of(name): "it was skipped." for name in skipped}, results)


def without(study: Study, causes: dict[str, str], results: Path) -> Study:
    """Store the study less the samples in these folders, which the report then names."""
    samples = {folder: s for folder, s in study.samples.items() if folder not in causes}
    failed = study.failed | {study.samples[folder]["name"]: why for folder, why in causes.items()}
    listed = [
        {"folder": f, "name": s["name"], "metadata": s["metadata"]} for f, s in samples.items()
    ]
    roster = {"samples": listed, "too_small": study.too_small, "failed": failed}
    study = replace(
        study, samples=samples, failed=failed, roster=_stored(results, "roster-", "", roster)
    )
    write_if_changed(results / WORK / "study.json", json_text(asdict(study)))
    return study


def _stored(results: Path, prefix: str, epoch: str, document: Document) -> str:
    text = json_text(document)
    name = f"inputs/{prefix}{hashlib.sha256((epoch + text).encode()).hexdigest()[:24]}.json"
    write_if_changed(results / WORK / name, text)
    return name


def _from_name(name: str, pattern: str | None) -> dict[str, str]:
    try:
        found = re.fullmatch(pattern, name) if pattern else None
    except re.error as error:
        raise InputError(f"cohort.name_pattern: not a regular expression ({error}).") from None
    return {key: value for key, value in found.groupdict().items() if value} if found else {}


def load_study(results: Path) -> Study:
    return Study(**read_json(results / WORK / "study.json"))


def _recipes(config: Config) -> dict[str, Document]:
    """For each sample of a data set, which files to read it from once they are here, and how."""
    recipes: dict[str, Document] = {}
    for file in config["dataset"]["files"]:
        for name in file["samples"]:
            recipe = {"name": name, "files": {}, "genes": config["genes"], "read": config["read"]}
            recipes.setdefault(name, recipe)["files"][file["name"]] = file["sha256"]
    return {name: recipes[name] for name in chosen(recipes, config["only"])}


def _download(config: Config, names: list[str]) -> Document:
    dataset = config["dataset"]
    return {
        "folder": str(Path(dataset["folder"]).absolute()),
        "addresses": [a if "://" in a else str(Path(a).absolute()) for a in dataset["addresses"]],
        "files": {f["name"]: f["sha256"] for f in dataset["files"] if set(f["samples"]) & {*names}},
    }


def _epoch(results: Path, workdir: Path) -> str:
    """A token that changes when Snakemake's records stop describing these results.

    Without its records, or with those of another start, it would take results made with other
    settings for current. A new token gives new snapshots, and so remakes everything.
    """
    ours, theirs = results / WORK / "epoch", workdir / ".snakemake" / "oncofish-epochs"
    known = theirs.read_text().split() if theirs.exists() else []
    if not ours.exists() or ours.read_text() not in known:
        token = uuid.uuid4().hex
        write(theirs, "\n".join([*known, token]))
        write(ours, token)
    return ours.read_text()
