"""Removing what earlier runs left, where it would pass for current. Only our own names go."""

import re
from collections.abc import Iterator
from pathlib import Path

from oncofish.plumbing.formats.atomic import PARTIAL
from oncofish.plumbing.pipeline.config import Config, schema
from oncofish.plumbing.pipeline.outputs import (
    COHORT_FIGURES,
    IMAGE_FORMATS,
    TREE_FORMATS,
    WORK,
    image_formats,
    patient_figures,
    sample_figures,
)
from oncofish.plumbing.pipeline.study import Study


def tidy(config: Config, study: Study, results: Path) -> None:
    stale = [
        *_of_other_settings(config, study, results),
        *_of_other_samples(study, results),
        *_in_other_formats(config, study, results),
        *_half_written(results),
    ]
    for path in stale:
        path.unlink(missing_ok=True)


def _of_other_settings(config: Config, study: Study, results: Path) -> Iterator[Path]:
    """Simulations past the last, and kinds of lineage tree that are no longer asked for."""
    kinds = schema()["properties"]["lineage"]["properties"]["events"]["items"]["enum"]
    for folder in study.samples:
        sample = results / "samples" / folder
        for path in (sample / "simulations").glob("*.tsv"):
            is_numbered = re.fullmatch(r"[1-9][0-9]*", path.stem)
            if is_numbered and int(path.stem) > config["simulate"]["simulations"]:
                yield path
        for kind in set(kinds) - set(config["lineage"]["events"]):
            yield from _with_endings(sample / "lineage" / kind, TREE_FORMATS)
            yield from _with_endings(sample / "figures" / f"lineage_{kind}", IMAGE_FORMATS)


def _of_other_samples(study: Study, results: Path) -> Iterator[Path]:
    """Figures and rosters that hold a sample which has left the cohort or its patient."""
    if len(study.samples) == 1:
        for name in COHORT_FIGURES:
            yield from _with_endings(results / "cohort" / "figures" / name, IMAGE_FORMATS)
    for folder, patient in study.patients.items():
        for path in (results / "patients" / folder / "figures" / "samples").glob("*"):
            if path.suffix[1:] in IMAGE_FORMATS and path.stem not in patient["samples"]:
                yield path
    rosters = {study.roster, *(patient["roster"] for patient in study.patients.values())}
    for kind in ("roster", "patient"):
        for path in (results / WORK / "inputs").glob(f"{kind}-*.json"):
            if f"inputs/{path.name}" not in rosters:
                yield path


def _in_other_formats(config: Config, study: Study, results: Path) -> Iterator[Path]:
    """A figure in a format that is no longer drawn would fall behind its SVG."""
    endings = sorted(set(IMAGE_FORMATS) - set(image_formats(config)))
    figures = {"cohort": COHORT_FIGURES}
    figures |= {f"samples/{folder}": sample_figures(config) for folder in study.samples}
    for folder, patient in study.patients.items():
        figures[f"patients/{folder}"] = patient_figures(patient["samples"])
    for folder, names in figures.items():
        for name in names:
            yield from _with_endings(results / folder / "figures" / name, endings)


def _half_written(results: Path) -> Iterator[Path]:
    yield from results.glob(f".*{PARTIAL}")
    for folder in ("samples", "patients", "cohort", "paper"):
        yield from (results / folder).rglob(f".*{PARTIAL}")


def _with_endings(stem: Path, endings: list[str]) -> list[Path]:
    return [stem.with_name(f"{stem.name}.{ending}") for ending in endings]
