"""What the Snakefile does as it loads, and when it ends."""

import json
import os
import platform
import re
import sys
import sysconfig
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from oncofish import __version__
from oncofish.errors import InputError, cause_of
from oncofish.formats.documents import read_json
from oncofish.pipeline.config import Config, checked, schema
from oncofish.pipeline.fingerprint import fingerprint
from oncofish.pipeline.study import WORK, Study, load_study, prepare

# Set by `oncofish run`, which has read the inputs already and says the last word itself.
LAUNCHED = "ONCOFISH_LAUNCHED"
TREE_FORMATS = ["json", "dot", "nwk", "graphml"]
IMAGE_FORMATS = ["svg", "pdf", "png"]


def start(config: Config, results: Path, is_job: bool) -> tuple[Config, Study]:
    """Check the config and find the samples. A job on a cluster only looks them up."""
    # The rules call `oncofish`, and its environment need not have been activated.
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    try:
        config = checked(config)
        if is_job or LAUNCHED in os.environ:
            return config, load_study(results)
        study = prepare(config, results, Path())
    except (InputError, OSError) as error:
        refusal = error if isinstance(error, InputError) else InputError(cause_of(error))
        print(refusal.lines(), file=sys.stderr, flush=True)
        # Snakemake would catch SystemExit and bury the line under a report of its own.
        os._exit(2)
    for remark in study.remarks:
        print(remark, file=sys.stderr)
    return config, study


def step_settings(config: Config, step: str, *keys: str, **extra: Any) -> Callable[[Any], str]:
    """A step's `params`: the config keys that it reads, its wildcards and its code's hash.

    They are one text, as Snakemake compares params as a set and would miss two values swapped.
    """
    settings = {"code": fingerprint(step), **extra}
    for key in keys:
        section, _, name = key.rpartition(".")
        settings[name] = config[section][name] if section else config[name]
    return lambda wildcards: json.dumps(settings | dict(wildcards.items()), sort_keys=True)


def versions() -> dict[str, str]:
    libraries = ("numpy", "scipy", "networkx", "snakemake")
    return {"oncofish": __version__, "python": platform.python_version()} | {
        name: version(name) for name in libraries
    }


def tidy(config: Config, study: Study, results: Path) -> None:
    """Remove what earlier settings left in this run's samples, where it would pass for current."""
    kinds = schema()["properties"]["lineage"]["properties"]["events"]["items"]["enum"]
    for folder in study.samples:
        sample = results / "samples" / folder
        for path in (sample / "simulations").glob("*.tsv"):
            numbered = re.fullmatch(r"[1-9][0-9]*", path.stem)
            if numbered and int(path.stem) > config["simulate"]["simulations"]:
                path.unlink()
        for kind in set(kinds) - set(config["lineage"]["events"]):
            for ending in TREE_FORMATS:
                (sample / "lineage" / f"{kind}.{ending}").unlink(missing_ok=True)
            for ending in IMAGE_FORMATS:
                (sample / "figures" / f"lineage_{kind}.{ending}").unlink(missing_ok=True)


def closing_words(study: Study, results: Path) -> str:
    """The findings, and where the figures are."""
    lines = []
    for folder, sample in study.samples.items():
        path = results / "samples" / folder / "summary.json"
        if path.exists():
            summary = read_json(path)
            findings = summary["findings"][: None if len(study.samples) == 1 else 1]
            lines.append(f"{sample['name']}: " + "\n  ".join(findings))
            lines.extend(f"  Warning: {warning}" for warning in summary["warnings"])
    if not lines:
        return ""
    folder = next(iter(study.samples)) if len(study.samples) == 1 else "<sample>"
    return "\n".join([*lines, f"Figures: {results / 'samples' / folder / 'figures'}"])


def finish(config: Config, study: Study, results: Path) -> None:
    if LAUNCHED not in os.environ:
        tidy(config, study, results)
        print(closing_words(study, results))


def snapshot_of(study: Study, folder: str) -> str:
    return f"<results>/{WORK}/{study.samples[folder]['snapshot']}"
