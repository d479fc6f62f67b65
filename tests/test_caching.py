"""Each way in which Snakemake would let a stale result through, or redo a current one."""

import json
import os
import shutil
import tarfile

import pytest

from tests.running import ALL_FORMATS, config_file, contents, jobs, succeed, with_edited_source

pytestmark = pytest.mark.slow
TABLE = "A,B,C,cells\n2,2,2,20\n1,2,2,30\n1,3,2,25\n1,4,1,10\n"
SETTINGS = {
    "seed": 1,
    "fit": {"penalty": 2},
    "simulate": {"simulations": 2},
    "figures": ALL_FORMATS,
}
AFTER_CONVERT = {"convert", "trees", "figures", "summary", "cohort", "report"}
AFTER_PLAN = AFTER_CONVERT | {"plan", "simulate", "check"}


def pack(folder, **tables):
    with tarfile.open(folder / "in.tar", "w") as archive:
        for name, text in tables.items():
            (folder / "table").write_text(text)
            archive.add(folder / "table", f"{name}.csv")


def run(folder, *extra, cores=2, env=None, **settings):
    config = config_file(folder, **SETTINGS | settings)
    words = "run", "in.tar", "-o", "my results", "--configfile", config, "--cores", cores
    words += ("--verbose",)
    return succeed("oncofish", *words, "--", *extra, cwd=folder, **(env or {}))


def planned(folder, **options):
    return jobs(run(folder, "--dry-run", **options))


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    pack(folder, a=TABLE)
    run(folder)
    return folder


@pytest.fixture
def done(first_run, tmp_path):
    """A finished run, moved to another place."""
    return shutil.copytree(first_run, tmp_path / "moved")


def test_a_second_run_does_nothing_even_after_a_move_or_a_touch(done):
    (done / "in.tar").touch()
    assert not jobs(run(done))


def test_a_setting_reruns_just_what_depends_on_it(done):
    assert set(planned(done, convert={"least_share": 0.3})) == AFTER_CONVERT
    assert planned(done, simulate={"simulations": 3})["simulate"] == 1


def test_swapped_settings_are_noticed(done):
    assert set(planned(done, seed=2, fit={"penalty": 1})) >= AFTER_PLAN | {"fit"}


def test_an_edited_module_reruns_its_stage(done, tmp_path):
    rules = set(planned(done, env=with_edited_source(tmp_path, "method/trees/distance.py")))
    assert {"trees", "figures"} <= rules
    assert not rules & {"read", "fit", "simulate", "convert"}


def test_an_edited_reader_reruns_nothing_while_the_counts_stay(done, tmp_path):
    assert not planned(done, env=with_edited_source(tmp_path, "inputs/columns/roles.py"))


def test_the_same_counts_in_another_form_rerun_no_analysis(done):
    pack(done, a=TABLE.replace(",", ";"))
    assert set(planned(done)) == {"read", "summary", "cohort", "report"}


@pytest.mark.parametrize("name", ["events.tsv", "clones.json"])
def test_an_edited_result_is_moved_aside_and_made_again(first_run, done, name):
    (done / "my results/samples/a" / name).write_text("mine")
    assert f"(samples/a/{name})" in run(done).stderr
    assert (done / "my results/kept/samples/a" / name).read_text() == "mine"
    assert contents(done / "my results/samples") == contents(first_run / "my results/samples")


def test_an_upgraded_library_reruns_what_uses_it(done, tmp_path):
    (record := tmp_path / "site/numba-99.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text("Name: numba\nVersion: 99\n")
    rules = set(planned(done, env={"PYTHONPATH": str(tmp_path / "site")}))
    assert {"clones", "lineage", "summary"} <= rules and not rules & {"read", "fit", "simulate"}
    versions = json.loads((done / "my results/samples/a/summary.json").read_text())["versions"]
    assert {"numba", "scikit-learn"} <= versions.keys()


def test_an_input_replaced_by_an_older_file_is_noticed(done):
    pack(done, a=TABLE.replace("30", "31"))
    os.utime(done / "in.tar", (1, 1))
    assert set(planned(done)) >= AFTER_PLAN | {"read", "smooth", "fit"}


def test_a_deleted_intermediate_is_rebuilt(done):
    (done / "my results/samples/a/simulations/2.tsv").unlink()
    assert planned(done)["simulate"] == 1


def test_lost_records_do_not_pass_old_results_for_new_settings(done):
    shutil.rmtree(done / "my results/.work/.snakemake")
    assert "fit" in planned(done, fit={"penalty": 3})


def test_removed_simulations_and_formats_leave_no_trace(done):
    sample = done / "my results/samples/a"
    for name in ("mine.svg", "mine.png"):
        (sample / "figures" / name).touch()
    run(done, simulate={"simulations": 1}, figures={"formats": ["pdf"]})
    assert [path.name for path in sample.glob("figures/*.png")] == ["mine.png"]
    assert len(list(sample.glob("figures/*.pdf"))) == 9
    assert [path.name for path in (sample / "simulations").iterdir()] == ["1.tsv"]
    assert json.loads((sample / "summary.json").read_text())["chain"]["cells"] == 1000


def test_one_more_sample_in_the_archive_runs_alone(done):
    pack(done, a=TABLE, b=TABLE)
    plan = planned(done)
    assert set(plan.values()) == {1, 2} and plan["fit"] == plan["report"] == 1


def test_the_same_bytes_on_one_core_and_in_other_company(first_run, tmp_path):
    pack(tmp_path, b=TABLE, a=TABLE)
    # Naming an executor also makes each job a process of its own, as on a cluster.
    run(tmp_path, "--executor", "local", cores=1)
    a, b = (contents(tmp_path / "my results/samples" / name) for name in "ab")
    assert a == contents(first_run / "my results/samples/a")
    assert len({a["simulations/1.tsv"], a["simulations/2.tsv"], b["simulations/1.tsv"]}) == 3
