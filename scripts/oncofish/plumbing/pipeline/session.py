"""What the Snakefile does as it loads, and when it ends."""

import atexit
import gc
import inspect
import json
import os
import shlex
import sys
import sysconfig
from collections.abc import Callable
from pathlib import Path
from typing import Any

from oncofish.errors import InputError, as_refusal
from oncofish.plumbing.pipeline.config import Config, checked
from oncofish.plumbing.pipeline.fingerprint import fingerprint, libraries_behind
from oncofish.plumbing.pipeline.leftovers import tidy
from oncofish.plumbing.pipeline.outcome import closing_words, failure_lines, failures
from oncofish.plumbing.pipeline.scheduler import keep_one_timer
from oncofish.plumbing.pipeline.study import Study, load_study, store
from oncofish.plumbing.pipeline.survey import survey
from oncofish.shipped import PACKAGE

# Set by `oncofish run`, which has read the inputs already and says the last word itself.
LAUNCHED = "ONCOFISH_LAUNCHED"


def start(config: Config, results: Path, is_job: bool) -> tuple[Config, Study]:
    """Check the config and find the samples. A job on a cluster only looks them up."""
    # The rules call `oncofish`, and its environment need not have been activated.
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    keep_one_timer()
    # A plan is millions of objects that all stay, which Python would search for cycles in vain.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        config = checked(config)
        if is_job:
            return config, load_study(results)
        _mend_slurm()
        if LAUNCHED in os.environ:
            _require_launched_config(config)
            return config, load_study(results)
        study = store(survey(config, results), results, Path())
    except (InputError, OSError) as error:
        print(as_refusal(error).lines(), file=sys.stderr, flush=True)
        # Snakemake would catch SystemExit and bury the line under a report of its own.
        os._exit(2)
    for remark in study.remarks:
        print(remark, file=sys.stderr)
    return config, study


def _mend_slurm() -> None:
    """Snakemake has loaded its plugins by now, and makes the executor later."""
    from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

    plugins = ExecutorPluginRegistry()
    if plugins.is_installed("slurm"):
        from oncofish.plumbing.pipeline.slurm import SlurmExecutor

        plugins.get_plugin("slurm").executor = SlurmExecutor


def _require_launched_config(config: Config) -> None:
    """The samples have been read by then, so other settings would be recorded and not used."""
    launched = json.loads(Path("config.json").read_bytes())
    if changed := [key for key in config if config[key] != launched[key]]:
        raise InputError(
            f"a profile sets {', '.join(changed)}. Give settings with --configfile instead."
        )


def program(uses_conda: bool) -> str:
    """How a rule starts oncofish. A conda environment has only its libraries."""
    if uses_conda:
        return f"python -P {shlex.quote(str(PACKAGE / '__main__.py'))}"
    return "oncofish"


def step_settings(config: Config, step: str, /, *keys: str, **extra: Any) -> Callable[[Any], str]:
    """A step's `params`: the config keys that it reads, its wildcards, and its code's hash
    and libraries, so that an edit or an upgrade reruns it.

    They are one text, as Snakemake compares params as a set and would miss two values swapped.
    """
    settings = {"code": fingerprint(step), "libraries": libraries_behind(step), **extra}
    for key in keys:
        section, _, name = key.rpartition(".")
        settings[name] = config[section][name] if section else config[name]

    def with_wildcards(wildcards: Any) -> str:
        # A step's `sample` is a file, so the wildcard goes by what it is: the sample's folder.
        named = {"folder" if name == "sample" else name: value for name, value in wildcards.items()}
        return json.dumps(settings | named, sort_keys=True)

    return signed(with_wildcards)


def signed(function: Any) -> Any:
    """Snakemake works out a function's signature several times a job; this stores it once."""
    function.__signature__ = inspect.signature(function)
    return function


def finish(config: Config, study: Study, results: Path) -> None:
    if LAUNCHED not in os.environ:
        tidy(config, study, results)
        print(closing_words(study, results))


def explain_failure(study: Study, logs: Path, since: float) -> None:
    if LAUNCHED in os.environ:
        return
    causes = failures(study, logs, since)
    if lines := failure_lines(study, causes):
        print(InputError(*lines).lines(), file=sys.stderr)
    if names := [study.samples[folder]["name"] for folder in causes.samples]:
        skip = shlex.quote(f"skip={json.dumps(names, ensure_ascii=False)}")
        print(f"For a report of the other samples, add: --config {skip}", file=sys.stderr)
