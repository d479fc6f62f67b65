"""Write the report, its tables, a guide to the files, and the manifest of the nuclei."""

import os
import time
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from oncofish.cohort.analysis import Analysis
from oncofish.counts.manifest import Manifest, manifest_of
from oncofish.counts.roster import CLONES, Roster
from oncofish.findings.summary import Summary
from oncofish.formats.atomic import write
from oncofish.formats.clones import load_history
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import Document, load_record, save_record
from oncofish.formats.manifest import load_roster
from oncofish.formats.patient import load_patient
from oncofish.panel_design.choice import ProbeChoice
from oncofish.report.chapters import Chapter, PatientChapter, cases_of
from oncofish.report.page import Report


def run(
    *,
    roster: Path,
    analysis: Path | None,
    figures: list[Path],
    panel: Path | None,
    html: Path,
    sample_figures: list[str],
    manifest: Path | None = None,
    tables: Sequence[Path] = (),
    guide: Path | None = None,
    study: Document | None = None,
) -> None:
    """`study` holds the report's `title`."""
    cohort_roster, out = load_roster(roster)
    chapters = []
    for entry in cohort_roster.samples:
        folder = out / "samples" / entry.folder
        summary = load_record(Summary, folder / "summary.json")
        history = load_history(folder / "clones.json") if CLONES in cohort_roster.analyses else None
        names = ["clones"] if history and not history.resolved else sample_figures
        names = [*names, "map"] if entry.has_positions else names
        figure_paths = {name: folder / "figures" / f"{name}.svg" for name in names}
        sample = load_sample(folder / "sample.json")
        chapters.append(
            Chapter(entry.folder, entry.metadata, summary, history, figure_paths, sample)
        )
    cohort_figures = {path.stem: path for path in figures}
    if panel:
        cohort_figures |= {
            name: panel.parent / "figures" / f"{name}.svg" for name in ("genome", "gains")
        }
    report = Report(
        cases=cases_of(
            chapters,
            [_patient_chapter(out, name, cohort_roster) for name in cohort_roster.patients],
        ),
        cohort=load_record(Analysis, analysis) if analysis else None,
        figures=cohort_figures,
        roster=cohort_roster,
        choice=load_record(ProbeChoice, panel) if panel else None,
        title=study["title"] if study else None,
        written=date.fromtimestamp(float(os.environ.get("SOURCE_DATE_EPOCH") or time.time())),
    )
    page = report.page()
    if manifest:
        save_record(_manifest(chapters), manifest)
    for path in tables:
        write(path, report.tables[path.stem])
    if guide:
        write(guide, report.guide())
    write(html, page)


def _manifest(chapters: list[Chapter]) -> Manifest:
    """The manifest of the samples as the jobs read them, with the controls that the clones used."""
    controls = {
        chapter.name: [
            [source["file"] for source in slide.control.sources] if slide.control else []
            for slide in chapter.history.slides
        ]
        for chapter in chapters
        if chapter.history
    }
    metadata = {chapter.name: chapter.metadata for chapter in chapters}
    return manifest_of([chapter.sample for chapter in chapters], metadata, controls)


def _patient_chapter(out: Path, name: str, roster: Roster) -> PatientChapter:
    folder = out / "patients" / roster.patients[name]
    samples = [entry.folder for entry in roster.samples if entry.metadata.get("patient") == name]
    return PatientChapter(
        folder=folder.name,
        history=load_patient(folder / "clones.json"),
        figure=folder / "figures" / "clones.svg",
        sample_figures={
            sample: folder / "figures" / "samples" / f"{sample}.svg" for sample in samples
        },
    )
