"""Removing what earlier runs left, where it would pass for current. Only our own names go."""

import re
from pathlib import Path

from oncofish.formats.atomic import PARTIAL
from oncofish.pipeline.config import Config, schema
from oncofish.pipeline.guard import WORK
from oncofish.pipeline.study import Study

TREE_FORMATS = ["json", "dot", "nwk", "graphml"]
IMAGE_FORMATS = ["svg", "pdf", "png"]
SAMPLE_FIGURES = ["distance", "branching", "associations", "clones", "cells", "fit", "convergence"]
COHORT_FIGURES = ["overview", "order", "consensus", "clusters", "comparison"]


def image_formats(config: Config) -> list[str]:
    """SVG is always drawn, as the report is made of it."""
    wanted = {"svg", *config["figures"]["formats"]}
    return [ending for ending in IMAGE_FORMATS if ending in wanted]


def sample_figures(config: Config) -> list[str]:
    return SAMPLE_FIGURES + [f"lineage_{kind}" for kind in config["lineage"]["events"]]


def patient_figures(study: Study, folder: str) -> list[str]:
    return ["clones", *(f"samples/{sample}" for sample in study.patients[folder]["samples"])]


def _figures(config: Config, study: Study) -> list[str]:
    """The path of every figure of the run, without its ending."""
    figures = [f"cohort/figures/{name}" for name in COHORT_FIGURES]
    for folder in study.samples:
        figures += [f"samples/{folder}/figures/{name}" for name in sample_figures(config)]
    for folder in study.patients:
        figures += [f"patients/{folder}/figures/{name}" for name in patient_figures(study, folder)]
    return figures


def tidy(config: Config, study: Study, results: Path) -> None:
    kinds = schema()["properties"]["lineage"]["properties"]["events"]["items"]["enum"]
    stale = []
    for sample in (results / "samples" / folder for folder in study.samples):
        for path in (sample / "simulations").glob("*.tsv"):
            numbered = re.fullmatch(r"[1-9][0-9]*", path.stem)
            if numbered and int(path.stem) > config["simulate"]["simulations"]:
                stale.append(path)
        for kind in set(kinds) - set(config["lineage"]["events"]):
            stale += [sample / "lineage" / f"{kind}.{ending}" for ending in TREE_FORMATS]
            stale += [sample / "figures" / f"lineage_{kind}.{ending}" for ending in IMAGE_FORMATS]
    if len(study.samples) == 1:
        figures = results / "cohort" / "figures"
        stale += [figures / f"{name}.{e}" for name in COHORT_FIGURES for e in IMAGE_FORMATS]
    for folder, patient in study.patients.items():
        drawn = (results / "patients" / folder / "figures" / "samples").glob("*")
        ours = [path for path in drawn if path.suffix[1:] in IMAGE_FORMATS]
        stale += [path for path in ours if path.stem not in patient["samples"]]
    # A figure in a format that is no longer drawn would fall behind its SVG.
    for ending in set(IMAGE_FORMATS) - set(image_formats(config)):
        stale += [results / f"{figure}.{ending}" for figure in _figures(config, study)]
    rosters = {study.roster, *(patient["roster"] for patient in study.patients.values())}
    for kind in ("roster", "patient"):
        stored = (results / WORK / "inputs").glob(f"{kind}-*.json")
        stale += [path for path in stored if f"inputs/{path.name}" not in rosters]
    stale += results.glob(f".*{PARTIAL}")
    for folder in ("samples", "patients", "cohort", "paper"):
        stale += (results / folder).rglob(f".*{PARTIAL}")
    for path in stale:
        path.unlink(missing_ok=True)
