"""The table of a sample's probes: the counted shares of gains and losses, against any control."""

from dataclasses import dataclass

import numpy as np

from oncofish.beyond.clones.history import History
from oncofish.method.counts.table import CountTable
from oncofish.method.events.changes import Change, change_shares
from oncofish.plumbing.results.summary import Summary


@dataclass(frozen=True)
class ProbeRow:
    title: str
    shares: list[float]  # for each gene
    marked: list[bool]  # above the cut-off


def probe_rows(summary: Summary, history: History) -> list[ProbeRow]:
    """Shares are against the normal count, as labs take them, in doubled clones too."""
    states = np.array([assignment.state for assignment in history.assignments])
    cells = [assignment.cells for assignment in history.assignments]
    shares = change_shares(CountTable.tally(summary.genes, states, cells, summary.normal))
    unmarked, rows = [False] * len(summary.genes), []
    for kind, title in (("gain", "Above normal"), ("loss", "Below normal")):
        changes = [Change(gene, kind) for gene in summary.genes]
        if history.control is None:
            rows.append(ProbeRow(title, [shares[change] for change in changes], unmarked))
            continue
        cut_offs = [row for row in history.control.cut_offs if row.change.change == kind]
        rows += [
            ProbeRow(title, [r.sample_share for r in cut_offs], [r.is_above for r in cut_offs]),
            ProbeRow("in the control", [r.control_share for r in cut_offs], unmarked),
            ProbeRow("cut-off", [r.cut_off for r in cut_offs], unmarked),
        ]
    return rows
