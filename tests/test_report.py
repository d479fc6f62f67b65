"""A small cohort with a failing sample, and its report in a real browser."""

import base64
import json
import shutil
import zipfile
from datetime import date

import pytest

from oncofish.formats.tsv import read_tsv
from oncofish.report import page as report_page
from tests import forms
from tests.browser import opened
from tests.running import call, config_file, damage, jobs, succeed

NAME = "<script>"
SAMPLES = {
    NAME: "p53,MYC,cells\n2,2,20\n1,2,30\n1,3,50\n",
    "b": "TP53,MYC,CDH1,cells\n2,2,2,4\n2,3,2,5\n",
    "too wide": "MYC,EGFR,CDK4\n0,0,0\n999,999,999\n",
}


def run(folder, *extra):
    config = config_file(
        folder, title="<b>A study", simulate={"simulations": 1}, lineage={"events": ["gene"]}
    )
    words = "run", "--samples", "sheet.csv", "-o", "out", "--configfile", config, *extra
    return call("oncofish", *words, cwd=folder)


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    rows = [["sample", "path", "group"]]
    for number, (name, text) in enumerate(SAMPLES.items()):
        (folder / f"{number}.csv").write_text(text)
        rows.append([name, f"{number}.csv", f"<i>{number}"])
    (folder / "sheet.csv").write_text(forms.text(rows))
    return folder, run(folder)


@pytest.fixture
def page(cohort):
    with opened(cohort[0] / "out/report.html") as page:
        yield page


def test_a_failed_sample_is_named_and_costs_the_others_nothing(cohort):
    folder, done = cohort
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith("error: sample too wide: the box is too large")
    header, *rows = (
        line.split("\t") for line in (folder / "out/cohort/features.tsv").read_text().splitlines()
    )
    features = {row[0]: dict(zip(header, row)) for row in rows}
    assert header[0] == "sample" and list(features) == [NAME, "b"]
    assert [(f["p53 loss"], f["CDH1 loss"]) for f in features.values()] == [
        ("0.8", ""),
        ("0.0", "0.0"),
    ]


def test_the_page_keeps_names_as_text_and_shows_its_figures(page):
    assert page.locator("#samples tbody td").first.inner_text() == NAME
    assert page.locator("script").count() == 1 and page.locator("i").count() == 0
    text = page.inner_text("body")
    assert "too wide is not in this report: the box is too large" in text
    assert page.inner_text("h1") == "<b>A study" and "Each of 1 Metropolis" in text
    assert 0 <= (date.today() - date.fromisoformat(page.inner_text("time"))).days <= 1
    assert page.evaluate("[...document.images].every(image => image.naturalWidth)")
    alts = page.evaluate("[...document.images].map(image => image.alt)")
    assert len(alts) > 10 and min(map(len, alts)) > 30
    assert "clone 2, from clone 1, adds MYC gain" in page.get_attribute("#s1 .clones img", "alt")


def test_the_page_the_terminal_and_the_summary_have_one_answer(cohort, page):
    folder, done = cohort
    [summary] = [
        json.loads(path.read_text()) for path in folder.glob("out/samples/*script*/summary.json")
    ]
    shown = [
        text.removesuffix(" Evidence")
        for text in page.locator("#s1 .answer > li").all_inner_texts()
    ]
    assert shown == summary["answer"] and summary["answer"][0] in done.stdout
    [earliest] = [f for f in summary["findings_in_full"] if f["kind"] == "earliest"]
    assert earliest["changes"] == [{"gene": "p53", "change": "loss"}]
    page.click("#s1 [data-kind=earliest] summary")
    evidence = page.inner_text("#s1 [data-kind=earliest] .count")
    assert "30 of 100 nuclei show p53 loss without MYC gain" in evidence
    assert "0.csv, row 3" in evidence


def test_the_tables_have_the_counts_and_the_shares(cohort, page):
    def rows(name):
        header, lines = read_tsv(cohort[0] / f"out/tables/{name}.tsv")
        return [dict(zip(header, line)) for line in lines if line[0] == NAME]

    clones = [
        (r["copies of p53"], r["copies of MYC"], r["nuclei"], r["of"]) for r in rows("clones")
    ]
    assert clones == [("2", "2", "20", "100"), ("1", "2", "30", "100"), ("1", "3", "50", "100")]
    shares = [float(row["estimated share"]) for row in rows("clones")]
    [stored] = cohort[0].glob("out/samples/*script*/clones.json")
    nodes = json.loads(stored.read_text())["nodes"]
    assert shares == pytest.approx([node["share"] for node in nodes], abs=1e-4)
    assert [(r["change"], r["nuclei"]) for r in rows("changes")] == [
        ("p53 loss", "80"),
        ("MYC gain", "50"),
    ]
    assert [(r["mean"], r["with 1"]) for r in rows("probes")] == [("1.2", "80"), ("2.5", "0")]
    link = page.get_attribute("a[download='clones.tsv']", "href").partition("base64,")[2]
    assert base64.b64decode(link) == (cohort[0] / "out/tables/clones.tsv").read_bytes()
    assert "tables/clones.tsv" in (cohort[0] / "out/about_these_files.txt").read_text()


def test_the_page_says_how_each_file_was_read(page):
    page.click("#s1 .rest > summary")
    page.click("#s1 .reading summary")
    text = " ".join(page.inner_text("#s1 .reading").split())
    assert "0.csv a plain table 3 rows row 1 (the header)" in text
    assert "p53, MYC counts named after a probe cells number of cells" in text


def test_the_controls_work(page):
    def names():
        return page.locator("#samples tbody tr:visible td:first-child").all_inner_texts()

    for expected in (["b", NAME], [NAME, "b"]):
        page.click("#samples th:has-text('Nuclei')")
        assert names() == expected
    page.fill("#search", "P53 LOSS")
    assert names() == [NAME]
    page.locator(".clones .enlarge").first.click()
    width = page.locator("#zoom img").bounding_box()["width"]
    page.click("#larger")
    assert page.locator("#zoom img").bounding_box()["width"] > 1.4 * width
    page.click("#close")
    assert not page.is_visible("#zoom")


def test_the_page_fits_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    assert page.is_visible("#s1 .text-tree") and not page.is_visible("#s1 .clones")


def test_a_sample_takes_one_screen_and_its_checks_are_folded(page):
    page.set_viewport_size({"width": 1280, "height": 800})
    assert page.locator("#s1").bounding_box()["height"] < 800
    assert page.is_visible("#s1 .clones") and not page.is_visible("#s1 .distance")
    table = page.locator("#table .scroll")
    assert table.evaluate("box => box.scrollHeight <= box.clientHeight")


def test_a_table_shows_no_rare_clone_as_none():
    cell = report_page._templates().from_string("{{ share | percent }}")
    assert [cell.render(share=share) for share in (0, 0.004, 0.3)] == ["0%", "under 1%", "30%"]


def test_figures_give_way_in_a_large_cohort(cohort):
    figures = {p.stem: p for p in (cohort[0] / "out/samples/b/figures").glob("*.svg")}
    chapter = report_page.Chapter("b", {}, {}, None, figures, None)
    assert report_page.figures_that_fit([chapter])[1] == []
    shown, omitted = report_page.figures_that_fit([chapter] * 300)
    assert shown[0] == "clones" and "fit" in omitted


def test_a_sample_taken_out_leaves_the_tables_and_the_report(cohort, tmp_path):
    folder = shutil.copytree(cohort[0], tmp_path / "copy")
    done = run(folder, "--only", "b", "--verbose")
    assert done.returncode == 0 and jobs(done) == {"cohort": 1, "report": 1}
    assert len((folder / "out/cohort/features.tsv").read_text().splitlines()) == 2
    assert "&lt;script" not in (folder / "out/report.html").read_text()
    assert not list((folder / "out/cohort").glob("figures/*"))


@pytest.mark.slow
def test_a_failed_sample_does_not_hide_why_the_report_failed_too(cohort, tmp_path):
    folder = shutil.copytree(cohort[0], tmp_path / "copy")
    damage(folder / "out/samples/b/summary.json")
    done = run(folder)
    *_, first, second = done.stderr.splitlines()
    assert done.returncode == 2 and first.startswith("error: sample too wide")
    assert "summary.json is damaged" in second


def test_snakemakes_own_report_has_captions_and_categories(cohort, tmp_path):
    folder = shutil.copytree(cohort[0], tmp_path / "copy")
    done = run(folder, "--only", f"{NAME},b", "--", "--report", tmp_path / "r.zip")
    assert done.returncode == 0, done.stderr[-2000:]
    with zipfile.ZipFile(tmp_path / "r.zip") as pack:
        html = pack.read("r/report.html").decode()
    assert '"Samples": {' in html and '"Cohort": {' in html
    assert "each under the one that it came from" in html


def test_plain_snakemake_names_the_failure_and_the_way_to_a_report(clone):
    for name in ("b", "too wide"):
        (clone / f"{name}.csv").write_text(SAMPLES[name])
    words = "snakemake", "--cores", 1, "--config", 'inputs=["b.csv","too wide.csv"]'
    failed = call(*words, "--until", "smooth", cwd=clone)
    assert failed.returncode and "error: sample too wide: the box is too large" in failed.stderr
    assert """--config 'skip=["too wide"]'""" in failed.stderr
    assert jobs(succeed(*words, 'skip=["too wide"]', "--dry-run", cwd=clone))["fit"] == 1
