"""Which samples a run has, settled before its first job.

Each sample is read once and stored in the work folder under the hash of its content. The rules
start from there, so dates of files, and other samples in the same archive, do not matter.
"""

import hashlib
import uuid
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

from oncofish.errors import InputError, suggestion
from oncofish.formats.atomic import write, write_if_changed
from oncofish.formats.documents import Document, json_text, read_json
from oncofish.pipeline.config import Config
from oncofish.shipped import EXAMPLE

WORK = ".work"


@dataclass(frozen=True)
class Study:
    """`samples` maps each sample's folder to its `name` and its stored `snapshot`."""

    samples: dict[str, Document]
    download: Document | None
    remarks: list[str]


def prepare(config: Config, results: Path, workdir: Path) -> Study:
    """Read and check every local input, and store what the jobs need under `results`."""
    local = bool(config["inputs"]) or not config["dataset"]["files"]
    documents, remarks = _local_samples(config) if local else (_dataset_samples(config), [])
    names = chosen(documents, config["only"])
    epoch, samples = _epoch(results, workdir), {}
    for name in names:
        text = json_text(documents[name])
        snapshot = f"inputs/{hashlib.sha256((epoch + text).encode()).hexdigest()[:24]}.json"
        write_if_changed(results / WORK / snapshot, text)
        samples[name] = {"name": name, "snapshot": snapshot}
    study = Study(samples, None if local else _download(config, names), remarks)
    write_if_changed(results / WORK / "study.json", json_text(asdict(study)))
    return study


def load_study(results: Path) -> Study:
    return Study(**read_json(results / WORK / "study.json"))


def chosen(names: Iterable[str], only: list[str]) -> list[str]:
    names = list(names)
    if unknown := [name for name in only if name not in names]:
        raise InputError(*(f'no sample "{name}". {suggestion(name, names)}' for name in unknown))
    return [name for name in names if not only or name in only]


def _local_samples(config: Config) -> tuple[dict[str, Document], list[str]]:
    from oncofish.formats.counts import sample_document
    from oncofish.inputs.samples import read_samples

    paths = [Path(path) for path in config["inputs"]] or [EXAMPLE]
    samples = read_samples(paths, config["genes"])
    return {sample.name: sample_document(sample) for sample in samples}, []


def _dataset_samples(config: Config) -> dict[str, Document]:
    """For each sample of a data set, which files to read it from once they are here."""
    recipes: dict[str, Document] = {}
    for file in config["dataset"]["files"]:
        for name in file["samples"]:
            recipe = {"name": name, "files": {}, "genes": config["genes"]}
            recipes.setdefault(name, recipe)["files"][file["name"]] = file["sha256"]
    return recipes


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
