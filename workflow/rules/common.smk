# The checked config, the samples, and the names that the rules share.

from oncofish.plumbing.pipeline.config import defaults
from oncofish.plumbing.pipeline.fingerprint import versions
from oncofish.plumbing.pipeline.recipes import waits_for_probes
from oncofish.plumbing.pipeline.resources import requests_of, signed
from oncofish.plumbing.pipeline.session import Session

session = Session(workflow, config)
config, study, settings_of = session.config, session.study, session.settings_of
per_sample, per_patient, per_cohort = requests_of(config, study)

SIMULATIONS = expand(
    "<results>/samples/{{sample}}/simulations/{k}.tsv",
    k=range(1, config["simulate"]["simulations"] + 1),
)
ROSTER = f"<results>/.work/{study.roster}"
LINEAGES = config["lineage"]["events"]
ASSUMPTIONS = ["clones.tumour", "clones.filtered"]
TREE_FORMATS = ["json", "dot", "nwk", "graphml"]
# SVG is always drawn, as the report is made of it.
IMAGE_FORMATS = ["svg", *sorted(set(config["figures"]["formats"]) - {"svg"})]


wildcard_constraints:
    sample="[^/]+",
    patient="[^/]+",
    k="[0-9]+",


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


def figures_of_patient(patient):
    samples = [f"samples/{folder}" for folder in study.patients[patient]["samples"]]
    return in_formats(
        f"<results>/patients/{patient}/figures", ["clones", *samples], ["svg"]
    )


@signed
def sample_snapshot(wildcards):
    return f"<results>/.work/{study.samples[wildcards.sample]['snapshot']}"


@signed
def control_snapshot(wildcards):
    """The stored control of a sample, if it has one. Its name changes with its content."""
    snapshot = study.samples[wildcards.sample].get("control")
    return [f"<results>/.work/{snapshot}"] if snapshot else []


@signed
def space_of_sample(wildcards):
    path = f"<results>/samples/{wildcards.sample}/space.json"
    return [path] if study.samples[wildcards.sample].get("has_positions") else []


def patient_roster(wildcards):
    """The stored list of a patient's samples. Its name changes with its content."""
    return f"<results>/.work/{study.patients[wildcards.patient]['roster']}"


def patient_inputs(wildcards):
    folders = study.patients[wildcards.patient]["samples"]
    controls = {study.samples[folder].get("control") for folder in folders} - {None}
    samples = [f"<results>/samples/{folder}/sample.json" for folder in folders]
    return samples + [f"<results>/.work/{control}" for control in sorted(controls)]
