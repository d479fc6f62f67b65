# The checked config, the samples, and the names that the rules share.

import time
from functools import partial
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

from oncofish.pipeline import session
from oncofish.pipeline.config import defaults
from oncofish.pipeline.fingerprint import versions
from oncofish.pipeline.leftovers import (
    COHORT_FIGURES,
    TREE_FORMATS,
    image_formats,
    patient_figures,
    sample_figures,
)
from oncofish.pipeline.resources import requests_of

STARTED = time.time() - 1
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
    """The command that runs scripts/oncofish/steps/<name>.py on these named files of a rule."""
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
    return in_formats("figures", patient_figures(study, patient), formats)


def final_targets():
    """The report, and any file deleted since: Snakemake remakes one only if it is a target."""
    stages = [rules.read, rules.smooth, rules.fit, rules.associations]
    stages += [rules.plan, rules.check]
    stages += [rules.convert, rules.trees, rules.clones, rules.figures, rules.summary]
    stages += [rules.lineage] * bool(LINEAGES)
    files = SIMULATIONS + [path for stage in stages for path in stage.output]
    files = [file.partition("{sample}/")[2] for file in files]
    targets = [
        f"<results>/samples/{sample}/{file}"
        for sample in (study.samples if workflow.is_main_process else ())
        if (RESULTS / "samples" / sample).exists()
        for file in files
        if not (RESULTS / "samples" / sample / file).exists()
    ]
    targets += [
        f"<results>/patients/{patient}/{file}"
        for patient in (study.patients if workflow.is_main_process else ())
        if (RESULTS / "patients" / patient).exists()
        for file in ["clones.json", *figures_of(patient, IMAGE_FORMATS)]
        if not (RESULTS / "patients" / patient / file).exists()
    ]
    last = [rules.report, rules.cohort] + [rules.cohort_figures] * (
        len(study.samples) > 1
    )
    last += [rules.paper_measure, rules.paper] * config["paper"]
    return [path for stage in last for path in stage.output] + targets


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
