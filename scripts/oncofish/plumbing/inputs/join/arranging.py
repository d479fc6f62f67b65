"""Which tables make up each sample. The page and the run both take their samples from here."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from oncofish.errors import InputError, suggestion
from oncofish.method.counts.probes import probe_named
from oncofish.method.counts.sex import SEXES, read_sex
from oncofish.method.counts.tallies import Tally
from oncofish.plumbing.inputs.column.parts import Part
from oncofish.plumbing.inputs.file.sources import Source, stem_of
from oncofish.plumbing.inputs.join.channels import Listing, first_alike, joined, same_nuclei
from oncofish.plumbing.inputs.join.file_names import names_a_field, names_a_stage
from oncofish.plumbing.inputs.join.sample_sheet import Entry
from oncofish.plumbing.inputs.join.tables import parts_of
from oncofish.plumbing.inputs.layout.exports import EXPORT
from oncofish.plumbing.inputs.options import ReadOptions
from oncofish.plumbing.inputs.table.grid import EMPTY
from oncofish.plumbing.inputs.table.values import tidied


@dataclass(frozen=True, eq=False)
class Table:
    """A part, with the entry that lists its file."""

    entry: Entry
    label: str  # of its file
    part: Part
    joined: tuple["Table", ...] = ()  # others that list the same nuclei, and are now in `part`

    @property
    def sample(self) -> str:
        return self.entry.sample or self.part.sample

    @property
    def stem(self) -> str:
        return tidied(stem_of(Path(self.label).name))

    @property
    def columns(self) -> dict[str, str]:
        """What the user has said of its file's columns."""
        return self.entry.columns | dict(self.part.settings.get("columns", {}))


def tables_in(entry: Entry, source: Source, options: ReadOptions) -> list[Table]:
    """Of a file with several samples, a sample sheet's row takes only its own."""
    wanted = entry.part or entry.sample
    parts = parts_of(source, options.with_columns(entry.columns), wanted)
    if wanted and any(part.split for part in parts):
        names = [part.sample for part in parts]
        # A sheet may have a column `part` with another meaning.
        wanted = wanted if wanted in names or entry.sample not in names else entry.sample
        if wanted not in names:
            hint = suggestion(str(wanted), names)
            raise InputError(f'{source.label}: holds several samples, but not "{wanted}". {hint}')
        parts = [part for part in parts if part.sample == wanted]
    return [Table(entry, source.label, part) for part in parts]


def as_one_sample(tables: list[Table]) -> list[Table]:
    """Unless the files name their own samples, are of a man and a woman, or share one name."""
    folders: dict[str, set[Path]] = {}
    for table in tables:
        folders.setdefault(table.stem, set()).add(Path(table.label).parent)
    parting = [folder for own in folders.values() if len(own) > 1 for folder in own]
    patients = {table.part.metadata.get("patient") for table in tables} - {None}
    named = {table.part.sample for table in tables if table.part.sample != table.stem}
    is_named = len(patients) > 1 or len(named) > 1 or any(table.entry.sample for table in tables)
    if is_named or len({table.label for table in tables}) < 2:
        return tables
    if not all(names_a_field(folder.name) for folder in parting):
        return tables
    if {_sex_of(table.part) for table in tables} >= set(SEXES):
        return tables
    return [replace(own, entry=replace(own.entry, sample=tables[0].stem)) for own in tables]


def _sex_of(part: Part) -> str | None:
    tallies = [
        Tally.of(probe_named(name), counts[counts != EMPTY], part.cells[counts != EMPTY])
        for name, counts in zip(part.probes, part.copies.T)
        if probe_named(name).is_sex_linked and part.cells[counts != EMPTY].any()
    ]
    return read_sex(tallies, (), (), None).sex


def arranged(tables: list[Table], options: ReadOptions) -> tuple[dict[str, list[Table]], list[str]]:
    """The tables by sample, and remarks on those that are passed over or repeated."""
    tables, of_spots = _without_spots_beside_nuclei(_with_file_names(tables))
    tables, of_copies = _without_copies(_told_apart(_joined(tables, options)))
    by_sample: dict[str, list[Table]] = {}
    for table in tables:
        first = by_sample.setdefault(table.sample, [table])[0]
        if first is table:
            continue
        if first.label != table.label and not (first.entry.sample and table.entry.sample):
            raise InputError(
                f'{table.part.where}: sample "{table.sample}" is in {first.part.where} too, and the'
                " two would share a folder. Rename one, or pool them with a sample sheet."
            )
        by_sample[table.sample].append(table)
    return by_sample, of_spots + of_copies


def metadata_in(tables: Sequence[Table]) -> dict[str, str]:
    """What a sample sheet says of a sample overrules what its files say."""
    columns: dict[str, str] = {}
    for own in [*(t.part.metadata for t in tables), *(t.entry.metadata for t in tables)]:
        columns |= own
    return columns


def _shared_start(paths: Sequence[Sequence[str]]) -> int:
    return len(list(takewhile(lambda names: len(set(names)) == 1, zip(*paths))))


def _with_file_names(tables: list[Table]) -> list[Table]:
    """A file goes by its name, and by as many folders as tell it from another of that name."""
    paths: dict[str, set[tuple[str, ...]]] = {}
    for table in tables:
        paths.setdefault(Path(table.label).name, set()).add(Path(table.label).parts)
    named = []
    for table in tables:
        path = Path(table.label)
        shared = _shared_start([parts[:-1] for parts in paths[path.name]])
        file = "/".join([*path.parts[shared:-1], table.part.file])
        named.append(replace(table, part=replace(table.part, file=file)))
    return named


def _without_spots_beside_nuclei(tables: list[Table]) -> tuple[list[Table], list[str]]:
    """A program's folder may list the spots again that its table of nuclei has counted."""
    exports = {Path(t.label).parent for t in tables if t.part.reading.layout.startswith(EXPORT)}
    again = [t for t in tables if t.part.lists_spots and Path(t.label).parent in exports]
    again = [table for table in again if table.entry.path != Path(table.label)]
    remarks = [f"Passed over {t.label}: it lists spots, beside a table of nuclei." for t in again]
    return [table for table in tables if table not in again], remarks


def _joined(tables: list[Table], options: ReadOptions) -> list[Table]:
    """Those that list the same nuclei become one."""
    listings = [Listing.of(table.part, table.label, table.entry.sample) for table in tables]
    return [
        replace(
            tables[first],
            part=joined([listings[index] for index in (first, *others)]),
            joined=tuple(tables[index] for index in others),
        )
        for first, *others in same_nuclei(listings, options)
    ]


def _told_apart(tables: list[Table]) -> list[Table]:
    """Where files give their samples the same names, those of the files or folders go in front."""
    files: dict[tuple[bool, str], set[str]] = {}
    for table in tables:
        is_labelled = table.sample != table.stem
        is_local = table.part.split or not is_labelled or names_a_stage(table.sample)
        if table.entry.sample is None and is_local:
            files.setdefault((is_labelled, table.sample), set()).add(table.label)
    in_folder = Counter(Path(label).parent for label in {table.label for table in tables})
    names: dict[str, str] = {}
    for are_labelled in (False, True):
        clashes = [own for (kind, _), own in files.items() if kind == are_labelled and len(own) > 1]
        names |= _telling_names(set().union(*clashes), in_folder)
    renamed = []
    for table in tables:
        part = table.part
        if name := names.get(table.label):
            if part.metadata.get("patient", table.stem) != table.stem:
                name = part.metadata["patient"]
            # "Before" and "after" are of one patient. Samples with other names need not be.
            is_stage = names_a_stage(part.sample) and part.sample != table.stem
            patient = {"patient": name} if is_stage else {}
            part = replace(part, metadata=patient | part.metadata).under(name, table.stem)
        renamed.append(replace(table, part=part))
    return renamed


def _telling_names(labels: set[str], in_folder: Counter[Path]) -> dict[str, str]:
    """For each file, the part of its path in which it differs from the others."""
    paths = {own: (*Path(own).parent.parts, tidied(stem_of(Path(own).name))) for own in labels}
    start = _shared_start(list(paths.values()))
    end = _shared_start([path[start:][::-1] for path in paths.values()])
    if any(in_folder[Path(label).parent] > 1 for label in labels):
        end = 0
    return {label: "_".join(path[start : len(path) - end]) for label, path in paths.items()}


def _without_copies(tables: list[Table]) -> tuple[list[Table], list[str]]:
    """A copy is read once in one sample. Whether two samples may share nuclei is for the user."""
    originals = first_alike([(table.part.copies, table.part.cells) for table in tables])
    kept, remarks, uses = [], [], Counter[tuple[int, str]]()
    for table, original in zip(tables, originals):
        where, first = table.part.where, tables[original]
        is_copy = first is not table and first.part.probes == table.part.probes
        uses[original, table.sample] += is_copy or first is table
        if is_copy and uses[original, table.sample] > 1:
            remarks.append(f"Passed over {where}: it has the very nuclei of {first.part.where}.")
            continue
        if is_copy:
            remarks.append(
                f"Warning: the samples {first.sample} and {table.sample} have the very same nuclei,"
                " and are counted as two. Take one out, if it is a copy."
            )
        kept.append(table)
    return kept, remarks
