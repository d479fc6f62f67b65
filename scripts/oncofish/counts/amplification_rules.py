"""The rules by which labs call a gene amplified against its centromere.

`amplification_rules.tsv` has the published ones. A lab's own table takes its place, and the reader
then gives each probe its rows of that table.
"""

import csv
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from oncofish.counts.genes import probe_key
from oncofish.errors import InputError
from oncofish.shipped import AMPLIFICATION_RULES

if TYPE_CHECKING:
    from oncofish.counts.probes import Probe

_ANY_GENE = "*"
_COLUMNS = "gene", "rule", "source", "group", "ratio", "copies", "verdict"
_SIGNS = {
    ">=": (operator.ge, "of {:g} or more"),
    ">": (operator.gt, "over {:g}"),
    "<=": (operator.le, "of {:g} or less"),
    "<": (operator.lt, "under {:g}"),
}
_BOUND = re.compile(r"([<>]=?)\s*(\d+(?:\.\d+)?)")
# A ratio of two means that is exactly 2 may come out a last digit under it.
_DIGITS = 9


class Verdict(StrEnum):
    AMPLIFIED = "amplified"
    NOT_AMPLIFIED = "not amplified"
    UNDECIDED = "not decided by these counts"


_VERDICTS = {verdict.name.lower().replace("_", " "): verdict for verdict in Verdict}


@dataclass(frozen=True)
class RuleCall:
    rule: str
    source: str
    group: str | None
    criterion: str  # such as "a ratio of 2 or more, and a mean of 4 or more"
    verdict: Verdict


@dataclass(frozen=True)
class Bound:
    sign: str
    limit: float

    def holds(self, value: float) -> bool:
        compare, _ = _SIGNS[self.sign]
        return bool(compare(round(value, _DIGITS), self.limit))

    def __str__(self) -> str:
        _, wording = _SIGNS[self.sign]
        return wording.format(self.limit)


@dataclass(frozen=True)
class RuleRow:
    """One case of a gene's rule."""

    gene: str
    rule: str
    source: str
    group: str | None
    ratio: tuple[Bound, ...]
    copies: tuple[Bound, ...]
    verdict: Verdict

    def holds(self, ratio: float, copies: float) -> bool:
        fits_ratio = all(bound.holds(ratio) for bound in self.ratio)
        return fits_ratio and all(bound.holds(copies) for bound in self.copies)

    @property
    def criterion(self) -> str:
        measures = {"a ratio": self.ratio, "a mean": self.copies}
        return ", and ".join(
            f"{measure} {' but '.join(map(str, bounds))}"
            for measure, bounds in measures.items()
            if bounds
        )


def call_by_rule(probe: "Probe", copies: float, reference_copies: float) -> RuleCall | None:
    """The call of the rule's first row that holds. None without a rule or a reference copy."""
    rows = _shipped_rule(probe) if probe.rule is None else probe.rule
    if not rows or reference_copies <= 0:
        return None
    for row in rows:
        if row.holds(copies / reference_copies, copies):
            return RuleCall(row.rule, row.source, row.group, row.criterion, row.verdict)
    return RuleCall(
        rows[0].rule, rows[0].source, None, "no case of the rule", Verdict.NOT_AMPLIFIED
    )


def rule_of(probe: "Probe", table: Sequence[RuleRow]) -> tuple[RuleRow, ...]:
    """The rows of a locus's own gene, or else those for any gene."""
    if not probe.is_locus:
        return ()
    for key in [*probe.keys, _ANY_GENE]:
        if rows := tuple(row for row in table if probe_key(row.gene) == key):
            return rows
    return ()


@cache
def _shipped_rule(probe: "Probe") -> tuple[RuleRow, ...]:
    return rule_of(probe, read_rules(AMPLIFICATION_RULES)) if probe.is_human else ()


def read_rules(path: Path) -> tuple[RuleRow, ...]:
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    lines = csv.reader(text.splitlines(), delimiter="\t")
    header = [title.strip().casefold() for title in next(lines, [])]
    if missing := [title for title in _COLUMNS if title not in header]:
        raise InputError(
            f"{path}: no column {missing[0]}. A table of amplification rules is UTF-8 text with"
            f" tabs between the columns {', '.join(_COLUMNS)}."
        )
    rows = []
    for number, line in enumerate(lines, 2):
        cells = dict.fromkeys(header, "") | dict(zip(header, map(str.strip, line)))
        if any(cells.values()):
            rows.append(_row(cells, f"{path}, row {number}"))
    return tuple(rows)


def _row(cells: dict[str, str], where: str) -> RuleRow:
    for title in ("gene", "rule"):
        if not cells[title]:
            raise InputError(f"{where}, column {title}: empty. Name the {title} in every row.")
    verdict = _VERDICTS.get(cells["verdict"].casefold())
    if verdict is None:
        raise InputError(
            f'{where}, column verdict: "{cells["verdict"]}" is none of {", ".join(_VERDICTS)}.'
        )
    ratio = _bounds(cells["ratio"], f"{where}, column ratio")
    copies = _bounds(cells["copies"], f"{where}, column copies")
    if not (ratio or copies):
        raise InputError(f"{where}: no bound. Give one under ratio or copies, such as >=2.")
    group = cells["group"] or None
    return RuleRow(cells["gene"], cells["rule"], cells["source"], group, ratio, copies, verdict)


def _bounds(text: str, where: str) -> tuple[Bound, ...]:
    typed = text.replace("≥", ">=").replace("≤", "<=")
    if _BOUND.sub("", typed).strip():
        raise InputError(f'{where}: "{text}" is no bound. Write such as >=2, or >=4 <6.')
    return tuple(Bound(sign, float(limit)) for sign, limit in _BOUND.findall(typed))
