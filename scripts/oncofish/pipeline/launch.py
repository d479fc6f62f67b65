"""Starting Snakemake on an output folder, for `oncofish run`."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from oncofish.errors import InputError
from oncofish.formats.atomic import write_if_changed
from oncofish.pipeline.config import Config
from oncofish.pipeline.session import LAUNCHED, closing_words, tidy
from oncofish.pipeline.study import WORK, prepare
from oncofish.shipped import SNAKEFILE


def launch(config: Config, out: Path, cores: int, extra: Sequence[str]) -> int:
    work = out / WORK
    study = prepare(config, out, work)
    for remark in study.remarks:
        print(remark, file=sys.stderr)
    # Relative paths let the folder hold any character, and move without reruns.
    config = config | {"pathvars": {"results": "..", "logs": "../logs"}}
    write_if_changed(work / "config.json", json.dumps(config))
    command = [sys.executable, "-m", "snakemake", *extra, "--snakefile", str(SNAKEFILE)]
    command += ["--configfile", str(work / "config.json"), "--directory", str(work)]
    command += ["--cores", str(cores)]
    problems = []
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, env=os.environ | {LAUNCHED: "1"}
    ) as snakemake:
        for line in snakemake.stderr or ():
            if line.startswith("error: "):
                problems.append(line.removeprefix("error: ").rstrip())
            else:
                sys.stderr.write(line)
    if problems:
        raise InputError(*problems)
    if snakemake.returncode == 0 and not {"-n", "--dry-run"} & set(extra):
        tidy(config, study, out)
        print(closing_words(study, out))
    return snakemake.returncode
