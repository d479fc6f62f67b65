"""The manifest of a run: its patients, their samples, and each sample's slides and rows."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from oncofish.counts.sample import Sample, SourceRows, ranges_of


@dataclass(frozen=True)
class TableEntry:
    file: str
    sheet: str | None
    rows: str  # such as "2–41"; columns, if the table has a column for each nucleus
    nuclei: int


@dataclass(frozen=True)
class SlideEntry:
    probes: tuple[str, ...]
    nuclei: int
    tables: tuple[TableEntry, ...]  # those that are joined on their nuclei each have them all
    control: tuple[str, ...]  # its files


@dataclass(frozen=True)
class SampleEntry:
    name: str
    time: str | None
    group: str | None
    slides: tuple[SlideEntry, ...]


@dataclass(frozen=True)
class PatientEntry:
    name: str | None  # a sample with no patient stands alone
    sex: str | None
    samples: tuple[SampleEntry, ...]


@dataclass(frozen=True)
class Manifest:
    patients: tuple[PatientEntry, ...] = ()

    @property
    def slides(self) -> Iterator[tuple[PatientEntry, SampleEntry, SlideEntry]]:
        for patient in self.patients:
            for sample in patient.samples:
                for slide in sample.slides:
                    yield patient, sample, slide

    @property
    def nuclei_by_file(self) -> Counter[str]:
        nuclei: Counter[str] = Counter()
        for _, _, slide in self.slides:
            for table in slide.tables:
                nuclei[table.file] += table.nuclei
        return nuclei


def manifest_of(
    samples: Sequence[Sample],
    metadata: Mapping[str, Mapping[str, str]],
    controls: Mapping[str, Sequence[Sequence[str]]],
) -> Manifest:
    """Group samples by patient. `metadata` and `controls` (each slide's files) are by sample."""
    by_patient: dict[tuple[str | None, str], list[Sample]] = {}
    for sample in samples:
        patient = metadata[sample.name].get("patient")
        by_patient.setdefault((patient, "" if patient else sample.name), []).append(sample)
    patients = []
    for (patient, _), members in by_patient.items():
        entries = [
            _sample(sample, metadata[sample.name], controls.get(sample.name)) for sample in members
        ]
        patients.append(PatientEntry(patient, members[0].sex, tuple(entries)))
    return Manifest(tuple(patients))


def _sample(
    sample: Sample, columns: Mapping[str, str], controls: Sequence[Sequence[str]] | None
) -> SampleEntry:
    slides = [
        SlideEntry(slide.genes, slide.counts.total, tuple(map(_table, slide.origins)), tuple(files))
        for slide, files in zip(sample.slides, controls or [()] * len(sample.slides))
    ]
    return SampleEntry(sample.name, columns.get("time"), columns.get("group"), tuple(slides))


def _table(origin: SourceRows) -> TableEntry:
    rows = ranges_of(np.unique(origin.lines[origin.lines > 0]))
    return TableEntry(origin.file, origin.sheet, rows, origin.nuclei)
