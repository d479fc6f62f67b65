"""The clones of a case as rows, for its table, its spreadsheet, and a tree that is read as text."""

from dataclasses import dataclass

from oncofish.beyond.clones.history import Clone, Phylogeny
from oncofish.beyond.patient.history import PatientHistory, Presence
from oncofish.findings.amplified import amplified_in
from oncofish.findings.finding import Certainty
from oncofish.findings.naming import new_in
from oncofish.words import percent, up_to


@dataclass(frozen=True)
class CloneRow:
    clone: Clone
    name: str
    parent: str | None  # the groups of a noisy slide have none
    depth: int
    adds: str
    copies: dict[str, str]  # by the probe's label
    is_doubled: bool
    presence: dict[str, Presence]  # by sample

    @property
    def certainty(self) -> Certainty:
        return Certainty.of(self.clone.support, self.clone.agreed)

    @property
    def shares(self) -> str:
        if self.clone.is_ancestor:
            return "not seen"
        sizes = [
            (percent(seen.share) if seen.is_seen else f"at most {up_to(seen.interval[1])}")
            + (f" in {sample}" if len(self.presence) > 1 else "")
            for sample, seen in self.presence.items()
        ]
        return ", ".join(sizes)


@dataclass(frozen=True)
class CloneTable:
    """Of one slide."""

    rows: list[CloneRow]
    nuclei: dict[str, int]  # by sample
    is_tree: bool
    has_shares: bool

    @property
    def has_clones(self) -> bool:
        return len(self.rows) > 1

    @property
    def in_words(self) -> str:
        parts = [
            f"{row.name}{f', from {row.parent}, adds' if row.parent else ' has'} {row.adds}"
            f" ({row.shares})"
            for row in self.rows[1:]
        ]
        return "; ".join(parts) or "no clone"


def clone_tables(history: Phylogeny | None, name: str) -> list[CloneTable]:
    """`name` is that of the sample, if the history is of one."""
    return [_table(slide, name) for slide in history.slides] if history else []


def _table(history: Phylogeny, name: str) -> CloneTable:
    names = [s.name for s in history.samples] if isinstance(history, PatientHistory) else [name]
    first = history.views[0]
    rows = []
    for clone in history.clones:
        presence = {name: Presence(clone.cells, clone.share, clone.interval, not clone.is_ancestor)}
        if isinstance(history, PatientHistory):
            presence = {sample.name: sample.presence[clone.name] for sample in history.samples}
        copies = {probe.label: history.copies_text(clone, probe.name) for probe in history.probes}
        if first.resolved:
            row = CloneRow(
                clone,
                clone.name,
                clone.parent,
                depth=len(list(history.lineage(clone))),
                adds=new_in(history, clone) if clone.parent else "",
                copies=copies,
                is_doubled=bool(clone.doublings) and history.is_doubled,
                presence=presence,
            )
        else:
            amplified = {history.probe(change.gene).label for change in clone.changes}
            copies = {label: text if label in amplified else "" for label, text in copies.items()}
            title = clone.name if clone.parent else "none amplified"
            row = CloneRow(
                clone, title, None, 0, amplified_in(first, clone), copies, False, presence
            )
        rows.append(row)
    nuclei = {sample: view.nuclei for sample, view in zip(names, history.views)}
    return CloneTable(rows, nuclei, first.resolved, not all(v.is_too_few for v in history.views))
