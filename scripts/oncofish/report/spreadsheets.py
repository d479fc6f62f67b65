"""The results as tables for a spreadsheet."""

from collections.abc import Iterator, Sequence
from typing import Any

from oncofish.counts.genes import probe_key
from oncofish.counts.tallies import AMPLIFIED
from oncofish.findings.cohort import CHANGES
from oncofish.findings.finding import Finding, of_kind
from oncofish.formats.tsv import tsv_text
from oncofish.report.chapters import Case, clone_tables

Row = dict[str, Any]
CONTENTS = {
    "clones": "each clone's copies, and its count and estimated share in each sample",
    "changes": "each gain and loss in each sample, as counted and as estimated",
    "probes": "each probe's counts, mean and ratio in each sample",
    "findings": "every finding, with its support, its conditions, and what would settle it",
}


def spreadsheets(cases: Sequence[Case], of_cohort: Sequence[Finding]) -> dict[str, str]:
    """The text of each table, by its name in `CONTENTS`."""
    spelling: dict[str, str] = {}
    findings = [_finding_row("", finding) for finding in of_cohort]
    findings += [_finding_row(case.name, finding) for case in cases for finding in case.findings]
    rows = {
        "clones": [row for case in cases for row in _clone_rows(case, spelling)],
        "changes": [row for case in cases for row in _change_rows(case)],
        "probes": [row for case in cases for row in _probe_rows(case)],
        "findings": findings,
    }
    return {name: _text(table) for name, table in rows.items()}


def _text(rows: Sequence[Row]) -> str:
    header = list(dict.fromkeys(key for row in rows for key in row)) or ["tumour"]
    return tsv_text(header, ([_cell(row.get(key)) for key in header] for row in rows))


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return round(value, 4) if isinstance(value, float) else "" if value is None else value


def _clone_rows(case: Case, spelling: dict[str, str]) -> Iterator[Row]:
    for slide, table in enumerate(clone_tables(case.history, case.name), 1):
        for row in table.rows:
            copies = {
                f"copies of {spelling.setdefault(probe_key(probe), probe)}": text.replace(
                    "–", " to "
                )
                for probe, text in row.copies.items()
            }
            for sample, presence in row.presence.items():
                has_share = table.has_shares and not row.clone.is_ancestor
                yield {
                    "tumour": case.name,
                    "sample": sample,
                    "slide": slide,
                    "clone": row.name,
                    "parent": row.parent,
                    "support": row.clone.support if row.clone.parent else None,
                    "doubled": row.is_doubled if table.is_tree else None,
                    "nuclei": presence.cells,
                    "of": table.nuclei[sample],
                    "estimated share": presence.share if has_share else None,
                    "90% from": presence.interval[0] if has_share else None,
                    "90% to": presence.interval[1] if has_share else None,
                } | copies


def _change_rows(case: Case) -> Iterator[Row]:
    for finding in [*of_kind(case.findings, *CHANGES), *case.every("amplification")]:
        for count in finding.counts:
            yield {
                "tumour": case.name,
                "sample": count.sample,
                "change": finding.subject,
                "counted are those that": count.what,
                "nuclei": count.nuclei,
                "of": count.total,
                "counted share": count.nuclei / count.total,
                "estimated share": count.estimate,
            }


def _probe_rows(case: Case) -> Iterator[Row]:
    for chapter in case.chapters:
        for row in (row for table in chapter.tables for row in table.rows):
            tally, probe = row.tally, row.tally.probe
            by_spots = {f"with {spots}": tally.count(spots, spots) for spots in range(AMPLIFIED)}
            yield {
                "tumour": case.name,
                "sample": chapter.name,
                "probe": probe.label,
                "analysed": row.is_analysed,
                "normal": probe.normal,
                "nuclei": tally.total,
                "mean": tally.mean,
                "reference": row.reference,
                "ratio": row.ratio,
                **by_spots,
                f"with {AMPLIFIED} or more": tally.count(AMPLIFIED),
                "with fewer": tally.count(most=probe.normal - 1),
                "with more": tally.count(probe.normal + 1),
                "cut-off of fewer": row.fewer and row.fewer.cut_off,
                "cut-off of more": row.more and row.more.cut_off,
            }


def _finding_row(tumour: str, finding: Finding) -> Row:
    return {
        "tumour": tumour,
        "kind": str(finding.kind),
        "warning": finding.is_warning,
        "finding": finding.sentence,
        "certainty": finding.certainty,
        "support": finding.support,
        "holds if": "; ".join(finding.conditions),
        "remarks": " ".join(finding.remarks),
        "what would settle it": finding.advice and finding.advice.sentence,
    }
