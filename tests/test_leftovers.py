"""Nothing of the user's is lost, and nothing stale passes for current."""

import random
import shutil
import signal
from pathlib import Path

import pytest

from oncofish.formats.atomic import write
from oncofish.inputs.files import sources
from oncofish.pipeline.ledger import LEDGER, Ledger, recording
from oncofish.pipeline.outputs import Outputs, prepare
from oncofish.pipeline.study import Study
from tests import forms
from tests.running import call, config_file, contents, running_until, succeed
from tests.test_stored import PATIENT

RUN = [
    "run",
    "--samples",
    "sheet.csv",
    "-o",
    "out",
    "--configfile",
    "settings.yaml",
    "--cores",
    "2",
]
FOLDERS = ["", "cohort/figures", "samples/a", "samples/a/figures", "samples/b/simulations"]
FOLDERS += ["patients/P1", "patients/P1/figures/samples", "patients/P2/figures/samples"]
# Names that oncofish itself might give a file, in another run than these.
NAMES = ["DCIS annotated.pdf", "z.svg", "7.tsv", "clones.png", "lineage_gene.svg"]


def test_the_ledger_deletes_only_what_was_written_and_is_unchanged(tmp_path):
    (tmp_path / LEDGER).mkdir(parents=True)
    with recording():
        for name in ("a/same", "b/edited", "b/linked"):
            write(tmp_path / name, "ours")
    write(tmp_path / "b/unrecorded", "ours")
    (tmp_path / "b/edited").write_text("mine")
    (tmp_path / "b/linked").unlink()
    (tmp_path / "b/linked").symlink_to("unrecorded")
    with next((tmp_path / LEDGER).iterdir()).open("a") as killed:
        killed.write('\n["b/unrec')
    Ledger(tmp_path).save()
    ledger = Ledger(tmp_path)
    for name in ("a/same", "b/edited", "b/linked", "b/unrecorded"):
        ledger.remove(name)
    assert not (tmp_path / "a").exists() and len(list((tmp_path / "b").iterdir())) == 3


def test_probes_that_are_no_longer_asked_for_go_and_the_users_own_stay(tmp_path):
    (tmp_path / LEDGER).mkdir(parents=True)
    with recording():
        write(tmp_path / "probes/panel.tsv", "ours")
    write(tmp_path / "probes/order.txt", "mine")
    outputs = Outputs(["report.html"], set(), ["report.html"])
    prepare(tmp_path, Study({}, None, [], {}, {}), outputs, ["report.html"])
    assert [path.name for path in (tmp_path / "probes").iterdir()] == ["order.txt"]


def test_what_a_run_kept_aside_is_not_read_as_input(tmp_path):
    for name in ("a.csv", "out/kept/samples/a/cells.tsv", "out/.work/epoch"):
        write(tmp_path / name, "A,B\n2,2\n")
    assert [Path(source.label).name for source in sources(tmp_path)] == ["a.csv"]


class User:
    """Has three samples, and keeps changing their mind."""

    def __init__(self, folder, seed):
        self.folder, self.rng, self.own = folder, random.Random(seed), {}
        self.cells, self.patients = {"a": 30, "b": 40, "c": 50}, {"a": "P1", "b": "P1", "c": "P2"}
        self.simulations, self.formats = 2, ["svg", "pdf"]
        self.save(folder)

    def save(self, folder):
        for name, cells in self.cells.items():
            (folder / f"{name}.csv").write_text(f"A,B,cells\n2,2,20\n1,2,{cells}\n1,4,25\n")
        rows = [[name, f"{name}.csv", patient] for name, patient in self.patients.items()]
        (folder / "sheet.csv").write_text(forms.text([["sample", "path", "patient"], *rows]))
        config_file(
            folder,
            simulate={"simulations": self.simulations, "cells": 200},
            figures={"formats": self.formats},
            lineage={"events": []},
            support={"replicates": 12},
        )

    def recount(self):
        self.cells[self.rng.choice("abc")] += 1

    def move_a_sample(self):
        self.patients["b"] = "P2" if self.patients["b"] == "P1" else "P1"

    def change_settings(self):
        self.simulations = 3 - self.simulations
        self.formats = self.rng.choice([["svg"], ["svg", "pdf"]])

    def strew(self):
        """New files of the user's, and one result that is edited in place."""
        out = self.folder / "out"
        paths = [out / self.rng.choice(FOLDERS) / self.rng.choice(NAMES) for _ in range(6)]
        edited = self.rng.choice(sorted(out.glob("*/*/figures/clones.pdf")) or paths)
        for path in dict.fromkeys([*paths, edited]):
            if path not in self.own.values():
                path.parent.mkdir(parents=True, exist_ok=True)
                content = f"mine {len(self.own)}".encode()
                path.write_bytes(content)
                self.own[content] = path

    def findings(self):
        done = call("oncofish", "findings", "out", cwd=self.folder)
        return done.returncode, done.stdout

    def dry_run(self):
        before = results(self.folder), self.findings()
        succeed("oncofish", *RUN, "--", "--dry-run", cwd=self.folder)
        assert (results(self.folder), self.findings()) == before

    def stop(self):
        (log := self.folder / "out/logs/samples/a/smooth.log").unlink(missing_ok=True)
        self.cells["a"] += 1
        self.save(self.folder)
        with running_until(self.folder, RUN, log) as run:
            run.send_signal(self.rng.choice([signal.SIGKILL, signal.SIGINT]))
        assert self.findings() == (2, "") and "report.html" not in results(self.folder)
        assert b"is out of date" in results(self.folder)["report.outdated.html"]

    def rerun(self):
        succeed("oncofish", *RUN, cwd=self.folder)


def results(folder):
    files = contents(folder / "out").items()
    return {name: data for name, data in files if not name.startswith((".work", "logs"))}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_after_any_history_the_users_files_survive_and_the_results_are_a_clean_runs(seed, tmp_path):
    (clean := tmp_path / "clean").mkdir()
    (tmp_path / "used").mkdir()
    user = User(tmp_path / "used", seed)
    user.rerun()
    deeds = [user.recount, user.move_a_sample, user.change_settings, user.dry_run, user.stop]
    deeds += [user.rerun]
    for deed in [*user.rng.sample(deeds, len(deeds)), user.rerun]:
        user.strew()
        deed()
        user.save(user.folder)
        assert set(user.own) <= set(results(user.folder).values()), deed.__name__
    user.save(clean)
    printed = succeed("oncofish", *RUN, cwd=clean).stdout
    used = results(user.folder)
    edited = {name for name, data in used.items() if data in user.own}
    expected = {name: data for name, data in results(clean).items() if name not in edited}
    assert sorted(used.keys() - edited) == sorted(expected)
    assert [name for name, data in expected.items() if used[name] != data] == []
    assert user.findings() == (0, printed)
    # A file is moved only where a result was to take its name.
    moved = [path for data, path in user.own.items() if data != read_or_none(path)]
    assert {path.name for path in moved} <= {"clones.pdf"}


def read_or_none(path):
    return path.read_bytes() if path.exists() else None


@pytest.mark.slow
def test_nothing_is_deleted_from_the_results_of_an_earlier_release(tmp_path):
    shutil.copytree(PATIENT, tmp_path / "out")
    before = results(tmp_path)
    (tmp_path / "DCIS.csv").write_text("A,B,cells\n2,2,20\n1,2,30\n")
    done = succeed(
        "oncofish", "run", "DCIS.csv", "-o", "out", "--", "--until", "read", cwd=tmp_path
    )
    after = results(tmp_path)
    assert all(
        data in (after.get(name), after.get(f"kept/{name}")) for name, data in before.items()
    )
    assert "kept/samples/DCIS/cells.tsv" in after and "patients/P1 no longer holds" in done.stderr
