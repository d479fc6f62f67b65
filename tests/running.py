"""Starting the workflow as a user does, from an environment that is not on PATH."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sysconfig
import time
from collections import Counter
from pathlib import Path

import psutil
import pytest

from oncofish.formats.atomic import write
from oncofish.pipeline.ledger import recording
from tests.real_data import ROOT

ALL_FORMATS = {"formats": ["svg", "pdf", "png"]}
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
    """Unless a test says otherwise, it gets short chains and figures in one format."""
    path = folder / "settings.yaml"
    quick = {"support": {"replicates": 20}, "figures": {"formats": ["svg"]}}
    path.write_text(json.dumps(quick | config))
    return path


def shell(command, folder, **env):
    """As in a terminal in which the environment is active."""
    path = {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    # An outer `make test` must not make an inner `make` print its folders.
    outer = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    options = {"capture_output": True, "text": True, "timeout": 900}
    return subprocess.run(["bash", "-c", command], cwd=folder, env=outer | path | env, **options)


def cloned(folder):
    """A folder that works as a clone does after `make install`."""
    for part in ("workflow", "config", "envs", "profiles", "resources"):
        shutil.copytree(ROOT / part, folder / part, ignore=shutil.ignore_patterns("downloads"))
    for name in ("Snakefile", "Makefile", "pyproject.toml", "requirements.lock"):
        shutil.copy2(ROOT / name, folder)
    (folder / "docs/images").mkdir(parents=True)
    (folder / ".venv").mkdir()
    (folder / ".venv/bin").symlink_to(BIN)
    (folder / ".venv/.installed").touch()
    (folder / ".venv/.with-tools").touch()
    return folder


def rule_names():
    text = "".join(path.read_text() for path in (ROOT / "workflow/rules").glob("*.smk"))
    return set(re.findall(r"^rule (\w+):", text, re.MULTILINE))


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def damage(result):
    """As a faulty job would. A result that the user had edited would be made again."""
    with recording():
        write(result, "{}")


def with_edited_source(folder, module):
    """The environment in which oncofish runs from a copy, one of whose modules is edited."""
    for part in ("scripts", "workflow", "envs", "resources"):
        ignore = shutil.ignore_patterns("downloads", "*.pyc")
        shutil.copytree(ROOT / part, folder / part, ignore=ignore)
    with (folder / "scripts/oncofish" / module).open("a") as source:
        source.write("# edited\n")
    return {"PYTHONPATH": str(folder / "scripts")}


def summary_of(folder, sample):
    return json.loads((folder / "samples" / sample / "summary.json").read_text())


@contextlib.contextmanager
def running_until(folder, words, path):
    """A run that has got as far as this file. After the block, none of its processes is left."""
    with (folder / "stderr").open("w") as stderr:
        run = subprocess.Popen([BIN / "oncofish", *words], cwd=folder, stderr=stderr)
    try:
        while not path.exists():
            assert run.poll() is None, (folder / "stderr").read_text()
            time.sleep(0.02)
        family = psutil.Process(run.pid).children(recursive=True)
        yield run
        run.wait(timeout=120)
    finally:
        run.kill()

    def alive(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    for _ in range(200):
        if not any(map(alive, family)):
            return
        time.sleep(0.02)
    pytest.fail("a process outlived the run")


def shown_on(screen):
    """All that is written to a pseudo-terminal, until its last writer has ended."""
    shown = b""
    with contextlib.suppress(OSError):
        while more := os.read(screen, 4096):
            shown += more
    return shown.decode()
