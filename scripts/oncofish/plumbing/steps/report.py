"""Write the report, and the manifest of the nuclei that are in it."""

from pathlib import Path

from oncofish.beyond.cohort.analysis import Analysis
from oncofish.beyond.probes.choice import ProbeChoice
from oncofish.method.counts.manifest import Manifest, manifest_of
from oncofish.method.counts.sample import Sample
from oncofish.plumbing.formats.atomic import write
from oncofish.plumbing.formats.clones import load_history
from oncofish.plumbing.formats.counts import load_sample
from oncofish.plumbing.formats.patient_history import load_patient
from oncofish.plumbing.formats.records import load_record, save_record
from oncofish.plumbing.pipeline.stored import load_roster
from oncofish.plumbing.report.chapters import Chapter, PatientChapter
from oncofish.plumbing.report.page import page
from oncofish.plumbing.report.probes import slide_table
from oncofish.plumbing.results.analyses import CLONES
from oncofish.plumbing.results.roster import Roster
from oncofish.plumbing.results.summary import Summary


def run(
    *,
    roster: Path,
    analysis: Path | None,
    figures: list[Path],
    panel: Path | None,
    html: Path,
    sample_figures: list[str],
    manifest: Path | None = None,
) -> None:
    listed, out = load_roster(roster)
    chapters, samples = [], []
    for entry in listed.samples:
        folder = out / "samples" / entry.folder
        summary = load_record(Summary, folder / "summary.json")
        samples.append(load_sample(folder / "sample.json"))
        history = load_history(folder / "clones.json") if CLONES in listed.analyses else None
        tables = [
            slide_table(slide, history.slides[number] if history else None)
            for number, slide in enumerate(samples[-1].slides)
        ]
        names = ["clones"] if history and not history.resolved else sample_figures
        names = [*names, "map"] if entry.has_positions else names
        drawn = {name: folder / "figures" / f"{name}.svg" for name in names}
        chapters.append(Chapter(entry.folder, entry.metadata, summary, history, drawn, tables))
    patients = [_patient(out, name, listed) for name in listed.patients]
    cohort_figures = {path.stem: path for path in figures}
    choice = load_record(ProbeChoice, panel) if panel else None
    if panel:
        cohort_figures |= {
            name: panel.parent / "figures" / f"{name}.svg" for name in ("genome", "gains")
        }
    cohort = load_record(Analysis, analysis) if analysis else None
    if manifest:
        save_record(_manifest(samples, chapters), manifest)
    write(html, page(chapters, patients, cohort, cohort_figures, listed, choice))


def _manifest(samples: list[Sample], chapters: list[Chapter]) -> Manifest:
    """Of the samples as the jobs have had them, with the controls that the clones have used."""
    metadata = {sample.name: chapter.metadata for sample, chapter in zip(samples, chapters)}
    controls = {
        sample.name: [
            [source["file"] for source in slide.control.sources] if slide.control else []
            for slide in chapter.history.slides
        ]
        for sample, chapter in zip(samples, chapters)
        if chapter.history
    }
    return manifest_of(samples, metadata, controls)


def _patient(out: Path, name: str, roster: Roster) -> PatientChapter:
    folder = out / "patients" / roster.patients[name]
    own = [entry.folder for entry in roster.samples if entry.metadata.get("patient") == name]
    return PatientChapter(
        folder=folder.name,
        history=load_patient(folder / "clones.json"),
        figure=folder / "figures" / "clones.svg",
        sample_figures={sample: folder / "figures" / "samples" / f"{sample}.svg" for sample in own},
    )
