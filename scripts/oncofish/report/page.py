"""The report: one HTML file that needs nothing else."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from oncofish.clones.history import WELL_SUPPORTED, History
from oncofish.clones.shown import Account, account_of
from oncofish.cohort.analysis import Analysis
from oncofish.report import cohort as words
from oncofish.report.methods import CITATIONS, methods
from oncofish.report.probes import ProbeRow, probe_rows
from oncofish.results.roster import Roster
from oncofish.results.summary import Summary
from oncofish.shipped import CAPTIONS, TEMPLATES

# Mail servers refuse much more. Kinds of figure go in, most telling first, while they fit.
FIGURE_BYTES = 11_000_000
MOST_OPEN = 50
# These follow a sample's answer. The rest, but for the clones, are folded.
_OPEN = ("branching", "distance")
_TELLING = ("clones", "branching", "distance", "associations", "lineage", "convergence", "fit")


@dataclass(frozen=True)
class Chapter:
    """All that the report shows of one sample."""

    folder: str
    metadata: Mapping[str, str]
    summary: Summary
    history: History
    figures: Mapping[str, Path]  # SVG files, by name

    @cached_property
    def account(self) -> Account:
        return account_of(self.history)

    @property
    def probes(self) -> list[ProbeRow]:
        return probe_rows(self.summary, self.history)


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
    chapters: Sequence[Chapter], cohort: Analysis, figures: Mapping[str, Path], roster: Roster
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
        "percent": "{:.0%}".format,
        "thousands": "{:,}".format,
    }
    summaries = [chapter.summary for chapter in chapters]
    histories = [chapter.history for chapter in chapters]
    shown, omitted = fitting(chapters)
    return pages.get_template("report.html").render(
        chapters=chapters,
        cohort=cohort,
        figures=figures,
        roster=roster,
        words=words,
        headlines=words.headlines(cohort, histories),
        shown=shown,
        open_figures=[name for name in shown if name in _OPEN],
        folded_figures=[name for name in shown if name not in ("clones", *_OPEN)],
        omitted=omitted,
        unfolded=len(chapters) <= MOST_OPEN,
        columns=[key for key in ("patient", "group") if any(key in c.metadata for c in chapters)],
        well_supported=WELL_SUPPORTED,
        methods=methods(summaries, histories, cohort),
        citations=CITATIONS,
    )
