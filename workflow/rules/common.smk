"""The checked config, the samples, and the names that the rules share."""

from functools import partial
from pathlib import Path

from oncofish.pipeline import session

RESULTS = Path(workflow.pathvars.apply("<results>"))
config, study = session.start(config, RESULTS, is_job=not workflow.is_main_process)
settings_of = partial(session.step_settings, config)

SAMPLE = "<results>/samples/{sample}"
LOGS = "<logs>/samples/{sample}"
SIMULATIONS = [
    f"{SAMPLE}/simulations/{k + 1}.tsv" for k in range(config["simulate"]["simulations"])
]
TREE_FORMATS = ["json", "dot", "nwk", "graphml"]
IMAGE_FORMATS = ["svg", "pdf", "png"]
ARGUMENTS = "{input:q} -o {output:q} --settings {params.settings:q} --log {log:q}"


wildcard_constraints:
    sample="[^/]+",
    k="[0-9]+",


def in_formats(folder, names, formats):
    return [f"{folder}/{name}.{ending}" for name in names for ending in formats]


def final_targets():
    """Every file of every sample: Snakemake remakes a deleted file only if it is a target."""
    files = SIMULATIONS + [
        path
        for rule in (
            rules.read,
            rules.smooth,
            rules.fit,
            rules.plan,
            rules.check,
            rules.convert,
            rules.trees,
            rules.figures,
            rules.summary,
        )
        for path in rule.output
    ]
    return [file.replace("{sample}", sample) for sample in study.samples for file in files]


def read_inputs(wildcards):
    snapshot = session.snapshot_of(study, wildcards.sample)
    # A receipt's date says nothing: the snapshot holds the checksums of the files.
    return [snapshot, ancient(rules.download.output[0])] if study.download else [snapshot]
