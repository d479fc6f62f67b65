# The checked config, the samples, and the names that the rules share.

import time
from functools import partial
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

from oncofish.plumbing.pipeline import session
from oncofish.plumbing.pipeline.config import defaults
from oncofish.plumbing.pipeline.fingerprint import versions
from oncofish.plumbing.pipeline.outcome import FILE_TIME_SLACK
from oncofish.plumbing.pipeline.outputs import (
    COHORT_FIGURES,
    TREE_FORMATS,
    image_formats,
    patient_figures,
    sample_figures,
)
from oncofish.plumbing.pipeline.resources import requests_of

STARTED = time.time() - FILE_TIME_SLACK
LOGS = Path(workflow.pathvars.apply("<logs>"))
RESULTS = Path(workflow.pathvars.apply("<results>"))
USES_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
config, study = session.start(config, RESULTS, is_job=not workflow.is_main_process)
per_sample, per_patient, per_cohort = requests_of(config, study)
settings_of = partial(session.step_settings, config)

SIMULATIONS = expand(
    "<results>/samples/{{sample}}/simulations/{k}.tsv",
    k=range(1, config["simulate"]["simulations"] + 1),
)
ROSTER = f"<results>/.work/{study.roster}"
LINEAGES = config["lineage"]["events"]
IMAGE_FORMATS = image_formats(config)


wildcard_constraints:
    sample="[^/]+",
    patient="[^/]+",
    k="[0-9]+",


def step(name, inputs, outputs):
    """The command that runs plumbing/steps/<name>.py on these named files of a rule."""
    files = [f"--file {key} {{input.{key}:q}}" for key in inputs.split()]
    files += [f"--file {key} {{output.{key}:q}}" for key in outputs.split()]
    rest = "--settings {params.settings:q} --log {log:q}"
    return f"{session.program(USES_CONDA)} step {name} {' '.join(files)} {rest}"


def in_formats(folder, names, formats):
    return [f"{folder}/{name}.{ending}" for name in names for ending in formats]


def drawings(folder, names, category, caption=None, **labels):
    """Figures in every format. The SVG also goes into `snakemake --report`."""
    outputs = in_formats(folder, names, IMAGE_FORMATS[1:])
    for name in names:
        text = f"../report/{caption or name.partition('_')[0]}.rst"
        named = labels | {"figure": name.replace("_", ", ")}
        outputs += [report(f"{folder}/{name}.svg", text, category, labels=named)]
    return outputs


def of_every_sample(*files):
    return [
        f"<results>/samples/{sample}/{file}"
        for sample in study.samples
        for file in files
    ]


def figures_of(patient, formats):
    names = patient_figures(study.patients[patient]["samples"])
    return in_formats("figures", names, formats)


def final_targets():
    """The report, and any file deleted since: Snakemake remakes one only if it is a target."""
    last_rules = [rules.report, rules.cohort]
    if len(study.samples) > 1:
        last_rules.append(rules.cohort_figures)
    if config["paper"]:
        last_rules += [rules.paper_measure, rules.paper]
    targets = [path for last in last_rules for path in last.output]
    if workflow.is_main_process:
        files = files_of_a_sample()
        for sample in study.samples:
            targets += deleted(f"samples/{sample}", files)
        for patient in study.patients:
            figures = figures_of(patient, IMAGE_FORMATS)
            targets += deleted(f"patients/{patient}", ["clones.json", *figures])
    return targets


def files_of_a_sample():
    stages = [rules.read, rules.smooth, rules.fit, rules.associations, rules.plan]
    stages += [rules.check, rules.convert, rules.trees, rules.clones]
    stages += [rules.figures, rules.summary]
    if LINEAGES:
        stages.append(rules.lineage)
    paths = SIMULATIONS + [path for stage in stages for path in stage.output]
    return [path.partition("{sample}/")[2] for path in paths]


def deleted(folder, files):
    """The files that are missing from a folder of results, if it is there."""
    if not (RESULTS / folder).exists():
        return []
    missing = [file for file in files if not (RESULTS / folder / file).exists()]
    return [f"<results>/{folder}/{file}" for file in missing]


@session.signed
def sample_snapshot(wildcards):
    return f"<results>/.work/{study.samples[wildcards.sample]['snapshot']}"


@session.signed
def control_snapshot(wildcards):
    """The stored control of a sample, if it has one. Its name changes with its content."""
    snapshot = study.samples[wildcards.sample].get("control")
    return [f"<results>/.work/{snapshot}"] if snapshot else []


def patient_roster(wildcards):
    """The stored list of a patient's samples. Its name changes with its content."""
    return f"<results>/.work/{study.patients[wildcards.patient]['roster']}"


def patient_inputs(wildcards):
    folders = study.patients[wildcards.patient]["samples"]
    controls = {study.samples[folder].get("control") for folder in folders} - {None}
    samples = [f"<results>/samples/{folder}/sample.json" for folder in folders]
    return samples + [f"<results>/.work/{control}" for control in sorted(controls)]
