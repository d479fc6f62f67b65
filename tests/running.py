"""Starting the workflow as a user does, from an environment that is not on PATH."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
from collections import Counter
from pathlib import Path

from tests.real_data import ROOT

BIN = Path(sysconfig.get_path("scripts"))


def call(program, *words, cwd=None, **env):
    path = os.pathsep.join(p for p in os.environ["PATH"].split(os.pathsep) if Path(p) != BIN)
    return subprocess.run(
        [BIN / program, *map(str, words)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | {"PATH": path} | env,
        timeout=900,
    )


def succeed(*words, **options):
    done = call(*words, **options)
    assert done.returncode == 0, done.stderr[-3000:]
    return done


def jobs(done):
    """How many jobs of each rule a run or a dry run planned."""
    rules = re.findall(r"^\s*(?:local)?rule (\w+):", done.stdout + done.stderr, re.MULTILINE)
    return Counter(rule for rule in rules if rule not in ("all", "default"))


def config_file(folder, **config):
    path = folder / "settings.yaml"
    path.write_text(json.dumps(config))
    return path


def cloned(folder):
    """A folder in which plain `snakemake` works as it does in a clone."""
    for part in ("workflow", "config", "envs", "profiles"):
        shutil.copytree(ROOT / part, folder / part)
    shutil.copy(ROOT / "Snakefile", folder)
    return folder


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def summary_of(folder, sample):
    return json.loads((folder / "samples" / sample / "summary.json").read_text())
