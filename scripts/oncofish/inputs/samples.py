"""From paths to samples. Every file is read before any problem is raised, so all are listed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from oncofish.counts.genes import probe_key
from oncofish.counts.sample import Sample
from oncofish.errors import InputError, chosen, suggestion
from oncofish.inputs.files import Source, file_ids, lies_in, sources
from oncofish.inputs.grid import NoCounts
from oncofish.inputs.options import ReadOptions
from oncofish.inputs.part import Part, UnknownProbe, parts_of
from oncofish.inputs.pooling import pool
from oncofish.inputs.sample_sheet import Entry, header_place, read_sheet
from oncofish.inputs.tables import sheets_of


@dataclass
class Reading:
    samples: list[Sample] = field(default_factory=list)
    metadata: dict[str, dict[str, str]] = field(default_factory=dict)
    too_small: list[Sample] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # those that concern no one sample
    controls: dict[str, list[Path]] = field(default_factory=dict)  # its files, by sample
    control_paths: list[Path] = field(default_factory=list)  # all, even those that serve no sample


@dataclass(frozen=True)
class _Table:
    """A part under an entry, or what is wrong with its file."""

    entry: Entry
    label: str
    part: Part | InputError


def read_samples(paths: Iterable[Path | str], genes: Sequence[str] = ()) -> list[Sample]:
    """The samples in these files, folders and archives."""
    return read([Entry(Path(path)) for path in paths], ReadOptions(genes)).samples


def read(
    entries: Sequence[Entry],
    options: ReadOptions,
    only: Sequence[str] = (),
    control: Path | None = None,
) -> Reading:
    """`control` serves the samples whose entries name none. No control is taken for a sample."""
    if len(options.genes) > len({probe_key(gene) for gene in options.genes}):
        raise InputError(f"genes: {', '.join(options.genes)} names one probe twice.")
    reading, errors = Reading(), []
    parts: dict[str, list[Part]] = {}
    owner: dict[str, tuple[object, str]] = {}
    queue = list(entries)
    tables: list[_Table] = []
    for entry in queue:
        if only and entry.sample is not None and entry.sample not in only:
            parts.setdefault(entry.sample, [])
            continue
        tables += _tables(entry, options, reading.remarks, queue)
    # A sample sheet may turn up among the inputs, so only now are all the controls known.
    named = [control, *(entry.control for entry in queue)]
    reading.control_paths = [path for path in dict.fromkeys(named) if path is not None]
    for table in _without_controls(tables, only, reading):
        entry, part = table.entry, table.part
        if isinstance(part, InputError):
            errors.append(part)
            continue
        name = entry.sample or part.sample
        origin = None if entry.sample else (id(entry), table.label)
        if owner.setdefault(name, (origin, part.where))[0] != origin:
            errors.append(
                InputError(
                    f'{part.where}: sample "{name}" is in {owner[name][1]} too, and the two would'
                    " share a folder. Rename one, or pool them with a sample sheet."
                )
            )
        parts.setdefault(name, []).append(part)
        reading.metadata[name] = part.metadata | entry.metadata
    for name in chosen(parts, only) if not errors else parts:
        try:
            if parts[name]:
                sample = pool(name, parts[name], options)
                small = sample.counts.total < options.least_cells
                (reading.too_small if small else reading.samples).append(sample)
        except InputError as error:
            errors.append(error)
    _raise_all(errors)
    _check_the_whole(reading, options)
    reading.controls = _controls_by_sample(reading.samples, queue, control)
    return reading


def _without_controls(tables: list[_Table], only: Sequence[str], reading: Reading) -> list[_Table]:
    """The tables that are not a control's, as a control is no member of the cohort."""
    control_ids = file_ids(reading.control_paths)
    labels = dict.fromkeys(table.label for table in tables)
    controls = [label for label in labels if lies_in(Path(label), control_ids)]
    reading.remarks += [f"Passed over {label} as a sample: it is a control." for label in controls]
    kept = [table for table in tables if table.label not in controls]
    if controls and not kept:
        raise InputError(
            f"{controls[0]} is a control, and no sample is left. Name the tumours' tables too."
        )
    for name in sorted(set(only) - {_sample_of(table) for table in kept}):
        if any(_sample_of(table) == name for table in tables):
            raise InputError(f'only: "{name}" is a control, and so is no sample. Choose another.')
    return kept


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


def _tables(
    entry: Entry, options: ReadOptions, remarks: list[str], queue: list[Entry]
) -> Iterable[_Table]:
    """Each part under an entry with its file's label, or what is wrong with that file."""
    anything = False
    for source in sources(entry.path, remarks):
        label = source.label if isinstance(source, Source) else str(entry.path)
        try:
            if isinstance(source, InputError):
                raise source
            parts = _own(parts_of(source, options), entry.sample)
            anything = True
            yield from (_Table(entry, label, part) for part in parts)
        except InputError as error:
            is_sheet = isinstance(source, Source) and _is_sample_sheet(source, options)
            if (
                isinstance(source, Source)
                and not source.named
                and (is_sheet or isinstance(error, NoCounts))
            ):
                why = "a sample sheet; give it with --samples" if is_sheet else "it holds no counts"
                remarks.append(f"Passed over {source.label}: {why}.")
                continue
            anything = True
            if is_sheet and entry.sample is None:
                queue += read_sheet(entry.path, options.encoding)
            else:
                yield _Table(entry, label, error)
        except MemoryError:
            anything = True
            problem = f"{entry.path}: too large for the memory that is free."
            yield _Table(entry, label, InputError(problem))
    if not anything:
        problem = f"{entry.path}: holds no table of counts (CSV, TSV, TXT, xls, xlsx, ods)."
        yield _Table(entry, str(entry.path), InputError(problem))


def _is_sample_sheet(source: Source, options: ReadOptions) -> bool:
    try:
        return any(header_place(s) is not None for s in sheets_of(source, options.encoding))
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
    """One misspelt gene is one mistake, however many files lack it."""
    unknown = [error.problems[0] for error in errors if isinstance(error, UnknownProbe)]
    problems = [
        p for error in errors if not isinstance(error, UnknownProbe) for p in error.problems
    ]
    if len(unknown) > 3:
        unknown = [f"{unknown[0]} ({len(unknown) - 1} more files lack a probe too.)"]
    if problems or unknown:
        raise InputError(*dict.fromkeys(unknown + problems))


def _check_the_whole(reading: Reading, options: ReadOptions) -> None:
    for sample in reading.too_small:
        reading.remarks.append(
            f"Left out sample {sample.name}: it has {sample.counts.total} nuclei, and"
            f" read.least_cells is {options.least_cells}."
        )
    if not reading.samples:
        raise InputError(f"no sample has {options.least_cells} nuclei. Lower read.least_cells.")
    probes = list({probe: None for sample in reading.samples for probe in sample.counts.probes})
    for name, copies in options.normal_copies.items():
        is_used = replace(options, normal_copies={name: copies}).normal_copies_of(probes)
        if not is_used and not options.genes:
            hint = suggestion(name, probes)
            raise InputError(f'read.normal_copies: no probe "{name}". {hint}')
