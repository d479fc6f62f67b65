"""One function for each command. Each imports what it needs, so that the others start fast."""

from __future__ import annotations

import gc
import html
import logging
import os
import signal
import sys
import tempfile
import threading
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from oncofish.cli.arguments import (
    config_of,
    controls_in,
    input_paths,
    reading_of,
    refuse_overwriting,
    sample_and_control_of,
    sample_of,
)
from oncofish.errors import InputError
from oncofish.pipeline.config import Config, checked, overlaid
from oncofish.shipped import SLURM_PROFILE

if TYPE_CHECKING:
    from oncofish.counts.roster import Patient
    from oncofish.counts.sample import Sample
    from oncofish.inputs.samples import ReadInputs
    from oncofish.method.trees.tree import Tree
    from oncofish.patient.history import PatientHistory

_CONTROL_NUCLEI = 200
_DEFAULT_PROBE_COUNT = 8
_DEFAULT_GC_THRESHOLD = 700  # Python's own


def _redirect_page(address: str, home: Path) -> Path:
    """Write a private file that redirects to the address.

    Any user can read a browser's command line, so the token must not appear there.
    """
    file, path = tempfile.mkstemp(".html", "open-", home)
    with os.fdopen(file, "w") as page:
        page.write(f'<meta http-equiv="refresh" content="0; url={html.escape(address)}">')
    return Path(path)


def app_command(arguments: Namespace) -> None:
    import webbrowser

    from oncofish.app.server import listening
    from oncofish.app.study import OWNER_ONLY

    gc.set_threshold(_DEFAULT_GC_THRESHOLD)  # unlike other commands, this one may run for weeks
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    home = arguments.folder.resolve()
    home.mkdir(OWNER_ONLY, parents=True, exist_ok=True)
    server = listening(home, arguments.port)
    print(f"Open {server.address}")
    print(f"Studies are kept in {home}. Ctrl-C ends the page; a run then goes on.", flush=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    opener = None if arguments.no_browser else _redirect_page(server.address, home)
    try:
        if opener:
            threading.Thread(target=webbrowser.open, args=[opener.as_uri()], daemon=True).start()
        server.waitress.run()
    finally:
        if opener:
            opener.unlink(missing_ok=True)


def findings_command(arguments: Namespace) -> None:
    from oncofish.pipeline.outcome import closing_summary
    from oncofish.pipeline.study import last_started

    out = arguments.folder
    study = last_started(out)
    if study is None:
        raise InputError(f"{out} holds no finished run.")
    text = closing_summary(study, out)
    if not text:
        raise InputError(
            f"{out} holds no finished run: the last one was stopped or failed, so its files may be"
            " out of date. Run it again."
        )
    print(text)


def read_command(arguments: Namespace) -> None:
    from oncofish.formats.counts import samples_text
    from oncofish.formats.manifest import manifest_lines
    from oncofish.pipeline.reading import options_of, reading_remarks
    from oncofish.pipeline.survey import controls_of, manifest_with

    config = config_of(arguments)
    reading = reading_of(arguments, config)
    controls = controls_of(reading.samples, reading, options_of(config))
    manifest = manifest_lines(manifest_with(reading, controls))
    print("\n".join([*reading_remarks(reading), *controls.remarks, "", *manifest]), file=sys.stderr)
    sys.stdout.buffer.write(samples_text(reading.samples).encode())
    sys.stdout.flush()


def fit_command(arguments: Namespace) -> None:
    from oncofish.counts.genes import probe_key
    from oncofish.method.smooth import smooth
    from oncofish.stages.fit import write_model

    config = config_of(arguments)
    counts = sample_of(arguments, config).gene_counts
    spelling = {probe_key(gene): gene for gene in counts.probes}
    box = {spelling.get(probe_key(g), g): side for g, side in (arguments.box or {}).items()}
    smoothed = smooth(counts, box=box, **config["smooth"])
    model = write_model(smoothed, config["fit"], arguments.output)
    if model.fit["likelihood"] == "pseudo":
        print("Past the exact limit: fitted by pseudo-likelihood.", file=sys.stderr)
    if not model.fit["converged"]:
        print("warning: the fit did not converge.", file=sys.stderr)


def tree_command(arguments: Namespace) -> None:
    from oncofish.formats.trees import save_tree
    from oncofish.inputs.layouts.events import read_event_sets
    from oncofish.method.trees.branching import branching
    from oncofish.method.trees.distance import distance_tree

    settings = config_of(arguments)["trees"]
    refuse_overwriting(arguments, [arguments.table])
    sets, remarks = read_event_sets(arguments.table)
    for remark in remarks:
        print(remark, file=sys.stderr)
    build = branching if arguments.method == "branching" else distance_tree
    save_tree(build(sets, settings["pseudo_count"]), arguments.output)


def lineage_command(arguments: Namespace) -> None:
    from oncofish.formats.trees import save_tree
    from oncofish.stages.lineage import lineage_trees

    if arguments.exact and arguments.events != "gene":
        raise InputError("--exact goes with --events gene.")
    config = config_of(arguments)
    sample = sample_of(arguments, config)
    model = None
    if arguments.events == "model":
        from oncofish.method.fit import fit
        from oncofish.method.smooth import smooth

        counts = sample.gene_counts.capped(arguments.max_copies)
        model = fit(smooth(counts, **config["smooth"]), **config["fit"])
    exact = arguments.exact or config["lineage"]["exact"]
    events, cap = arguments.events, arguments.max_copies
    tree = lineage_trees(sample, [events], config["seed"], exact, model, cap)[events]
    if arguments.output.suffix in (".svg", ".pdf", ".png"):
        from oncofish.plots.graph import save
        from oncofish.plots.lineage import lineage_graph

        save(lineage_graph(tree, sample.name, config["lineage"]["most_nodes"]), [arguments.output])
    else:
        save_tree(tree, arguments.output)
    print(" ".join(_length_sentences(tree)), file=sys.stderr)


def _length_sentences(tree: Tree) -> list[str]:
    sentences = [f"The tree has {tree.about['length']:,} events."]
    if "lower_bound" in tree.about:
        sentences.append(f"None has fewer than {tree.about['lower_bound']:,}.")
    if "exact" in tree.about:
        sentences.append(f"Exact mode: {tree.about['exact']}.")
    return sentences


def clones_command(arguments: Namespace) -> None:
    from oncofish.clones.history import Assumptions
    from oncofish.findings.finding import terminal_text
    from oncofish.findings.history import findings_of
    from oncofish.stages.clones import write_clones

    config = config_of(arguments)
    sample, control = sample_and_control_of(arguments, config)
    history = write_clones(
        sample,
        control,
        arguments.output,
        config["seed"],
        config["support"]["replicates"],
        Assumptions.stated(**config["clones"]),
        os.cpu_count() or 1,
    )
    print(terminal_text(findings_of(history, [sample])), file=sys.stderr)


def patient_command(arguments: Namespace) -> None:
    from oncofish.findings.finding import terminal_text
    from oncofish.findings.history import findings_of
    from oncofish.patient.history import NoHistory
    from oncofish.pipeline.reading import read_inputs
    from oncofish.stages.patient import history_of

    config = config_of(arguments)
    input_paths(arguments, config)
    reading = read_inputs(config)
    refuse_overwriting(arguments, reading.control_paths)
    history = history_of(
        _patient_in(reading, config, arguments.ordered),
        reading.samples,
        controls_in(reading, config),
        config["seed"],
        config["support"]["replicates"],
        config["clones"],
        os.cpu_count() or 1,
    )
    findings = findings_of(history, reading.samples)
    if isinstance(history, NoHistory):
        raise InputError(f"{findings[0].text} Analyse each with `oncofish clones`.")
    _save_patient(history, arguments.output, reading.samples)
    print(terminal_text(findings), file=sys.stderr)


def _patient_in(reading: ReadInputs, config: Config, is_ordered: bool) -> Patient:
    from oncofish.pipeline.survey import metadata_of, patient_of

    names = [sample.name for sample in reading.samples]
    if len(names) < 2:
        raise InputError(
            f"{names[0]} is the only sample. Name a table for each of the patient's samples, or use"
            " `oncofish clones`."
        )
    metadata = metadata_of(names, reading.metadata, config)
    patients = {columns["patient"] for columns in metadata.values() if columns.get("patient")}
    if len(patients) > 1:
        raise InputError(
            f"the input holds {len(patients)} patients. Choose one's samples with --only, or use"
            " `oncofish run`."
        )
    patient = patient_of("".join(patients), metadata, config["cohort"]["compare"])
    return replace(patient, is_ordered=patient.is_ordered or is_ordered)


def _save_patient(history: PatientHistory, path: Path, samples: Sequence[Sample]) -> None:
    from oncofish.stages.patient import save_history

    if path.suffix in (".svg", ".pdf", ".png"):
        from oncofish.plots.graph import save
        from oncofish.plots.patient import patient_figure

        save(patient_figure(history), [path])
    else:
        save_history(history, path, samples)


def probes_command(arguments: Namespace) -> None:
    from oncofish.formats.atomic import write
    from oncofish.pipeline.reading import entries_of
    from oncofish.report.choice import choice_sentences, panel_text
    from oncofish.stages.probes import chosen_from

    config = config_of(arguments)
    input_paths(arguments, config)
    settings = config["probes"] | {"number": config["probes"]["number"] or _DEFAULT_PROBE_COUNT}
    choice, remarks = chosen_from(
        [entry.path for entry in entries_of(config)],
        genome=config["genome"],
        read=config["read"],
        seed=config["seed"],
        **settings,
    )
    table: Path = arguments.output
    write(table, panel_text(choice))
    print("\n".join([*remarks, *choice_sentences(choice)]), file=sys.stderr)
    if formats := config["figures"]["formats"]:
        from oncofish.plots.graph import save
        from oncofish.plots.probes import probe_figures

        for name, figure in probe_figures(choice).items():
            save(figure, [table.with_name(f"{table.stem}_{name}.{ending}") for ending in formats])
        print(f"Figures: {table.with_name(f'{table.stem}_*')}", file=sys.stderr)


def synthetic_command(arguments: Namespace) -> None:
    import numpy as np

    from oncofish.counts.table import DIPLOID, CountTable
    from oncofish.formats.atomic import write
    from oncofish.formats.counts import counts_text
    from oncofish.formats.trees import save_tree
    from oncofish.inputs import limits
    from oncofish.seeds import stream
    from oncofish.synthetic.clone_tree import clone_tree
    from oncofish.synthetic.growth import growth
    from oncofish.synthetic.tumour import GENES, faulty_slide

    limits.at_most(arguments.cells, limits.CELLS, "--cells", "cells")
    rng = stream(arguments.seed, "synthetic")
    simulator = growth if arguments.simulator == "growth" else clone_tree
    tumour = simulator(rng, arguments.doubled)
    slide = None
    if arguments.slide:
        slide = faulty_slide(rng, len(GENES), sections=arguments.slide == "section")
        normal = slide.count(np.full((_CONTROL_NUCLEI, len(GENES)), DIPLOID), rng)
        control = arguments.output.with_suffix(".control.tsv")
        write(control, counts_text(CountTable.tally(GENES, normal)))
    write(arguments.output, counts_text(tumour.count(arguments.cells, rng, slide)))
    save_tree(_truth(tumour.history, arguments), arguments.output.with_suffix(".truth.json"))


def _truth(history: Tree, arguments: Namespace) -> Tree:
    """The true history, with its order of changes and the arguments that made it."""
    from oncofish.synthetic.tumour import tree_order

    settings = {key: getattr(arguments, key) for key in ("simulator", "doubled", "cells", "seed")}
    if arguments.slide:
        settings["slide"] = arguments.slide
    order = [{"before": a._asdict(), "after": b._asdict()} for a, b in sorted(tree_order(history))]
    return replace(history, about=history.about | settings | {"order": order})


def run_command(arguments: Namespace) -> int:
    from oncofish.cli.asking import is_attended, with_answers
    from oncofish.pipeline.launch import launch, parse_snakemake_arguments
    from oncofish.pipeline.survey import has_inputs

    extra = parse_snakemake_arguments(arguments.snakemake, arguments.output)
    arguments.configfile = [*(arguments.configfile or ()), *extra.configfiles]
    config = config_of(arguments)
    if extra.config:
        config = checked(overlaid(config, extra.config), "--config")
    if not has_inputs(config):
        raise InputError("no input. Name a file, a folder or an archive, or try --example.")
    # A pipe can be read only once.
    paths = [Path(path) for path in [*config["inputs"], config["samples"]] if path]
    if is_attended() and paths and not any(path.is_fifo() for path in paths):
        config = with_answers(config)
    words = extra.words
    if arguments.slurm:
        _require_slurm_plugin()
        words = ["--profile", str(SLURM_PROFILE), *words]
    # A profile says how many cores a cluster's job may have; this machine's number means nothing.
    has_cores = any(word.startswith(("--profile", "--cores", "-c")) for word in words)
    if arguments.cores or not has_cores:
        words = [*words, "--cores", str(arguments.cores or "all")]
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    return launch(config, arguments.output, replace(extra, words=words), arguments.verbose)


def _require_slurm_plugin() -> None:
    if not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError(
            "--slurm needs snakemake-executor-plugin-slurm, which is installed on Linux alone."
            " Start on the cluster's login node."
        )
