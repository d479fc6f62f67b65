"""The report: one HTML file that needs nothing else."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from oncofish.beyond.clones.history import WELL_SUPPORTED
from oncofish.beyond.cohort.analysis import Analysis
from oncofish.beyond.cohort.main_clones import probes_of
from oncofish.beyond.patient.history import PatientHistory
from oncofish.beyond.probes.choice import ProbeChoice
from oncofish.plumbing.report import cohort as words
from oncofish.plumbing.report.chapters import Chapter, PatientChapter, column_rows, parts_of
from oncofish.plumbing.report.choice import choice_sentences, probe_notes
from oncofish.plumbing.report.findings import common_changes
from oncofish.plumbing.report.history import evidence_words
from oncofish.plumbing.report.methods import CITATIONS, methods
from oncofish.plumbing.results.analyses import PAPER
from oncofish.plumbing.results.roster import Roster
from oncofish.shipped import CAPTIONS, TEMPLATES
from oncofish.words import percent

# Mail servers refuse much more. Kinds of figure go in, most telling first, while they fit.
FIGURE_BYTES = 11_000_000
_BASE64_GROWTH = 4 / 3
MAX_OPEN = 50  # with more samples, each is folded
# These follow a sample's answer. The rest, but for the clones, are folded.
_OPEN = ("branching", "distance")
_TELLING = (
    "clones",
    "map",
    "branching",
    "distance",
    "associations",
    "lineage",
    "convergence",
    "fit",
)


def kind_of(figure: str) -> str:
    return figure.partition("_")[0]


def fitting(
    chapters: Sequence[Chapter], patients: Sequence[PatientChapter] = ()
) -> tuple[list[str], list[str]]:
    """The names of the figures that there is room for, and of the rest."""
    files = {"patient": [patient.figure for patient in patients]} if patients else {}
    for kind in _TELLING:
        for chapter in chapters:
            for name, path in chapter.figures.items():
                if kind_of(name) == kind:
                    files.setdefault(name, []).append(path)
    shown, omitted, size = [], [], 0.0
    for name, paths in files.items():
        size += _BASE64_GROWTH * sum(path.stat().st_size for path in paths)
        if size <= FIGURE_BYTES:
            shown.append(name)
        else:
            omitted.append(name)
    return shown, omitted


def _embedded(path: Path) -> str:
    # As an image, an SVG can run no script and clash with no other's ids.
    return "data:image/svg+xml;base64," + base64.b64encode(path.read_bytes()).decode()


def _in_unit(caption: str, unit: str) -> str:
    return (
        caption if unit == "nuclei" else caption.replace("nuclei", unit).replace("nucleus", "cell")
    )


def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    captions = {path.stem: path.read_text(encoding="utf-8") for path in CAPTIONS.glob("*.rst")}
    templates.filters |= {
        "embedded": _embedded,
        "caption": lambda figure, unit: _in_unit(captions[kind_of(figure)].strip(), unit),
        "percent": percent,
        "thousands": "{:,}".format,
    }
    return templates


def page(
    samples: Sequence[Chapter],
    patients: Sequence[PatientChapter],
    cohort: Analysis | None,
    figures: Mapping[str, Path],
    roster: Roster,
    choice: ProbeChoice | None = None,
) -> str:
    parts = parts_of(samples, patients)
    chapters = [chapter for part in parts for chapter in part.chapters]
    joined = [p.history for p in patients if isinstance(p.history, PatientHistory)]
    summaries = [chapter.summary for chapter in samples]
    histories = [chapter.history for chapter in chapters if chapter.history]
    shown, omitted = fitting(chapters, patients)
    opened = [name for name in shown if name in _OPEN]
    if not (opened or histories):
        opened = shown
    if len(parts) == 1 and joined:
        headlines = patients[0].findings  # one patient is no cohort
    else:
        headlines = words.headlines(cohort, histories, joined, summaries)
    template = _templates().get_template("report.html")
    return template.render(
        chapters=chapters,
        parts=parts,
        cohort=cohort,
        figures=figures,
        roster=roster,
        words=words,
        column_rows=column_rows,
        main_clone_probes=probes_of(cohort.main_clones) if cohort else [],
        headlines=headlines,
        shown=shown,
        open_figures=opened,
        folded_figures=[
            name for name in shown if name not in ("patient", "clones", "map", *opened)
        ],
        omitted=omitted,
        unfolded=len(chapters) <= MAX_OPEN,
        columns=[key for key in ("patient", "group") if any(key in c.metadata for c in chapters)],
        well_supported=WELL_SUPPORTED,
        evidence_words=evidence_words,
        methods=methods(summaries, histories, cohort, len(joined)),
        choice=choice,
        choice_sentences=choice_sentences,
        probe_notes=probe_notes,
        units=list(dict.fromkeys(summary.unit for summary in summaries)),
        any_resolved=any(history.resolved for history in histories),
        has_clones=bool(histories),
        has_paper=PAPER in roster.analyses,
        first_changes=common_changes,
        citations=CITATIONS,
    )
