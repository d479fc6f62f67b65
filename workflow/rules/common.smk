# The checked config, the samples, and the names that the rules share.

from functools import partial
from pathlib import Path

from oncofish.pipeline import session
from oncofish.pipeline.config import defaults
from oncofish.pipeline.session import IMAGE_FORMATS, TREE_FORMATS

RESULTS = Path(workflow.pathvars.apply("<results>"))
config, study = session.start(config, RESULTS, is_job=not workflow.is_main_process)
settings_of = partial(session.step_settings, config)

SIMULATIONS = expand(
    "<results>/samples/{{sample}}/simulations/{k}.tsv",
    k=range(1, config["simulate"]["simulations"] + 1),
)
LINEAGES = config["lineage"]["events"]


wildcard_constraints:
    sample="[^/]+",
    k="[0-9]+",


def step(name):
    """The command of a rule, which runs scripts/oncofish/steps/<name>.py."""
    arguments = "{input:q} -o {output:q} --settings {params.settings:q} --log {log:q}"
    return f"oncofish step {name} {arguments}"


def in_formats(folder, names, formats):
    return [f"{folder}/{name}.{ending}" for name in names for ending in formats]


def final_targets():
    """Every file of every sample: Snakemake remakes a deleted file only if it is a target."""
    stages = [
        rules.read,
        rules.smooth,
        rules.fit,
        rules.associations,
        rules.plan,
        rules.check,
        rules.convert,
    ]
    stages += [rules.trees, rules.clones, rules.figures, rules.summary] + [
        rules.lineage
    ] * bool(LINEAGES)
    files = SIMULATIONS + [path for stage in stages for path in stage.output]
    targets = [
        path.replace("{sample}", sample) for sample in study.samples for path in files
    ]
    if config["paper"]:
        targets += [*rules.paper_measure.output, *rules.paper.output]
    return targets


def read_inputs(wildcards):
    snapshot = session.snapshot_of(study, wildcards.sample)
    # A receipt's date says nothing: the snapshot holds the checksums of the files.
    return (
        [snapshot, ancient(rules.download.output[0])] if study.download else [snapshot]
    )
