"""The report: one HTML file that needs nothing else."""

import base64
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, select_autoescape

from oncofish.clones.history import WELL_SUPPORTED
from oncofish.cohort.analysis import Analysis, probes_of
from oncofish.counts.roster import CLONES, LINEAGE, PAPER, Roster
from oncofish.findings.cohort import cohort_findings, fate_words, feature_name
from oncofish.findings.finding import WARNINGS, Finding, answer_of
from oncofish.panel_design.choice import ProbeChoice
from oncofish.report.chapters import Case, Chapter, clone_tables, column_rows
from oncofish.report.choice import choice_sentences, probe_notes
from oncofish.report.methods import methods, references
from oncofish.report.spreadsheets import CONTENTS, spreadsheets
from oncofish.shipped import CAPTIONS, TEMPLATES
from oncofish.words import counted, listed, percent, short_percent, support_text, up_to

# Mail servers refuse much more. Kinds of figure go in, most informative first, while they fit.
FIGURE_BYTES = 11_000_000
_BASE64_GROWTH = 4 / 3
MAX_OPEN = 50  # with more samples, each is folded, and has its findings without their evidence
_FIGURE_PRIORITY = (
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


def figures_that_fit(
    chapters: Sequence[Chapter], patient_figures: Sequence[Path] = ()
) -> tuple[list[str], list[str]]:
    """The names of the figures that there is room for, and of the rest."""
    files = {"patient": list(patient_figures)} if patient_figures else {}
    for kind in _FIGURE_PRIORITY:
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
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    captions = {path.stem: path.read_text(encoding="utf-8") for path in CAPTIONS.glob("*.rst")}
    templates.filters |= {
        "embedded": _embedded,
        "caption": lambda figure, unit: _in_unit(captions[kind_of(figure)].strip(), unit),
        "percent": percent,
        "short_percent": short_percent,
        "up_to": up_to,
        "support": support_text,
        "listed": listed,
        "download": lambda text: base64.b64encode(text.encode()).decode(),
        "thousands": "{:,}".format,
    }
    return templates


@dataclass(frozen=True)
class Report:
    cases: Sequence[Case]
    cohort: Analysis | None
    figures: Mapping[str, Path]  # of the cohort, and of the choice of probes
    roster: Roster
    choice: ProbeChoice | None
    title: str | None
    written: date

    @cached_property
    def chapters(self) -> list[Chapter]:
        return [chapter for case in self.cases for chapter in case.chapters]

    @property
    def noun(self) -> str:
        """The plural that names the cases: "patients", "samples" or, for a mixture, "tumours"."""
        kinds = {"patients" if case.is_patient else "samples" for case in self.cases}
        return kinds.pop() if len(kinds) == 1 else "tumours"

    @cached_property
    def findings(self) -> list[Finding]:
        """The findings across the cases, or none if there is only one."""
        if len(self.cases) == 1:
            return []
        return cohort_findings([case.tumour for case in self.cases], self.cohort, self.noun)

    @cached_property
    def tables(self) -> dict[str, str]:
        return spreadsheets(self.cases, self.findings)

    @property
    def name(self) -> str:
        [first, *others] = self.cases
        if self.title or others:
            return self.title or f"A cohort of {len(self.cases):,} {self.noun}"
        return f"Patient {first.name}" if first.is_patient else first.name

    def _common(self) -> dict[str, Any]:
        analyses = self.roster.analyses
        return {
            "title": self.name,
            "version": self.chapters[0].summary.versions["oncofish"],
            "has_clones": CLONES in analyses,
            "has_paper": PAPER in analyses,
            "has_lineage": LINEAGE in analyses,
            "choice": self.choice,
        }

    def guide(self) -> str:
        return (
            _templates()
            .get_template("guide.txt")
            .render(
                self._common(),
                tables=CONTENTS,
                has_patients=any(case.is_patient for case in self.cases),
                has_maps=any("map" in chapter.figures for chapter in self.chapters),
                has_cohort=self.cohort is not None,
            )
        )

    def page(self) -> str:
        chapters, cohort = self.chapters, self.cohort
        patients = [case for case in self.cases if case.is_patient]
        summaries = [chapter.summary for chapter in chapters]
        histories = [chapter.history for chapter in chapters if chapter.history]
        shown, omitted = figures_that_fit(
            chapters, [case.figure for case in patients if case.figure]
        )
        calls = [f.rule for case in self.cases for f in case.findings if f.rule]
        paragraph = methods(summaries, histories, cohort, len(patients), calls)
        warned = Counter(kind for case in self.cases for kind in {w.kind for w in case.warnings})
        return (
            _templates()
            .get_template("report.html")
            .render(
                self._common(),
                report=self,
                answer=answer_of(self.findings),
                warned=sorted(warned.items(), key=lambda entry: (-entry[1], entry[0])),
                warning_names=WARNINGS,
                unit=" and ".join(dict.fromkeys(summary.unit for summary in summaries)),
                any_resolved=any(history.resolved for history in histories),
                is_brief=len(chapters) > MAX_OPEN,
                shown=shown,
                omitted=omitted,
                main_clone_probes=probes_of(cohort.main_clones) if cohort else [],
                contents=CONTENTS,
                well_supported=WELL_SUPPORTED,
                methods=paragraph,
                references=references(paragraph, calls),
                clone_tables=clone_tables,
                column_rows=column_rows,
                counted=counted,
                fate_words=fate_words,
                feature_name=feature_name,
                choice_sentences=choice_sentences,
                probe_notes=probe_notes,
            )
        )
