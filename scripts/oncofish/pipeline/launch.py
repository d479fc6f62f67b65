"""Starting Snakemake on an output folder, for `oncofish run`."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from oncofish.errors import InputError
from oncofish.formats.atomic import write_if_changed
from oncofish.pipeline.config import Config
from oncofish.pipeline.leftovers import tidy
from oncofish.pipeline.outcome import closing_words, failures
from oncofish.pipeline.session import LAUNCHED
from oncofish.pipeline.study import WORK, prepare, without
from oncofish.shipped import SNAKEFILE


def launch(config: Config, out: Path, extra: Sequence[str]) -> int:
    work = out / WORK
    study = prepare(config, out, work)
    for remark in study.remarks:
        print(remark, file=sys.stderr)
    # Relative paths let the folder hold any character, and move without reruns.
    config = config | {"pathvars": {"results": "..", "logs": "../logs"}}
    write_if_changed(work / "config.json", json.dumps(config))
    started = time.time() - 1
    status, problems = _snakemake(work, extra)
    if status and (causes := failures(study, out / "logs", started)):
        problems = [
            f"sample {study.samples[folder]['name']}: {why}" for folder, why in causes.items()
        ]
        study = without(study, causes, out)
        if study.samples and _snakemake(work, extra)[0] == 0:
            print(closing_words(study, out))
    if status and problems:
        raise InputError(*problems)
    if status == 0 and not {"-n", "--dry-run"} & set(extra):
        tidy(config, study, out)
        print(closing_words(study, out))
    return status


def _snakemake(work: Path, extra: Sequence[str]) -> tuple[int, list[str]]:
    command = [sys.executable, "-m", "snakemake", *extra, "--snakefile", str(SNAKEFILE)]
    command += ["--configfile", str(work / "config.json"), "--directory", str(work), "--keep-going"]
    problems = []
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, env=os.environ | {LAUNCHED: "1"}
    ) as snakemake:
        for line in snakemake.stderr or ():
            if line.startswith("error: "):
                problems.append(line.removeprefix("error: ").rstrip())
            else:
                sys.stderr.write(line)
    return snakemake.returncode, problems
