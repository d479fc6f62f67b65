"""The nuclei behind a finding: how many, their patterns, and their rows in the user's files."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath

import numpy as np

from oncofish.beyond.clones.history import History, Move, Phylogeny
from oncofish.beyond.clones.shown import Account, account_of
from oncofish.beyond.patient.history import PatientHistory
from oncofish.findings.finding import Count, Pattern
from oncofish.method.counts.aberrations import Change
from oncofish.method.counts.panel import matching_columns
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.table import distinct_rows

_MAX_PATTERNS, _MAX_ROWS = 5, 150


@dataclass(frozen=True)
class Nuclei:
    """Those of one slide of one sample. An array over them has a value for each pattern."""

    name: str
    history: History
    sample: Sample | None  # without it, no rows can be given

    @cached_property
    def account(self) -> Account:
        return account_of(self.history)

    @cached_property
    def states(self) -> np.ndarray:
        return np.array([entry.state for entry in self.history.assignments])

    @cached_property
    def cells(self) -> np.ndarray:
        return np.array([entry.cells for entry in self.history.assignments])

    @cached_property
    def _clones(self) -> np.ndarray:
        return np.array([entry.clone or "" for entry in self.history.assignments])

    @cached_property
    def _pattern_of_state(self) -> np.ndarray:
        """For each state of the sample's `counts`, and last −1 for a row that is left out."""
        return np.append(distinct_rows(self.sample.called)[1] if self.sample else [], -1)

    def column(self, gene: str) -> int | None:
        """None if the probe was not counted here, or has failed."""
        column = matching_columns(self.history.genes, [gene]).get(gene)
        if column is None or self.history.genes[column] in self.history.unusable:
            return None
        return column

    def respelt(self, change: Change) -> Change | None:
        column = self.column(change.gene)
        return None if column is None else Change(self.history.genes[column], change.change)

    def of_clones(self, names: Sequence[str]) -> np.ndarray:
        return np.isin(self._clones, names)

    def showing(self, change: Change, move: Move, is_doubled: bool) -> np.ndarray | None:
        """As the witnesses of an order are counted."""
        column = self.column(change.gene)
        if column is None:
            return None
        doublings = np.zeros(len(self.states))
        if is_doubled and not (self.sample and self.sample.relative_to):
            for clone in self.history.clones:
                doublings[self._clones == clone.name] = clone.doublings
        return move.is_shown(self.states[:, column], doublings, self.history.probes[column].normal)

    def count(
        self,
        what: str,
        is_in: np.ndarray,
        estimate: float | None = None,
        interval: tuple[float, float] | None = None,
    ) -> Count:
        chosen = np.flatnonzero(is_in)
        commonest = chosen[np.argsort(-self.cells[chosen], kind="stable")[:_MAX_PATTERNS]]
        entries = [self.history.assignments[index] for index in commonest]
        return Count(
            sample=self.name,
            what=what,
            nuclei=int(self.cells[chosen].sum()),
            total=self.history.nuclei,
            estimate=estimate,
            interval=interval,
            probes=tuple(probe.label for probe in self.history.probes),
            patterns=tuple(Pattern(entry.state, entry.cells, entry.fitted) for entry in entries),
            rows=self._rows(chosen),
        )

    def _rows(self, patterns: np.ndarray) -> tuple[str, ...]:
        if self.sample is None:
            return ()
        has_columns = any(reading.unit == "column" for reading in self.sample.readings)
        places = []
        for origin in self.sample.origins:
            is_in = np.isin(self._pattern_of_state[origin.state], patterns)
            lines = np.unique(origin.lines[is_in & (origin.lines > 0)]).tolist()
            if not lines:
                continue
            numbers = ", ".join(map(str, lines[:_MAX_ROWS]))
            if len(lines) > _MAX_ROWS:
                numbers += f" and {len(lines) - _MAX_ROWS:,} more"
            sheet = f", sheet {origin.sheet}" if origin.sheet else ""
            unit = ("column" if has_columns else "row") + ("s" if len(lines) > 1 else "")
            places.append(f"{PurePath(origin.file).name}{sheet}, {unit} {numbers}")
        return tuple(places)


def nuclei_in(history: Phylogeny, samples: Sequence[Sample]) -> list[Nuclei]:
    """For each sample of one slide's history."""
    slides = {(sample.name, slide.genes): slide for sample in samples for slide in sample.slides}
    if isinstance(history, PatientHistory):
        names = [sample.name for sample in history.samples]
    else:
        names = [samples[0].name if samples else ""]
    return [
        Nuclei(name, view, slides.get((name, view.genes)))
        for name, view in zip(names, history.views)
    ]
