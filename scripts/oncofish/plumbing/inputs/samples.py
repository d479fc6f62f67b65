"""From paths to samples. Every file is read before any problem is raised, so all are listed."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from oncofish.errors import InputError, chosen, suggestion
from oncofish.method.counts.genes import plain, probe_key
from oncofish.method.counts.places import BUILDS
from oncofish.method.counts.sample import Sample
from oncofish.plumbing.inputs.exports import EXPORT
from oncofish.plumbing.inputs.files import Source, file_ids, lies_in, sources
from oncofish.plumbing.inputs.grid import NoCounts
from oncofish.plumbing.inputs.joining import Listing, joined, same_nuclei
from oncofish.plumbing.inputs.options import ReadOptions
from oncofish.plumbing.inputs.part import Part, UnknownProbe
from oncofish.plumbing.inputs.pooling import pool
from oncofish.plumbing.inputs.questions import Question, Unread
from oncofish.plumbing.inputs.sample_sheet import Entry, header_index, read_sheet
from oncofish.plumbing.inputs.sheets import parts_of
from oncofish.plumbing.inputs.tables import sheets_of
from oncofish.plumbing.inputs.times import settled


@dataclass(frozen=True)
class Reading:
    samples: list[Sample]
    too_small: list[Sample]
    remarks: tuple[str, ...]  # those that concern no one sample
    metadata: dict[str, dict[str, str]]
    columns: dict[str, dict[str, str]]  # what the sample sheet says of them, by sample
    controls: dict[str, list[Path]]  # its files, by sample
    control_paths: list[Path]  # all, even those that serve no sample


@dataclass(frozen=True)
class _Table:
    """A part under an entry, or what is wrong with its file."""

    entry: Entry
    label: str
    part: Part | InputError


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
    of sequenced cells are read at the `genes`, and the last two arguments part them into samples.
    """
    if isinstance(paths, Path | str):
        paths = [paths]
    entries = [Entry(Path(path)) for path in paths]
    if genome not in (None, *BUILDS):
        raise InputError(f'genome: "{genome}" is not {" or ".join(BUILDS)}.')
    table = str(cell_table) if cell_table else None
    options = ReadOptions(genes, genome=genome, cell_table=table, cell_pattern=cell_pattern)
    return read(entries, options.with_columns(columns or {})).samples


def read(
    entries: Sequence[Entry],
    options: ReadOptions,
    only: Sequence[str] = (),
    control: Path | None = None,
) -> Reading:
    """`control` serves the samples whose entries name none. No control is taken for a sample."""
    if len(options.genes) > len(set(map(probe_key, options.genes))):
        raise InputError(f"genes: {', '.join(options.genes)} names one probe twice.")
    found = list(_contents(entries, options, only))
    every = [item for item in found if isinstance(item, Entry)]
    # A sample sheet may turn up among the inputs, so only now are all the controls known.
    named = dict.fromkeys([control, *(entry.control for entry in every)])
    control_paths = [path for path in named if path is not None]
    tables = [item for item in found if isinstance(item, _Table)]
    tables, controls = _without_controls(tables, control_paths, only)
    tables, of_spots = _without_spots_beside_nuclei(tables)
    by_sample, errors = _by_sample(_joined(tables, options))
    listed = dict.fromkeys([*by_sample, *(entry.sample for entry in every if entry.sample)])
    # After an error the list of names is not whole, so `only` cannot be checked against it.
    wanted = listed if errors else chosen(listed, only)
    samples = []
    for name in wanted:
        if name not in by_sample:
            continue
        try:
            samples.append(pool(name, [part for _, part in by_sample[name]], options))
        except InputError as error:
            errors.append(error)
    _raise_all(errors)
    too_small = [sample for sample in samples if sample.nuclei < options.least_cells]
    samples = [sample for sample in samples if sample not in too_small]
    _check_probes(samples, options)
    metadata = {name: own[-1][1].metadata | own[-1][0].metadata for name, own in by_sample.items()}
    times, on_times = settled(metadata, options.dates)
    for name, time in times.items():
        metadata[name]["time"] = time
    return Reading(
        samples=samples,
        too_small=too_small,
        remarks=(
            *(item for item in found if isinstance(item, str)),
            *(f"Passed over {label} as a sample: it is a control." for label in controls),
            *of_spots,
            *on_times,
            *(_too_small(sample, options) for sample in too_small),
            *_unmatched_columns(tables, options, is_whole=not (only or control_paths)),
        ),
        metadata=metadata,
        columns={name: own[0][0].columns for name, own in by_sample.items()},
        controls=_controls_by_sample(samples, every, control),
        control_paths=control_paths,
    )


def _contents(
    entries: Sequence[Entry], options: ReadOptions, only: Sequence[str]
) -> Iterator[Entry | _Table | str]:
    """Each entry, with the tables and the remarks under it. A sample sheet adds entries."""
    queue, seen = list(entries), set()
    for entry in queue:
        yield entry
        yield from entry.remarks
        if only and entry.sample is not None and entry.sample not in only:
            continue
        has_table = False
        for source in sources(entry.path):
            if isinstance(source, Source) and not source.named and _is_cell_table(source, options):
                continue
            if not isinstance(source, Source):
                has_table |= isinstance(source, InputError)
                yield source if isinstance(source, str) else _Table(entry, str(entry.path), source)
                continue
            key = entry.sample, Path(source.label).resolve()
            if key in seen:
                has_table = True
                yield f"{source.label} is listed twice, and is read once."
                continue
            seen.add(key)
            items = _in_file(entry, source, options)
            has_table |= not isinstance(items[0], str)
            queue += [item for item in items if isinstance(item, Entry)]
            yield from (item for item in items if not isinstance(item, Entry))
        if not has_table:
            problem = f"{entry.path}: holds no table of counts (CSV, TSV, TXT, xls, xlsx, ods)."
            yield _Table(entry, str(entry.path), InputError(problem))


def _is_cell_table(source: Source, options: ReadOptions) -> bool:
    tables = [Path(options.cell_table)] if options.cell_table else []
    return lies_in(Path(source.label), file_ids(tables))


def _without_spots_beside_nuclei(tables: list[_Table]) -> tuple[list[_Table], list[str]]:
    """A program's folder may list the spots again that its table of nuclei has counted."""
    parts = [(table, table.part) for table in tables if isinstance(table.part, Part)]
    exports = {Path(t.label).parent for t, part in parts if part.reading.layout.startswith(EXPORT)}
    again = [t for t, part in parts if part.lists_spots and Path(t.label).parent in exports]
    again = [table for table in again if table.entry.path != Path(table.label)]
    remarks = [f"Passed over {t.label}: it lists spots, beside a table of nuclei." for t in again]
    return [table for table in tables if not any(table is own for own in again)], remarks


def _joined(tables: list[_Table], options: ReadOptions) -> list[_Table]:
    """Those that list the same nuclei become one."""
    read = [(table, table.part) for table in tables if isinstance(table.part, Part)]
    if len(read) < len(tables):
        return tables
    listings = [Listing.of(part, table.label, table.entry.sample) for table, part in read]
    return [
        replace(tables[group[0]], part=joined([listings[index] for index in group]))
        for group in same_nuclei(listings, options)
    ]


def _by_sample(
    tables: list[_Table],
) -> tuple[dict[str, list[tuple[Entry, Part]]], list[InputError]]:
    parts: dict[str, list[tuple[Entry, Part]]] = {}
    owners: dict[str, object] = {}
    errors = []
    for table in tables:
        entry, label, part = table.entry, table.label, table.part
        if isinstance(part, InputError):
            errors.append(part)
            continue
        name, owner = entry.sample or part.sample, None if entry.sample else label
        if owners.setdefault(name, owner) != owner:
            problem = (
                f'{part.where}: sample "{name}" is in {parts[name][0][1].where} too, and the two'
                " would share a folder. Rename one, or pool them with a sample sheet."
            )
            errors.append(InputError(problem))
        parts.setdefault(name, []).append((entry, part))
    return parts, errors


def _without_controls(
    tables: list[_Table], paths: list[Path], only: Sequence[str]
) -> tuple[list[_Table], list[str]]:
    """The tables that are not a control's, and the labels of those that are."""
    control_ids = file_ids(paths)
    labels = dict.fromkeys(table.label for table in tables)
    controls = [label for label in labels if lies_in(Path(label), control_ids)]
    kept = [table for table in tables if table.label not in controls]
    if controls and not kept:
        raise InputError(
            f"{controls[0]} is a control, and no sample is left. Name the tumours' tables too."
        )
    for name in sorted(set(only) - {_sample_of(table) for table in kept}):
        if any(_sample_of(table) == name for table in tables):
            raise InputError(f'only: "{name}" is a control, and so is no sample. Choose another.')
    return kept, controls


def _sample_of(table: _Table) -> str | None:
    if isinstance(table.part, InputError):
        return table.entry.sample
    return table.entry.sample or table.part.sample


def _controls_by_sample(
    samples: Sequence[Sample], entries: Sequence[Entry], run_wide: Path | None
) -> dict[str, list[Path]]:
    own: dict[str | None, dict[Path, Path]] = {}
    for entry in entries:
        if entry.control is not None:
            # A file that several rows name is counted once.
            own.setdefault(entry.sample, {}).setdefault(entry.control.resolve(), entry.control)
    controls = {}
    for sample in samples:
        if sample.name in own:
            controls[sample.name] = list(own[sample.name].values())
        elif run_wide is not None:
            controls[sample.name] = [run_wide]
    return controls


def _in_file(entry: Entry, source: Source, options: ReadOptions) -> Sequence[Entry | _Table | str]:
    """Its tables, or a sample sheet's entries, or the remark that it was passed over."""
    try:
        parts = _own(parts_of(source, options.with_columns(entry.columns)), entry.sample)
        return [_Table(entry, source.label, part) for part in parts]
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
    return [_Table(entry, source.label, error)]


def is_sample_sheet(source: Source, options: ReadOptions) -> bool:
    try:
        return any(header_index(s) is not None for s in sheets_of(source, options.encoding))
    except InputError:
        return False


def _own(parts: list[Part], sample: str | None) -> list[Part]:
    """Of a table that names several samples, a sample sheet's row takes only its own."""
    if sample is None or not any(part.split for part in parts):
        return parts
    if own := [part for part in parts if part.sample == sample]:
        return own
    hint = suggestion(sample, [part.sample for part in parts])
    raise InputError(f'{parts[0].where}: holds several samples, but not "{sample}". {hint}')


def _raise_all(errors: list[InputError]) -> None:
    """One misspelt gene is one mistake, and one doubt one question, however many files have it."""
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
        raise Unread(problems, [first for first, *_ in alike.values()])


def _too_small(sample: Sample, options: ReadOptions) -> str:
    return (
        f"Left out sample {sample.name}: it has {sample.nuclei} nuclei, and"
        f" read.least_cells is {options.least_cells}."
    )


def _unmatched_columns(tables: list[_Table], options: ReadOptions, is_whole: bool) -> list[str]:
    """Columns that the user named and no table has: an error, unless other tables may have them."""
    readings = [table.part.reading for table in tables if isinstance(table.part, Part)]
    titles = {plain(column.title): column.title for own in readings for column in own.columns}
    # In a transposed table, the user may also name one of the nuclei's columns; and beside
    # sequenced cells, one of their second table's.
    if any(reading.unit != "row" for reading in readings):
        return []
    named = {
        **options.columns,
        **{k: v for table in tables for k, v in table.entry.columns.items()},
    }
    problems = [
        f'read.columns: no column "{name}". {suggestion(name, titles.values())}'
        for name in named
        if plain(name) not in titles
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
