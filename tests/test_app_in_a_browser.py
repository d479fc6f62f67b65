"""The page in Chromium, from dropped files to the downloaded report."""

import os
import re
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from oncofish.app import study as running
from oncofish.app.study import studies_in
from oncofish.counts.manifest import Manifest
from oncofish.formats.documents import load_record
from oncofish.shipped import TUTORIAL
from tests.browser import opened
from tests.running import contents, damage, shell
from tests.serving import served

pytestmark = pytest.mark.slow
LONG = 240_000  # milliseconds
DROP = """files => {
  const data = new DataTransfer();
  for (const [name, bytes] of files) data.items.add(new File([new Uint8Array(bytes)], name));
  const event = new DragEvent("drop", {dataTransfer: data, bubbles: true});
  document.querySelector(".drop").dispatchEvent(event);
}"""
COUNTS = b"MYC,TP53,RB1\n" + b"2,2,2\n3,1,2\n3,1,1\n" * 30


def drop(page, files):
    with page.expect_navigation():
        page.evaluate(DROP, [(name, list(data)) for name, data in files.items()])


def press(page, name):
    """By the keyboard."""
    page.get_by_role("button", name=name, exact=True).focus()
    with page.expect_navigation():
        page.keyboard.press("Enter")


def look(page, name):
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)


def quickly(home):
    [study] = studies_in(home).values()
    quick = {"support": {"replicates": 20}, "figures": {"formats": ["svg"]}}
    study.save_settings(study.settings() | quick)
    return study


def await_report(page):
    expect(page.get_by_role("link", name="Read the report")).to_be_visible(timeout=LONG)


def results_in(folder):
    return {k: v for k, v in contents(folder).items() if not k.startswith((".work", "logs"))}


def test_the_tutorials_patient_from_dropped_files_to_the_report(tmp_path):
    with served(tmp_path / "studies") as app, opened(app.address) as page:
        look(page, "1")
        drop(page, {path.name: path.read_bytes() for path in sorted(TUTORIAL.glob("*.xlsx"))})
        expect(page.locator(".question")).to_contain_text("Layer hold? Its values are 1, 2, 3")
        expect(page.get_by_role("button", name="Run")).to_be_disabled()
        look(page, "2")
        press(page, "Leave it out")
        for time, name in enumerate(["DCIS.xlsx", "IDC.xlsx"], 1):
            expect(page.get_by_label(f"Control of {name}")).to_have_value("files/normal.xlsx")
            page.get_by_label(f"Patient of {name}").fill("P1")
            page.get_by_label(f"Time of {name}").fill(str(time))
        expect(page.locator("#saved")).to_have_text("Saved.")
        page.reload()
        study, other = quickly(app.home), page.context.new_page()
        other.goto(page.url)
        look(page, "3")
        press(page, "Run")
        press(other, "Run")
        expect(other.locator("#notices")).to_contain_text("This study is running")
        other.close()
        expect(page.locator(".bars")).to_contain_text(re.compile(r"[1-9] of \d+"), timeout=LONG)
        look(page, "4")
        await_report(page)
        expect(page.locator(".findings")).to_contain_text("Patient P1:")
        expect(page.locator("#finished")).to_be_in_viewport()
        used = load_record(Manifest, study.results / "manifest.json").nuclei_by_file
        assert len(used) == 2
        for file, nuclei in used.items():
            expect(page.locator(".file", has_text=file).locator(".nuclei")).to_have_text(
                str(nuclei)
            )
        look(page, "5")
        downloads = []
        for name in ("Download it", "Download the figures and tables"):
            with page.expect_download() as download:
                page.get_by_role("link", name=name).click()
            downloads.append(download.value.path())
        assert downloads[0].read_bytes() == (study.results / "report.html").read_bytes()
        assert "patients/P1/figures/clones.svg" in zipfile.ZipFile(downloads[1]).namelist()
        command = page.locator("#command").text_content()
        page.get_by_role("link", name="Read the report").click()
        page.locator("[data-kind=clones] summary").first.click()
        expect(page.locator("[data-kind=clones] .count").first).to_contain_text("DCIS.xlsx")
    assert shell(command.replace("-o results", "-o again"), tmp_path).returncode == 0
    assert results_in(study.path / "again") == results_in(study.results)


def test_a_bad_file_a_stop_and_one_more_sample(tmp_path):
    with served(tmp_path / "studies") as app, opened(app.address) as page:
        drop(page, {"good.csv": COUNTS, "bad.csv": COUNTS + b"2,2.5,2\n"})
        card = page.locator(".file", has_text="bad.csv")
        expect(card.locator(".warning")).to_contain_text('bad.csv, row 92, column TP53: "2.5"')
        look(page, "6")
        press(page, "Remove bad.csv")
        study = quickly(app.home)
        press(page, "Run")
        expect(page.locator(".bars")).to_be_visible(timeout=LONG)
        press(page, "Stop")
        expect(page.locator("#run")).to_contain_text("The run was stopped", timeout=LONG)
        assert not running.is_running(study)
        press(page, "Go on")
        await_report(page)
        made = (study.results / "samples/good/clones.json").stat().st_mtime_ns
        page.get_by_label("Time of good.csv").fill("1")
        expect(page.locator("#outdated")).to_be_visible()
        drop(page, {"more.csv": COUNTS + b"2,2,2\n"})
        expect(page.locator("#report")).to_contain_text("has changed since this report")
        press(page, "Run")
        await_report(page)
        damage(study.results / "samples/more/clones.json")
        (study.results / "samples/more/summary.json").unlink()
        press(page, "Run")
        await_report(page)
        look(page, "7")
        expect(page.locator(".file", has_text="more.csv")).to_contain_text("The run failed")
        assert (study.results / "samples/good/clones.json").stat().st_mtime_ns == made


def test_a_run_outlives_its_tab_and_its_server(tmp_path):
    home = tmp_path / "studies"
    with served(home) as first:
        with opened(first.address) as page:
            drop(page, {"good.csv": COUNTS})
            study = quickly(home)
            press(page, "Run")
        first.process.kill()
        assert running.is_running(study)
        with served(home) as second, opened(second.address) as page:
            page.get_by_role("link", name=study.name).click()
            await_report(page)
