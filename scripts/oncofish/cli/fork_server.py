"""The fork server: a process that has imported everything, and forks for each job of a run.

Importing is about half of a job's time. `oncofish step` hands its arguments and its standard
error to this process where there is one, and otherwise does the work itself.
"""

import contextlib
import gc
import importlib
from argparse import Namespace

from oncofish.cli.main import main
from oncofish.cli.parser import parser
from oncofish.pipeline.posix import serve_forks
from oncofish.shipped import STEPS


def run(arguments: Namespace) -> None:
    with contextlib.suppress(Exception):  # the job that needs what failed will say so
        ready_libraries()
        parser()
        _load_compiled_loops()
    gc.freeze()
    serve_forks(arguments.socket, main)


def ready_libraries() -> None:
    """Import every stage. The first time, this also writes bytecode and the list of fonts."""
    for step in sorted(STEPS.glob("[a-z]*.py")):
        importlib.import_module(f"oncofish.stages.{step.stem}")
    _load_fonts()


def _load_fonts() -> None:
    """Draw a figure, as fonts and matplotlib's backends load on first use."""
    from oncofish.plots.graph import rendered, use_matplotlib_fonts
    from oncofish.plots.style import heading, new_figure

    use_matplotlib_fonts()
    figure = new_figure(1, 1)
    figure.add_subplot()
    heading(figure, "warm")
    rendered(figure, ["svg", "pdf", "png"])


def _load_compiled_loops() -> None:
    """Load the numba loops that are compiled already, as they too load on first use.

    Compiling here would hold up every job, so that is left to the jobs that need the loops.
    """
    from oncofish.clones.mcmc.loops_sweep import sweep, sweep_ancestry
    from oncofish.compiling import is_compiled
    from oncofish.lineage.loops import anneal

    if is_compiled(anneal):
        ready_lineage_search()
    if is_compiled(sweep) and is_compiled(sweep_ancestry):
        ready_clone_sampler()


def ready_lineage_search() -> None:
    """Compile or load the loops of the search for lineage trees."""
    from oncofish.counts.table import CountTable
    from oncofish.lineage.build import Lineages

    Lineages(CountTable.tally(["gene"], [[2], [3]]), moves_a_state=1).tree("gene")


def ready_clone_sampler() -> None:
    """Compile or load the loops of the MCMC sampler.

    This needs only numba, scipy and platformdirs, so `make install` starts it early.
    """
    import numpy as np

    from oncofish.clones.mcmc.chains import Chain
    from oncofish.clones.mcmc.loops_tree import attach
    from oncofish.clones.model.joint import model_of
    from oncofish.clones.model.slide import usual_prior
    from oncofish.counts.sample import Sample
    from oncofish.counts.table import CountTable

    counts = CountTable.tally(["gene"], [[2], [3]])
    sample = Sample("warm", counts, counts.probes, counts.probes)
    model = model_of([sample], [usual_prior(sample.panel)])
    chain = Chain(model, np.random.default_rng())
    chain.run_ancestry(np.ones((2, 0, model.levels)), 0)
    chain.run(1)
    chain.log_mass()
    attach(chain.forest, 1, 0, chain.forest.state[0])
