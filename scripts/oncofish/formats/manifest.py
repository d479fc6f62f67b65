"""Whose nuclei a run has: the manifest as a table for a terminal, and the stored rosters."""

from pathlib import Path

from oncofish.counts.manifest import Manifest, TableEntry
from oncofish.counts.roster import PatientRoster, Roster
from oncofish.formats.documents import load_record
from oncofish.words import first_few

_TITLES = "Patient", "Sex", "Sample", "Time", "Group", "Probes", "Nuclei", "Rows", "Control"
_MAX_PROBES = 8


def manifest_rows(manifest: Manifest) -> list[list[str]]:
    """A header, and a row for each slide. A column that no slide fills is left out."""
    rows = [
        [
            *(patient.name or "", patient.sex or ""),
            *(sample.name, sample.time or "", sample.group or ""),
            first_few(slide.probes, _MAX_PROBES),
            f"{slide.nuclei:,}",
            first_few([_place(table) for table in slide.tables]),
            first_few(slide.control),
        ]
        for patient, sample, slide in manifest.slides
    ]
    columns = [column for column in zip(_TITLES, *rows) if any(column[1:])]
    return [list(row) for row in zip(*columns)]


def manifest_lines(manifest: Manifest) -> list[str]:
    rows = manifest_rows(manifest)
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _place(table: TableEntry) -> str:
    sheet = f", sheet {table.sheet}" if table.sheet else ""
    return f"{table.file}{sheet}: {table.rows}"


def load_roster(path: Path) -> tuple[Roster, Path]:
    """The roster, which is kept in OUT/.work/inputs, and OUT."""
    return load_record(Roster, path), path.parents[2]


def load_patient_roster(path: Path) -> tuple[PatientRoster, Path]:
    return load_record(PatientRoster, path), path.parents[2]
