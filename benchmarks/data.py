"""The public data of the benchmarks, by address and checksum."""

import hashlib
from functools import cache
from pathlib import Path

import yaml

from oncofish.counts.sample import Sample
from oncofish.inputs.samples import read_samples
from oncofish.pipeline.download import fetch
from tests.real_data import ROOT, SHARED, SIX

# Tables that were derived from published ones, and have no address: the sha256 of their files.
_DERIVED = {
    "histories": "b29983d7cbb845770302da41174e1ddbe207a198ace330e8e9123289921d068a",
    "genomes": "7714f597e84ab030d407e453e7da90c57211131b3ebb5d198d7303b374292b9b",
}


class NotPublic(Exception):
    """The data cannot be had from a clone."""


@cache
def _described(config: str) -> dict:
    return yaml.safe_load((ROOT / "config" / f"{config}.yaml").read_text())["dataset"]


def downloaded(config: str, name: str, sha256: str) -> Path:
    """A file from the addresses in `config/<config>.yaml`, unless it is at hand already."""
    path = next((SHARED / "data").rglob(name), ROOT / "resources" / "downloads" / name)
    fetch(path, sha256, _described(config)["addresses"])
    return path


@cache
def dataset(config: str) -> dict[Path, list[str]]:
    """The files of a config, each with its samples."""
    files = _described(config)["files"]
    return {downloaded(config, own["name"], own["sha256"]): own["samples"] for own in files}


def breast_archive() -> Path:
    [archive] = dataset("breast")
    return archive


@cache
def breast(genes: tuple[str, ...] = SIX) -> dict[str, Sample]:
    return {sample.name: sample for sample in read_samples([breast_archive()], genes)}


def derived(name: str) -> list[Path]:
    paths = sorted((SHARED / "data" / name).glob("*.tsv"))
    if hashlib.sha256(b"".join(map(Path.read_bytes, paths))).hexdigest() != _DERIVED[name]:
        raise NotPublic(
            f"the tables of {name} are not in {SHARED / 'data' / name}, or differ. They have no"
            " address; see docs/benchmarks.md."
        )
    return paths
