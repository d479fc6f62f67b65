"""Write the report."""

from pathlib import Path

from oncofish.cohort.analysis import Analysis
from oncofish.formats.atomic import write
from oncofish.formats.clones import load_history
from oncofish.formats.records import load_record
from oncofish.formats.roster import load_roster
from oncofish.report.page import Chapter, page
from oncofish.results.summary import Summary


def run(
    *, roster: Path, analysis: Path, figures: list[Path], html: Path, sample_figures: list[str]
) -> None:
    listed, samples = load_roster(roster)
    chapters = []
    for entry in listed.samples:
        folder = samples / entry.folder
        summary = load_record(Summary, folder / "summary.json")
        drawn = {name: folder / "figures" / f"{name}.svg" for name in sample_figures}
        history = load_history(folder / "clones.json")
        chapters.append(Chapter(entry.folder, entry.metadata, summary, history, drawn))
    cohort_figures = {path.stem: path for path in figures}
    write(html, page(chapters, load_record(Analysis, analysis), cohort_figures, listed))
