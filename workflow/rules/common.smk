# The checked config, the samples, and the names that the rules share.

from oncofish.pipeline.config import defaults
from oncofish.pipeline.fingerprint import versions
from oncofish.pipeline.download import waits_for_probes
from oncofish.pipeline.resources import requests_of, with_cached_signature
from oncofish.pipeline.session import Session
from oncofish.pipeline.study import control_file, counts_file

session = Session(workflow, config)
config, study, settings_of = session.config, session.study, session.settings_of
per_sample, per_patient, per_cohort = requests_of(config, study)

SIMULATIONS = expand(
    "<results>/samples/{{sample}}/simulations/{k}.tsv",
    k=range(1, config["simulate"]["simulations"] + 1),
)
ROSTER = f"<results>/.work/{study.roster}"
LINEAGES = config["lineage"]["events"]
NEEDS_MODEL = "lineage" in study.analyses and "model" in LINEAGES
ASSUMPTIONS = ["clones.tumour", "clones.filtered"]
MAPPED = set(study.mapped)
# Where there are fewer fits than cores, the four chains of each run side by side.
FITS = len(study.samples) - len(study.patient_of) + len(study.joined)
CHAIN_THREADS = min(4, max((workflow.resource_settings.cores or 1) // FITS, 1))
TREE_FORMATS = ["json", "dot", "nwk", "graphml"]
# SVG is always drawn, as the report is made of it.
IMAGE_FORMATS = ["svg", *sorted(set(config["figures"]["formats"]) - {"svg"})]


wildcard_constraints:
    sample="[^/]+",
    patient="[^/]+",
    k="[0-9]+",


def in_formats(folder, names, formats):
    return [f"{folder}/{name}.{ending}" for name in names for ending in formats]


def of(analysis, *files):
    """Files of a sample, if the analysis that makes them is among those chosen."""
    paths = [f"<results>/samples/{{sample}}/{file}" for file in files]
    return paths if analysis in study.analyses else []


def drawings(folder, names, category, caption=None, **labels):
    """Figures in every format. The SVG also goes into `snakemake --report`."""
    outputs = in_formats(folder, names, IMAGE_FORMATS[1:])
    for name in names:
        text = f"../report/{caption or name.partition('_')[0]}.rst"
        named = labels | {"figure": name.replace("_", ", ")}
        outputs += [report(f"{folder}/{name}.svg", text, category, labels=named)]
    return outputs


def sample_drawings(names):
    folder = "<results>/samples/{sample}/figures"
    return drawings(folder, names, "Samples", sample="{sample}")


def of_every_sample(*paths):
    return expand(paths, sample=study.samples)


def figures_of_patient(patient):
    samples = [f"samples/{folder}" for folder in study.patients[patient]["samples"]]
    return in_formats(
        f"<results>/patients/{patient}/figures", ["clones", *samples], ["svg"]
    )


@with_cached_signature
def sample_snapshot(wildcards):
    return f"<results>/.work/{study.samples[wildcards.sample]['snapshot']}"


@with_cached_signature
def counts_of_sample(wildcards):
    """Where it can, its name changes with its counts and with nothing else."""
    return f"<results>/{counts_file(study.samples[wildcards.sample])}"


@with_cached_signature
def control_snapshot(wildcards):
    return f"<results>/.work/{study.samples[wildcards.sample]['control']}"


@with_cached_signature
def control_of_sample(wildcards):
    control = control_file(study.samples[wildcards.sample])
    return [f"<results>/{control}"] if control else []


@with_cached_signature
def patient_of_sample(wildcards):
    patient = study.patient_of.get(wildcards.sample)
    return [f"<results>/patients/{patient}/clones.json"] if patient else []


@with_cached_signature
def space_of_sample(wildcards):
    path = f"<results>/samples/{wildcards.sample}/space.json"
    return [path] if wildcards.sample in MAPPED else []


def patient_roster(wildcards):
    """The stored list of a patient's samples. Its name changes with its content."""
    return f"<results>/.work/{study.patients[wildcards.patient]['roster']}"


def patient_inputs(wildcards):
    folders = study.patients[wildcards.patient]["samples"]
    samples = [study.samples[folder] for folder in folders]
    files = {*map(counts_file, samples), *map(control_file, samples)} - {None}
    return [f"<results>/{file}" for file in sorted(files)]
