"""The names of what the rules write. The tests hold these against the rules themselves."""

from typing import NamedTuple

from oncofish.plumbing.pipeline.config import Config

WORK = ".work"
TREE_FORMATS = ["json", "dot", "nwk", "graphml"]
IMAGE_FORMATS = ["svg", "pdf", "png"]
SAMPLE_FIGURES = ["distance", "branching", "associations", "clones", "cells", "fit", "convergence"]
COHORT_FIGURES = ["overview", "order", "consensus", "clusters", "comparison"]


class ResultFolder(NamedTuple):
    marker: str  # a JSON file by which the folder is known to be ours
    others: list[str]  # the other files and folders in it

    @property
    def entries(self) -> list[str]:
        return sorted([self.marker, *self.others])


SAMPLE_FOLDER = ResultFolder(
    "sample.json",
    [
        "associations.json",
        "cells.tsv",
        "chain.json",
        "clones.json",
        "events.json",
        "events.tsv",
        "figures",
        "lineage",
        "mixing.json",
        "model.json",
        "quality.tsv",
        "simulations",
        "smoothed.json",
        "summary.json",
        "trees",
    ],
)
PATIENT_FOLDER = ResultFolder("clones.json", ["figures"])
COHORT_FOLDER = ResultFolder(
    "analysis.json",
    [
        "comparison.tsv",
        "features.tsv",
        "figures",
        "main_clones.tsv",
        "order.tsv",
        "quality.tsv",
        "timing.tsv",
    ],
)


def image_formats(config: Config) -> list[str]:
    """SVG is always drawn, as the report is made of it."""
    wanted = {"svg", *config["figures"]["formats"]}
    return [ending for ending in IMAGE_FORMATS if ending in wanted]


def sample_figures(config: Config) -> list[str]:
    return SAMPLE_FIGURES + [f"lineage_{kind}" for kind in config["lineage"]["events"]]


def patient_figures(sample_folders: list[str]) -> list[str]:
    return ["clones", *(f"samples/{folder}" for folder in sample_folders)]
