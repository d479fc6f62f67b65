"""All that a released manual offered, and that has to keep working. The rest is internal.

Add to these lists at a release, and never take from them. `test_stored.py` opens what users stored.
"""

import inspect
import json
from importlib import import_module
from pathlib import Path

import pytest
from flask import Flask

import oncofish
from docs.reference import commands, settings
from oncofish.app.server import configure
from oncofish.pipeline.config import schema
from tests.pinned import FOLDER

# Each name of `oncofish`, with the module that had it and its first parameters.
NAMES = {
    "InputError": ("errors", ""),
    "CountTable": ("method.counts.table", "probes states cells normal"),
    "read_samples": (
        "plumbing.inputs.samples",
        "paths genes columns genome cell_table cell_pattern",
    ),
    "sample_from_frame": ("plumbing.inputs.frame", "frame genes name columns"),
    "smooth": ("method.model.smooth", "counts prior box doubles"),
    "fit": ("method.model.fit", "smoothed penalty interactions criterion method"),
    "associations": ("method.model.associations", "sample rng level doubled uneven_slide"),
    "plan_chain": ("method.chain.simulate", "model smoothed rng steps jumps"),
    "simulate": ("method.chain.simulate", "model plan rng cells"),
    "check_mixing": ("method.chain.simulate", "model plan simulations"),
    "convert": ("method.events.convert", "counts ladder_weight least_share"),
    "first_changes": ("method.events.changes", "counts"),
    "distance_tree": ("method.trees.distance", "sets pseudo_count"),
    "branching": ("method.trees.branching", "sets pseudo_count"),
    "reconstruct": ("method.trees.theorem", "family tree root"),
    "Lineages": ("beyond.lineage.build", "counts chromosomes seed moves_a_state"),
    "find_clones": ("beyond.clones.infer", "sample rng replicates control cores"),
    "clone_tree": ("beyond.synthetic.clone_tree", "rng doubled"),
    "growth": ("beyond.synthetic.growth", "rng doubled"),
    "load_model": ("plumbing.formats.model", "path"),
    "load_tree": ("plumbing.formats.trees", "path"),
    "save_tree": ("plumbing.formats.trees", "tree path"),
    "patient_history": (
        "beyond.patient.infer",
        "samples rng replicates controls groups is_ordered name cores",
    ),
    "read_sequenced": ("plumbing.inputs.sequenced.parts", "paths genome"),
    "choose_probes": ("beyond.probes.choose", "cells number clones require among seed"),
}
# The manual's example of a new stage imported these.
OF_THE_EXAMPLE = {
    "write": "plumbing.formats.atomic",
    "load_sample": "plumbing.formats.counts",
    "tsv_text": "plumbing.formats.tsv",
}
READING = (
    "--example --genes --only --samples --column --header-row --round-counts --genome=hg19,hg38"
    " --sheets=pooled,samples --rows=nuclei,probes,spots,blocks --files=same-nuclei,other-nuclei"
    " --dates=day-first,month-first --cell-table --cell-pattern --configfile"
)
ANALYSING = f"{READING} --seed -o --output"
FLAGS = {
    "run": f"{ANALYSING} --control --cores --slurm --verbose",
    "app": "--port --no-browser",
    "findings": "",
    "step": "",
    "read": READING,
    "fit": f"{ANALYSING} --box",
    "tree": "-o --output --configfile --method=branching,distance",
    "lineage": f"{ANALYSING} --events=gene,doubling,chromosome,weighted,model --max-copies --exact",
    "clones": f"{ANALYSING} --control",
    "patient": f"{ANALYSING} --control --ordered",
    "probes": "--genome --number --require --among --clones --seed -o --output --configfile",
    "synthetic": "-o --output --simulator=clone-tree,growth --doubled --slide=whole,section"
    " --cells --seed",
}
SETTINGS = """
    inputs samples control dataset.has_positions dataset.addresses dataset.folder dataset.files
    only skip genes genome seed read.sheets read.encoding read.drop_blank read.highest_count
    read.least_cells read.normal_copies read.relative_to read.columns read.header_row
    read.round_counts read.rows read.files read.dates read.cell_table read.cell_pattern
    probes.number probes.require probes.among probes.clones smooth.prior smooth.doubles
    fit.interactions fit.penalty fit.criterion fit.method associations.level
    simulate.simulations simulate.cells simulate.steps simulate.jumps convert.ladder_weight
    convert.least_share convert.halve_doubled trees.pseudo_count support.replicates
    lineage.events lineage.exact lineage.most_nodes figures.formats cohort.name_pattern
    cohort.compare paper pathvars
"""
PAGES = "/ /report.css /studies/S /studies/S/progress /studies/S/report /studies/S/archive"
FORMS = "add remove answer forget column options save run stop"
OUTPUTS = {
    "": "report.html",
    "samples/noisy/": "space.json nuclei.tsv figures/map.svg",
    "samples/first/": """
        cells.tsv quality.tsv sample.json smoothed.json model.json associations.json chain.json
        simulations/1.tsv mixing.json events.tsv events.json clones.json summary.json
        trees/distance.json trees/branching.json trees/branching.dot trees/branching.nwk
        trees/branching.graphml lineage/gene.json lineage/doubling.json lineage/gene.nwk
        figures/clones.svg figures/distance.svg figures/branching.svg figures/associations.svg
        figures/cells.svg figures/fit.svg figures/convergence.svg figures/lineage_gene.svg
    """,
    "patients/P/": "clones.json figures/clones.svg figures/samples/first.svg",
    "cohort/": """
        features.tsv main_clones.tsv quality.tsv comparison.tsv order.tsv timing.tsv analysis.json
        figures/overview.svg figures/order.svg figures/consensus.svg figures/clusters.svg
        figures/comparison.svg
    """,
}


def old_paths(module):
    """The first release had no groups, and the later ones let the group be left out."""
    return {f"oncofish.{module}", f"oncofish.{module.partition('.')[2] or module}"}


@pytest.mark.parametrize("name", NAMES)
def test_a_name_is_at_its_old_paths_with_its_parameters(name):
    module, parameters = NAMES[name]
    offered = getattr(oncofish, name)
    paths = old_paths(module) - {"oncofish.probes.choose"}  # that never had a short form
    assert all(getattr(import_module(path), name) is offered for path in paths)
    current = list(inspect.signature(offered).parameters.values())
    promised = parameters.split()
    assert [parameter.name for parameter in current[: len(promised)]] == promised
    added = [parameter for parameter in current[len(promised) :] if promised]
    assert all(parameter.default is not parameter.empty for parameter in added)


def test_the_other_imports_of_the_manual_and_of_installed_commands_work():
    for name, module in (OF_THE_EXAMPLE | {"main": "plumbing.commands.main"}).items():
        assert len({getattr(import_module(path), name) for path in old_paths(module)}) == 1
    assert import_module("oncofish.shipped").SNAKEFILE.is_file()


def test_the_package_shows_its_names_and_their_types():
    assert set(dir(oncofish)) == {*NAMES, "__version__"}
    assert Path(oncofish.__file__).with_name("py.typed").is_file()


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_takes_its_flags(command):
    actions = commands()[command]._option_string_actions
    for flag, _, choices in (word.partition("=") for word in FLAGS[command].split()):
        assert flag in actions
        assert not choices or set(choices.split(",")) <= set(actions[flag].choices)


def test_the_settings_exist():
    assert set(SETTINGS.split()) <= dict(settings(schema())).keys()


def test_the_page_has_its_addresses(tmp_path):
    app = Flask("oncofish.app")
    configure(app, tmp_path, "token", 0)
    routes = app.url_map.bind("localhost")
    assert all(routes.test(address, "GET") for address in PAGES.split())
    forms = ["/studies", *(f"/studies/S/{form}" for form in FORMS.split())]
    assert all(routes.test(address, "POST") for address in forms)


def test_a_run_writes_its_paths():
    """`test_pinned.py` checks that the run gives this list."""
    written = json.loads((FOLDER / "two_slides_and_noisy.json").read_text())["files"]
    promised = {folder + name for folder, names in OUTPUTS.items() for name in names.split()}
    assert promised <= set(written)
