"""The report: one HTML file that needs nothing else."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from oncofish.clones.history import WELL_SUPPORTED
from oncofish.formats.documents import Document
from oncofish.report import cohort as words
from oncofish.report.findings import named
from oncofish.report.methods import CITATIONS, methods
from oncofish.shipped import CAPTIONS, TEMPLATES
from oncofish.trees.tree import Tree

# Mail servers refuse much more. Kinds of figure go in, most telling first, while they fit.
FIGURE_BYTES = 11_000_000
MOST_OPEN = 50
_TELLING = ("clones", "branching", "distance", "associations", "lineage", "convergence", "fit")


@dataclass(frozen=True)
class Chapter:
    """All that the report shows of one sample."""

    folder: str
    metadata: Mapping[str, str]
    summary: Document
    clones: Tree
    figures: Mapping[str, Path]  # SVG files, by name


def kind_of(figure: str) -> str:
    return figure.partition("_")[0]


def fitting(chapters: Sequence[Chapter]) -> tuple[list[str], list[str]]:
    """The names of the figures that there is room for, and of the rest."""
    names = [name for kind in _TELLING for name in chapters[0].figures if kind_of(name) == kind]
    room, shown = float(FIGURE_BYTES), 0
    for name in names:
        room -= 4 / 3 * sum(chapter.figures[name].stat().st_size for chapter in chapters)
        shown += room >= 0
    return names[:shown], names[shown:]


def _embedded(path: Path) -> str:
    # As an image, an SVG can run no script and clash with no other's ids.
    return "data:image/svg+xml;base64," + base64.b64encode(path.read_bytes()).decode()


def page(
    chapters: Sequence[Chapter], cohort: Document, figures: Mapping[str, Path], roster: Document
) -> str:
    pages = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    captions = {path.stem: path.read_text(encoding="utf-8") for path in CAPTIONS.glob("*.rst")}
    pages.filters |= {
        "embedded": _embedded,
        "caption": lambda figure: captions[kind_of(figure)].strip(),
        "named": named,
        "percent": "{:.0%}".format,
        "thousands": "{:,}".format,
    }
    summaries = [chapter.summary for chapter in chapters]
    shown, omitted = fitting(chapters)
    return pages.get_template("report.html").render(
        chapters=chapters,
        cohort=cohort,
        figures=figures,
        roster=roster,
        words=words,
        headlines=words.headlines(cohort, summaries) if chapters[1:] else summaries[0]["findings"],
        shown=shown,
        omitted=omitted,
        unfolded=len(chapters) <= MOST_OPEN,
        columns=[key for key in ("patient", "group") if any(key in c.metadata for c in chapters)],
        well_supported=WELL_SUPPORTED,
        methods=methods(summaries, cohort),
        citations=CITATIONS,
    )
