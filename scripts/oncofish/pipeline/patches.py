"""Every change that oncofish makes to Snakemake's own process.

They are made only when oncofish is the main workflow, and never when it is a module. Each answers a
fault of the versions that it names, and steps aside on any other.
"""

import atexit
import gc
import os
import sys
import time
from collections.abc import Callable, Collection
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any, NamedTuple, NoReturn

from oncofish.errors import InputError

_USERS_MISTAKE = 2


class Patch(NamedTuple):
    apply: Callable[[], None]
    distribution: str
    releases: tuple[str, ...]  # as major.minor

    @property
    def fits(self) -> bool:
        try:
            return ".".join(version(self.distribution).split(".")[:2]) in self.releases
        except PackageNotFoundError:
            return False


@cache
def keep_one_timer() -> None:
    """Let Snakemake's scheduler have only one timer running at a time.

    Each pass of the scheduler sets a timer for one more pass a second later. Each finished job
    starts another such series, so after a few hundred jobs the scheduler takes a core for itself.
    """
    from snakemake.scheduling.job_scheduler import JobScheduler

    set_timer, next_pass = JobScheduler._schedule_reevalutation, 0.0

    def set_timer_unless_one_runs(scheduler: Any, delay: float) -> None:
        nonlocal next_pass
        if time.monotonic() >= next_pass:
            next_pass = time.monotonic() + delay
            set_timer(scheduler, delay)

    JobScheduler._schedule_reevalutation = set_timer_unless_one_runs  # type: ignore[assignment]


def _collect_garbage_seldom() -> None:
    """Collect garbage seldom: a plan is millions of objects that all stay, so it is in vain."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def _mend_slurm() -> None:
    """Replace the SLURM executor with ours. `slurm.py` lists the faults that this mends.

    By now the plugins are loaded, but the executor has not been made.
    """
    from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

    from oncofish.pipeline.slurm import SlurmExecutor

    ExecutorPluginRegistry().get_plugin("slurm").executor = SlurmExecutor


PATCHES = (
    Patch(keep_one_timer, "snakemake", ("9.27",)),
    Patch(_collect_garbage_seldom, "snakemake", ("9.27",)),
    Patch(_mend_slurm, "snakemake-executor-plugin-slurm", ("2.8",)),
)


def patch_snakemake() -> None:
    for patch in PATCHES:
        if patch.fits:
            patch.apply()


def named_targets(names: Collection[str]) -> list[str]:
    """The `names` that are targets on the command line.

    Snakemake tells the workflow its targets only after the Snakefile has been loaded.
    """
    if not set(names) & set(sys.argv[1:]):
        return []
    from snakemake.cli import get_argument_parser

    targets = get_argument_parser().parse_known_args()[0].targets
    return [name for name in names if name in targets]


def amend_request(
    workflow: Any, standing_for_all: Collection[str], remade: Collection[str]
) -> None:
    """Take some targets as `all`, and force some files, as if the command line had said so.

    An analysis has the name of its main rule, which has wildcards and so could be no target.
    """
    prepare_dag = workflow._prepare_dag

    def prepare_amended_dag(*arguments: Any, **options: Any) -> None:
        settings = workflow.dag_settings
        settings.targets = {"all" if t in standing_for_all else t for t in settings.targets}
        settings.forcerun = {*settings.forcerun, *remade}
        prepare_dag(*arguments, **options)

    workflow._prepare_dag = prepare_amended_dag


def exit_refusing(error: InputError) -> NoReturn:
    """Print the error, and exit at once with status 2.

    Snakemake would catch SystemExit, bury the line under a report of its own, and end with 1.
    """
    print(error.lines(), file=sys.stderr, flush=True)
    os._exit(_USERS_MISTAKE)
