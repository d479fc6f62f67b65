"""From paths to samples. Every file is read before any problem is raised, so all are listed."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from oncofish.counts.genes import BUILDS, normalised_name, probe_key
from oncofish.counts.sample import Sample
from oncofish.errors import InputError, chosen, suggestion
from oncofish.inputs.arranging import (
    SampleTable,
    as_one_sample,
    metadata_in,
    tables_by_sample,
    tables_in,
)
from oncofish.inputs.columns.parsed import UnknownProbe
from oncofish.inputs.columns.splitting import tables_of
from oncofish.inputs.files import Source, file_ids, lies_in, sources
from oncofish.inputs.grid import NoCounts
from oncofish.inputs.options import InputErrors, Question, ReadOptions
from oncofish.inputs.sample_sheet import (
    Metadata,
    SheetRow,
    header_index,
    read_sheet,
    settled_metadata,
    with_one_sex,
)
from oncofish.inputs.sheets import sheets_of
from oncofish.inputs.slides import pool


@dataclass(frozen=True)
class ReadInputs:
    samples: list[Sample]
    too_small: list[Sample]
    remarks: tuple[str, ...]  # those that concern no one sample
    metadata: Metadata
    controls: dict[str, list[SheetRow]]  # its files, with the names of their columns, by sample
    control_paths: list[Path]  # all, even those that serve no sample


def read_samples(
    paths: Iterable[Path | str] | Path | str,
    genes: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    *,
    genome: str | None = None,
    cell_table: Path | str | None = None,
    cell_pattern: str | None = None,
) -> list[Sample]:
    """The samples in these files, folders and archives.

    `columns` gives a column its role or its gene, as `read.columns` does. With a `genome`, tables
    of sequenced cells are read at the `genes`, and the last two arguments split them into samples.
    """
    if isinstance(paths, Path | str):
        paths = [paths]
    entries = [SheetRow(Path(path)) for path in paths]
    if genome not in (None, *BUILDS):
        raise InputError(f'genome: "{genome}" is not {" or ".join(BUILDS)}.')
    table = str(cell_table) if cell_table else None
    options = ReadOptions(genes, genome=genome, cell_table=table, cell_pattern=cell_pattern)
    return read(entries, options.with_columns(columns or {})).samples


def read(
    entries: Sequence[SheetRow],
    options: ReadOptions,
    only: Sequence[str] = (),
    control: Path | None = None,
    pools_files: bool = False,
) -> ReadInputs:
    """Read the entries into samples.

    `control` serves the samples whose entries name none. A control is never read as a sample. With
    `pools_files`, the files are the fields or slides of one sample, unless they say otherwise.
    """
    if len(options.genes) > len(set(map(probe_key, options.genes))):
        raise InputError(f"genes: {', '.join(options.genes)} names one probe twice.")
    contents = list(_contents(entries, options, only))
    all_entries = [item for item in contents if isinstance(item, SheetRow)]
    # A sample sheet may turn up among the inputs, so only now are all the controls known.
    named = dict.fromkeys([control, *(entry.control for entry in all_entries)])
    control_paths = [path for path in named if path is not None]
    refused = [item for item in contents if isinstance(item, _Refused)]
    tables = [item for item in contents if isinstance(item, SampleTable)]
    controls = _controls_among(tables, refused, control_paths, only)
    tables = [table for table in tables if table.label not in controls]
    errors = [refusal.error for refusal in refused if refusal.label not in controls]
    _raise_all(errors)
    by_sample, table_remarks = tables_by_sample(
        as_one_sample(tables) if pools_files else tables, options
    )
    listed = dict.fromkeys([*by_sample, *(entry.sample for entry in all_entries if entry.sample)])
    wanted = [name for name in chosen(listed, only) if name in by_sample]
    metadata, metadata_remarks = settled_metadata(
        {name: metadata_in(sample_tables) for name, sample_tables in by_sample.items()}, options
    )
    samples = _pooled({name: by_sample[name] for name in wanted}, metadata, options)
    too_small = [sample for sample in samples if sample.nuclei < options.least_cells]
    samples = [sample for sample in samples if sample not in too_small]
    _check_probes(samples, options)
    controls_by_sample = {
        sample.name: _controls_of(by_sample[sample.name], control) for sample in samples
    }
    return ReadInputs(
        samples=samples,
        too_small=too_small,
        remarks=(
            *(item for item in contents if isinstance(item, str)),
            *(f"Passed over {label} as a sample: it is a control." for label in controls),
            *table_remarks,
            *metadata_remarks,
            *(_too_small(sample, options) for sample in too_small),
            *_unmatched_columns(tables, options, is_whole=not (only or control_paths)),
        ),
        metadata=metadata,
        controls={
            name: control_entries
            for name, control_entries in controls_by_sample.items()
            if control_entries
        },
        control_paths=control_paths,
    )


def _pooled(
    by_sample: dict[str, list[SampleTable]], metadata: Metadata, options: ReadOptions
) -> list[Sample]:
    def pooled(name: str, sex: str | None) -> Sample:
        return pool(name, [table.parsed for table in by_sample[name]], replace(options, sex=sex))

    patients: dict[tuple[str, str], Metadata] = {}
    for name in by_sample:
        patient = metadata[name].get("patient", "")
        patients.setdefault((patient, "" if patient else name), {})[name] = metadata[name]
    samples: dict[str, Sample] = {}
    errors = []
    for members in patients.values():
        try:
            samples |= {
                sample.name: sample for sample in with_one_sex(pooled, members, options.sex)
            }
        except InputError as error:
            errors.append(error)
    _raise_all(errors)
    return [samples[name] for name in by_sample]


class _Refused(NamedTuple):
    entry: SheetRow
    label: str
    error: InputError


def _contents(
    entries: Sequence[SheetRow], options: ReadOptions, only: Sequence[str]
) -> Iterator[SheetRow | SampleTable | _Refused | str]:
    """Each entry, with the tables and the remarks under it. A sample sheet adds entries."""
    queue, seen = list(entries), set()
    for entry in queue:
        yield entry
        yield from entry.remarks
        if only and entry.sample is not None and entry.sample not in only:
            continue
        has_table = False
        for source in sources(entry.path):
            if (
                isinstance(source, Source)
                and not source.named
                and _is_named_by_setting(source, options)
            ):
                continue
            if not isinstance(source, Source):
                has_table |= isinstance(source, InputError)
                yield (
                    source if isinstance(source, str) else _Refused(entry, str(entry.path), source)
                )
                continue
            key = entry.sample, entry.part, Path(source.label).resolve()
            if key in seen:
                has_table = True
                yield f"{source.label} is listed twice, and is read once."
                continue
            seen.add(key)
            items = _file_contents(entry, source, options)
            has_table |= not isinstance(items[0], str)
            queue += [item for item in items if isinstance(item, SheetRow)]
            yield from (item for item in items if not isinstance(item, SheetRow))
        if not has_table:
            problem = f"{entry.path}: holds no table of counts (CSV, TSV, TXT, xls, xlsx, ods)."
            yield _Refused(entry, str(entry.path), InputError(problem))


def _is_named_by_setting(source: Source, options: ReadOptions) -> bool:
    """Whether it is a table that a setting names, which may lie among the counts."""
    tables = [Path(path) for path in (options.cell_table, options.amplification_rules) if path]
    return lies_in(Path(source.label), file_ids(tables))


def _controls_among(
    tables: list[SampleTable], refused: list[_Refused], paths: list[Path], only: Sequence[str]
) -> list[str]:
    """The labels of the files that belong to a control."""
    labels = dict.fromkeys(
        [*(table.label for table in tables), *(refusal.label for refusal in refused)]
    )
    control_ids = file_ids(paths)
    controls = [label for label in labels if lies_in(Path(label), control_ids)]
    if controls and len(controls) == len(labels):
        raise InputError(
            f"{controls[0]} is a control, and no sample is left. Name the tumours' tables too."
        )
    for name in only:
        sample_tables = [table for table in tables if table.sample == name]
        if sample_tables and all(table.label in controls for table in sample_tables):
            raise InputError(f'only: "{name}" is a control, and so is no sample. Choose another.')
    return controls


def _controls_of(tables: list[SampleTable], run_wide: Path | None) -> list[SheetRow]:
    """The entries of a sample's controls, with columns named as in the file that each serves."""
    controls: dict[Path, SheetRow] = {}
    for table in [table for table in tables if table.entry.control] or tables[:1]:
        if path := table.entry.control or run_wide:
            controls.setdefault(path.resolve(), SheetRow(path, columns=table.columns))
    return list(controls.values())


def _file_contents(
    entry: SheetRow, source: Source, options: ReadOptions
) -> Sequence[SheetRow | SampleTable | _Refused | str]:
    """A file's tables, or a sample sheet's entries, or a refusal, or why it was passed over."""
    try:
        return tables_in(entry, source, options)
    except MemoryError:
        error = InputError(f"{source.label}: too large for the memory that is free.")
    except InputError as refusal:
        error = refusal
        is_sheet = is_sample_sheet(source, options)
        if is_sheet and not source.named:
            return [f"Passed over {source.label}: a sample sheet; give it with --samples."]
        if is_sheet and entry.sample is None:
            return read_sheet(entry.path, options.encoding)
    if isinstance(error, NoCounts) and not source.named:
        return [f"Passed over {source.label}: {error.reason}."]
    return [_Refused(entry, source.label, error)]


def is_sample_sheet(source: Source, options: ReadOptions) -> bool:
    try:
        return any(header_index(s) is not None for s in sheets_of(source, options.encoding))
    except InputError:
        return False


def _raise_all(errors: list[InputError]) -> None:
    """Raise the errors as one. A misspelt gene or a question that many files share appears once."""
    alike: dict[object, list[InputError]] = {}
    for error in errors:
        key = error.subject if isinstance(error, Question) else error.problems
        alike.setdefault(UnknownProbe if isinstance(error, UnknownProbe) else key, []).append(error)
    problems = []
    for first, *rest in alike.values():
        others = {error.problems[0] for error in rest} - {first.problems[0]}
        more = f" (Other files like it: {len(others):,}.)" if others else ""
        problems += [first.problems[0] + more, *first.problems[1:]]
    if problems:
        raise InputErrors(problems, [first for first, *_ in alike.values()])


def _too_small(sample: Sample, options: ReadOptions) -> str:
    return (
        f"Left out sample {sample.name}: it has {sample.nuclei} nuclei, and"
        f" read.least_cells is {options.least_cells}."
    )


def _unmatched_columns(
    tables: list[SampleTable], options: ReadOptions, is_whole: bool
) -> list[str]:
    """Columns that the user named and no table has: an error, unless other tables may have them."""
    readings = [table.parsed.reading for table in tables]
    titles = {
        normalised_name(column.title): column.title
        for reading in readings
        for column in reading.columns
    }
    # In a transposed table, the user may also name one of the nuclei's columns; and beside
    # sequenced cells, one of their second table's.
    if any(reading.unit != "row" for reading in readings):
        return []
    named = {
        **options.columns,
        **{k: v for table in tables for k, v in table.columns.items()},
    }
    problems = [
        f'read.columns: no column "{name}". {suggestion(name, titles.values())}'
        for name in named
        if normalised_name(name) not in titles
    ]
    if problems and is_whole:
        raise InputError(*problems)
    return problems


def _check_probes(samples: list[Sample], options: ReadOptions) -> None:
    if not samples:
        raise InputError(f"no sample has {options.least_cells} nuclei. Lower read.least_cells.")
    slides = [slide for sample in samples for slide in sample.slides]
    probes = list({probe: None for slide in slides for probe in slide.counts.probes})
    for name, copies in options.normal_copies.items():
        is_used = replace(options, normal_copies={name: copies}).normal_copies_of(probes)
        if not is_used and not options.genes:
            raise InputError(f'read.normal_copies: no probe "{name}". {suggestion(name, probes)}')


if TYPE_CHECKING:
    import pandas as pd


def sample_from_frame(
    frame: "pd.DataFrame",
    genes: Sequence[str] = (),
    name: str = "frame",
    columns: Mapping[str, str] | None = None,
) -> Sample:
    """Read a DataFrame by the same rules as a file. Its index is passed over.

    `columns` gives a column its role or its gene, as `read.columns` does.
    """
    data = frame.to_csv(index=False, na_rep="NA").encode()
    options = ReadOptions(genes, columns=columns or {})
    parts = tables_of(Source(name, name, data, hashlib.sha256(data).hexdigest(), True), options)
    if len(parts) > 1:
        raise InputError(f"{name}: holds {len(parts)} samples. Select the rows of one.")
    return pool(name, parts, options)
