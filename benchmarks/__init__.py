"""Speed, memory and accuracy. Each benchmark's `run` yields the tables that the manual shows."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

NAMES = [
    "quick",
    "real_histories",
    "patients",
    "origins",
    "recurrence",
    "paper_trees",
    "tree_settings",
    "genomes",
    "nuclei",
    "slide_rates",
    "panels",
    "filters",
    "histories",
    "study_design",
    "advice",
    "software_slides",
    "sequenced",
    "fit",
    "associations",
    "groups",
    "lineage",
    "reading",
    "sampler",
    "page",
    "clones",
    "maps",
    "workflow",
    "planning",
    "scaling",
    "large_panels",
]
