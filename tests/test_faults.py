"""Kills, rivals, full disks, and folders that are not empty."""

import os
import pty
import resource
import shutil
import signal
import subprocess

import pytest

from tests.running import (
    ALL_FORMATS,
    BIN,
    call,
    config_file,
    contents,
    running_until,
    shown_on,
    succeed,
    summary_of,
)

pytestmark = pytest.mark.slow
TABLE = "A,B,cells\n2,2,20\n1,2,30\n1,3,25\n"
RUN = ["run", "t.csv", "-o", "out", "--configfile", "settings.yaml", "--cores", "2"]


def prepared(folder):
    (folder / "t.csv").write_text(TABLE)
    config_file(folder, simulate={"simulations": 2}, lineage={"events": []}, figures=ALL_FORMATS)
    return folder


def results(folder):
    return {
        k: v for k, v in contents(folder / "out").items() if not k.startswith((".work", "logs"))
    }


@pytest.fixture(scope="module")
def calm(tmp_path_factory):
    """An undisturbed run on a terminal, into a folder with the user's files; and what it showed."""
    folder = prepared(tmp_path_factory.mktemp("calm"))
    (folder / "out/samples/t").mkdir(parents=True)
    for name in ("notes.txt", "samples/t/notes.txt"):
        (folder / "out" / name).write_text("mine")
    screen, terminal = pty.openpty()
    options = {"stdout": terminal, "stderr": terminal, "env": os.environ | {"TERM": "xterm"}}
    with subprocess.Popen([BIN / "oncofish", *RUN], cwd=folder, **options) as run:
        os.close(terminal)
        shown = shown_on(screen)
    assert run.returncode == 0
    return folder, shown


def test_a_terminal_gets_a_bar_and_the_findings_and_the_log_goes_to_a_file(calm):
    folder, shown = calm
    assert "━" in shown and "localrule" not in shown
    assert all(sentence in shown for sentence in summary_of(folder / "out", "t")["answer"])
    assert shown.splitlines()[-1] == "Report: out/report.html"
    assert "localrule fit" in (folder / "out/logs/snakemake.log").read_text()


def test_the_users_files_stay(calm, refusal, tmp_path):
    assert [data for name, data in results(calm[0]).items() if "notes" in name] == [b"mine"] * 2
    for name in ("report.html", "samples/t/cells.tsv", "cohort/features.tsv"):
        mine = tmp_path / name.replace("/", "") / name
        mine.parent.mkdir(parents=True)
        mine.write_text("mine")
        out = tmp_path / name.replace("/", "")
        assert f"{mine} is not from oncofish" in refusal("run", calm[0] / "t.csv", "-o", out)
    (tmp_path / "sheet.csv").write_text(f"sample,path\nt,{calm[0]}/out/samples/t/cells.tsv\n")
    assert "is an input" in refusal(
        "run", "--samples", tmp_path / "sheet.csv", "-o", calm[0] / "out"
    )


def test_after_kills_and_ctrl_c_the_same_command_gives_the_same_bytes(calm, tmp_path):
    folder = prepared(tmp_path)
    for file, stop, status in (
        (".work/.snakemake/log", signal.SIGKILL, -9),
        ("logs/samples/t/fit.log", signal.SIGKILL, -9),
        ("samples/t/chain.json", signal.SIGINT, 130),
        ("samples/t/figures/distance.svg", signal.SIGKILL, -9),
    ):
        with running_until(folder, RUN, folder / "out" / file) as run:
            run.send_signal(stop)
        assert run.returncode == status
    (folder / "out/samples/t/.1.oncofish-partial").write_text("half")
    succeed("oncofish", *RUN, cwd=folder)
    assert results(folder) == {k: v for k, v in results(calm[0]).items() if "notes" not in k}


def test_a_rival_is_refused_and_an_input_that_changes_is_reported(calm, tmp_path):
    folder = prepared(tmp_path)
    with running_until(folder, RUN, folder / "out/samples/t/cells.tsv") as run:
        run.send_signal(signal.SIGSTOP)
        rival = call("oncofish", *RUN, cwd=folder)
        (folder / "t.csv").write_text(TABLE + "4,4,50\n")
        run.send_signal(signal.SIGCONT)
    assert (rival.returncode, rival.stderr) == (
        2,
        "error: out: another run is using this folder.\n",
    )
    assert run.returncode == 2
    assert "sample t: its input changed" in (folder / "stderr").read_text().splitlines()[-1]
    assert results(folder)["samples/t/summary.json"] == results(calm[0])["samples/t/summary.json"]


def test_a_write_that_fails_midway_leaves_no_partial_result(calm, tmp_path):
    folder = shutil.copytree(calm[0], tmp_path / "copy")
    (folder / "out/samples/t/figures/clones.png").unlink()
    done = subprocess.run(
        [BIN / "oncofish", *RUN, "--", "--quiet"],
        cwd=folder,
        capture_output=True,
        text=True,
        # As on a disk that fills up, a write stops part of the way.
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)),
    )
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].endswith("figures/clones.pdf: File too large.")
    whole = results(calm[0])
    assert "report.html" not in results(folder)
    left = {name: data for name, data in results(folder).items() if "outdated" not in name}
    assert all(data == whole[name] for name, data in left.items())


def test_a_folder_that_cannot_be_written_is_named(refusal, tmp_path):
    table = prepared(tmp_path) / "t.csv"
    assert f"{table}/out/.work: Not a directory" in refusal("run", table, "-o", table / "out")
