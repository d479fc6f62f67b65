"""`oncofish warm`: a process that has imported everything, and forks for each job of a local run.

Importing is about half of a job's time. `oncofish step` hands its arguments and its standard
error to this process where there is one, and otherwise does the work itself.
"""

import contextlib
import gc
import importlib
from argparse import Namespace

import numpy as np

from oncofish.commands.main import main
from oncofish.pipeline.posix import serve_forks
from oncofish.shipped import PACKAGE


def run(arguments: Namespace) -> None:
    with contextlib.suppress(Exception):  # the job that needs what failed will say so
        _warm_up()
    gc.freeze()
    serve_forks(arguments.socket, main)


def _warm_up() -> None:
    from oncofish.figures.graph import use_own_fonts
    from oncofish.figures.save import rendered
    from oncofish.figures.style import heading, new_figure
    from oncofish.lineage.loops_search import random_below

    for step in sorted(PACKAGE.glob("steps/[a-z]*.py")):
        importlib.import_module(f"oncofish.steps.{step.stem}")
    # Fonts, backends and numba's own tables load on first use.
    use_own_fonts()
    figure = new_figure(1, 1)
    figure.add_subplot()
    heading(figure, "warm")
    rendered(figure, ["svg", "pdf", "png"])
    random_below(np.zeros(1, dtype=np.int64), 1)
