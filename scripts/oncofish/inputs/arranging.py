"""Which tables make up each sample, and which of them list the same nuclei."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from oncofish.counts.genes import normalised_name, probe_key
from oncofish.counts.panel import SEXES, read_sex
from oncofish.counts.probes import probe_named
from oncofish.counts.table import distinct_rows
from oncofish.counts.tallies import Tally
from oncofish.errors import InputError, suggestion
from oncofish.inputs import names
from oncofish.inputs.columns.parsed import ParsedTable, pooled_positions, unknown_positions
from oncofish.inputs.columns.splitting import names_a_field, names_a_stage, tables_of
from oncofish.inputs.files import Source, stem_of
from oncofish.inputs.grid import EMPTY, Column, tidied
from oncofish.inputs.layouts.recognise import EXPORT
from oncofish.inputs.options import OTHER_NUCLEI, SAME_NUCLEI, Choice, Question, ReadOptions
from oncofish.inputs.sample_sheet import SheetRow
from oncofish.words import listed

# --- Files that list the same nuclei
#
# Some programs write a file for each channel. But two slides of a case also differ in their probes,
# and may well number their nuclei alike, so the same numbers alone prove nothing.

_CHANNEL = re.compile(r"(?i)(ch?|channel|w)\d+|cy\d+|(af|alexa|atto)\d{3}")
_COMPOUND = re.compile(r"(?i)((?:far|texas|deep|dark|infra)[ _-]?red|spectrum[ _-]?[a-z]+)")
# A numbering with this many gaps, or different sizes of field, cannot come from a template.
_IRREGULAR = 3
_MIN_SHARED = 0.5
_MIN_SURPRISAL = 4  # a chance of about 2%
Key = tuple[str, ...]


class Listing(NamedTuple):
    parsed: ParsedTable
    stem: str  # of its file's name, or its sheet's name
    label: str  # of its file
    folder: str
    sample: str | None  # if the user, or the table itself, has named one

    @classmethod
    def of(cls, parsed: ParsedTable, label: str, sample: str | None) -> "Listing":
        file, _, sheet = parsed.reading.file.partition(", sheet ")
        named = sample or (parsed.sample if parsed.split else None)
        return cls(
            parsed, sheet or file.partition(".")[0], label, str(Path(label).resolve().parent), named
        )


def _is_channel(word: str) -> bool:
    is_dye = _CHANNEL.fullmatch(word) or _COMPOUND.fullmatch(word)
    return names.is_exactly(word, "colour") or is_dye is not None


def _words_of(listing: Listing) -> tuple[list[str], list[str]]:
    """Split the words of a listing's name into those that may name its probe, and the rest."""
    pieces = _COMPOUND.split(re.sub(r"(?i)\b(ch|channel)[ _-](?=\d)", r"\1", listing.stem))
    words = [
        w for n, piece in enumerate(pieces) for w in ([piece] if n % 2 else names.words(piece))
    ]
    probe_words = [word for word in words if _is_channel(word) or names.is_gene(word)]
    return probe_words, [normalised_name(word) for word in words if word not in probe_words]


def _is_unnamed(parsed: ParsedTable) -> bool:
    """Whether the table has one column of counts, such as "Spots", that names no probe."""
    return len(parsed.probes) == 1 and not names.mentions_probe(parsed.probes[0])


def _probes_of(listing: Listing, others: Sequence[Listing]) -> tuple[str, ...]:
    """The listing's probes. Where files share one unnamed column, each file's name gives it."""
    parsed = listing.parsed
    if _is_unnamed(parsed) and any(other.parsed.probes == parsed.probes for other in others):
        return (" ".join(_words_of(listing)[0]) or listing.stem,)
    return parsed.probes


def _shared_identifiers(a: ParsedTable, b: ParsedTable) -> list[tuple[Column, Column]]:
    """The pairs of identifier columns that have the same name and some value in common.

    A column that names the channel's own image has no value in common, and is of no use.
    """
    by_name = {normalised_name(column.name): column for column in b.identifiers}
    pairs = [
        (column, by_name[normalised_name(column.name)])
        for column in a.identifiers
        if normalised_name(column.name) in by_name
    ]
    return [
        (in_a, in_b)
        for in_a, in_b in pairs
        if not set(in_a.distinct[0]).isdisjoint(in_b.distinct[0])
    ]


def _keys(columns: Sequence[Column]) -> list[Key]:
    texts = [np.array(column.distinct[0], dtype=object)[column.distinct[1]] for column in columns]
    return list(zip(*texts))


def _row_keys(a: ParsedTable, b: ParsedTable) -> tuple[list[Key], list[Key]] | None:
    """The key of each row of both tables, or None unless the keys are unique within each."""
    pairs = _shared_identifiers(a, b)
    first, second = (_keys([pair[side] for pair in pairs]) for side in range(2))
    is_unique = len(set(first)) == len(a.cells) and len(set(second)) == len(b.cells)
    return (first, second) if pairs and is_unique else None


def _is_irregular(keys: list[Key]) -> bool:
    by_field: dict[Key, list[int]] = {}
    for *field, nucleus in keys:
        digits = re.findall(r"\d+", nucleus)
        by_field.setdefault(tuple(field), []).append(int(digits[-1]) if digits else 0)
    gaps = sum(int((np.diff(sorted(numbers)) != 1).sum()) for numbers in by_field.values())
    return max(gaps, len(set(map(len, by_field.values())))) >= _IRREGULAR


def _are_same_nuclei(a: Listing, b: Listing, options: ReadOptions) -> bool:
    keys_a, keys_b = (set(map(probe_key, _probes_of(x, [y]))) for x, y in ((a, b), (b, a)))
    has_row_per_nucleus = (a.parsed.cells == 1).all() and (b.parsed.cells == 1).all()
    if not (keys_a.isdisjoint(keys_b) and has_row_per_nucleus) or a.parsed.where == b.parsed.where:
        return False
    (named_a, rest_a), (named_b, rest_b) = _words_of(a), _words_of(b)
    is_one_sample = a.sample is not None or a.parsed.sample == b.parsed.sample or rest_a == rest_b
    # Files with the same column are fields of a sample, unless their names are of probes.
    have_one_probe = len(keys_a) == len(keys_b) == 1
    have_one_probe &= a.parsed.probes != b.parsed.probes or bool(named_a and named_b)
    has_as_many = len(a.parsed.cells) == len(b.parsed.cells)
    if not (has_as_many or (have_one_probe and is_one_sample)):
        return False
    first, second = matched = _row_keys(a.parsed, b.parsed) or ([], [])
    is_same = any(matched) and set(first) == set(second)
    if is_same and _is_irregular(first):
        return True
    answer = a.parsed.settings.get("files") or b.parsed.settings.get("files") or options.files
    if not is_one_sample or answer == OTHER_NUCLEI:
        return False
    overlaps = len(set(first) & set(second)) > _MIN_SHARED * max(len(first), len(second))
    if answer == SAME_NUCLEI:
        return overlaps or (has_as_many and not any(matched))
    if not have_one_probe:
        return False
    are_channels = all(
        any(map(_is_channel, [*names.words(listing.parsed.probes[0]), *named]))
        for listing, named in ((a, named_a), (b, named_b))
    )
    if are_channels and (is_same or (overlaps and max(map(_is_irregular, matched)))):
        return True
    is_pooled = a.sample is not None or a.parsed.sample == b.parsed.sample
    if (are_channels and overlaps) or (has_as_many and (is_pooled or are_channels or is_same)):
        choices = [
            Choice(
                "If they do, with the same numbers or in the same order", {"files": SAME_NUCLEI}
            ),
            Choice("If each is of other nuclei", {"files": OTHER_NUCLEI}),
        ]
        where = f"{a.parsed.where} and {b.parsed.where}"
        question = Question.of(where, "whether these list the same nuclei", choices)
        question.files = a.label, b.label
        raise question
    return False


def group_same_nuclei(listings: Sequence[Listing], options: ReadOptions) -> list[list[int]]:
    """Group the indices of the listings that list the same nuclei. Most groups have just one."""
    panels = {listing.parsed.probes for listing in listings}
    if len(panels) == 1 and not _is_unnamed(listings[0].parsed):
        return [[index] for index in range(len(listings))]
    groups: list[list[int]] = []
    by_owner: dict[str, list[list[int]]] = {}
    for index, listing in enumerate(listings):
        candidates = by_owner.setdefault(listing.sample or f"in {listing.folder}", [])
        for group in candidates:
            if all(_are_same_nuclei(listings[other], listing, options) for other in group):
                group.append(index)
                break
        else:
            groups.append([index])
            candidates.append(groups[-1])
    return groups


def join_same_nuclei(listings: Sequence[Listing]) -> ParsedTable:
    """Join tables that list the same nuclei into one table with all their probes.

    A nucleus that one file lacks has no count of that file's probes, or 0 if the file lists spots.
    """
    first, parsed_tables = listings[0].parsed, [listing.parsed for listing in listings]
    if len(parsed_tables) == 1:
        return first
    matches = [_row_keys(first, parsed) for parsed in parsed_tables[1:]]
    if all(matches):
        keys = [
            match[side] for side, match in [(0, matches[0]), *((1, m) for m in matches)] if match
        ]
        identifiers = _shared_identifiers(first, parsed_tables[1])
        how = f"on {listed([column.name for column, _ in identifiers])}"
    else:
        keys, how = (
            [[(str(row),) for row in range(len(p.cells))] for p in parsed_tables],
            "row by row",
        )
    row_of = {
        key: row for row, key in enumerate(dict.fromkeys(k for row_keys in keys for k in row_keys))
    }

    def spread(values: np.ndarray, row_keys: list[Key], absent: int) -> np.ndarray:
        whole = np.full((len(row_of), *values.shape[1:]), absent, dtype=values.dtype)
        whole[[row_of[key] for key in row_keys]] = values
        return whole

    probes = [
        _probes_of(listing, [other for other in listings if other is not listing])
        for listing in listings
    ]
    files = listed([parsed.reading.file for parsed in parsed_tables])
    remark = f"Joined {files} {how}, as they list the same nuclei."
    pairs, positions = list(zip(parsed_tables, keys)), None
    if placed := [(parsed.positions, row_keys) for parsed, row_keys in pairs if parsed.positions]:
        longest, row_keys = max(placed, key=lambda entry: len(entry[1]))
        rows = spread(np.arange(len(row_keys)), row_keys, len(row_keys))
        positions = pooled_positions(["", "no field"], [longest, unknown_positions(1)]).among(rows)
    blocks = [
        spread(parsed.copies, row_keys, 0 if parsed.lists_spots else EMPTY)
        for parsed, row_keys in pairs
    ]
    ones = np.ones(len(row_of), dtype=np.int64)
    originals = original_indices([(block, ones) for block in blocks])
    kept = [index for index, original in enumerate(originals) if index == original]
    repeats = [
        f"Passed over {parsed_tables[index].reading.file}: it has the very counts of"
        f" {parsed_tables[original].reading.file}, and so is one channel under two names."
        for index, original in enumerate(originals)
        if index != original
    ]
    lines = [spread(parsed.lines, row_keys, 0) for parsed, row_keys in pairs]
    return replace(
        first,
        sample=listings[0].sample or _common_name(listings),
        probes=tuple(probe for index in kept for probe in probes[index]),
        copies=np.hstack([blocks[index] for index in kept]),
        cells=ones,
        lines=lines[0],
        has_spot=np.any(
            [spread(parsed.has_spot, row_keys, False) for parsed, row_keys in pairs], axis=0
        ),
        remarks=(
            remark,
            *repeats,
            *(remark for parsed in parsed_tables for remark in parsed.remarks),
        ),
        chromosomes={
            name: chromosome
            for parsed in parsed_tables
            for name, chromosome in parsed.chromosomes.items()
        },
        kinds={name: kind for parsed in parsed_tables for name, kind in parsed.kinds.items()},
        spare={
            name: spread(n, row_keys, EMPTY)
            for parsed, row_keys in pairs
            for name, n in parsed.spare.items()
        },
        identifiers=(),
        positions=positions,
        joined=tuple(replace(parsed_tables[index], lines=lines[index]) for index in kept[1:]),
    )


def original_indices(tables: Sequence[tuple[np.ndarray, np.ndarray]]) -> list[int]:
    """For each table (copies, cells), the index of the first that it duplicates, or its own.

    Equal tables of few nuclei, or of nearly all normal ones, may be chance, and are no duplicates.
    """
    needed = _MIN_SURPRISAL + 2 * np.log(max(len(tables) - 1, 1))
    shapes = Counter(copies.shape for copies, _ in tables)
    firsts: dict[object, int] = {}
    originals = []
    for index, (copies, cells) in enumerate(tables):
        key: object = index
        if shapes[copies.shape] > 1:
            key = copies.shape, hashlib.sha256(copies.tobytes() + cells.tobytes()).digest()
        first = firsts.setdefault(key, index)
        originals.append(first if first < index and _surprisal(copies, cells) > needed else index)
    return originals


def _surprisal(copies: np.ndarray, cells: np.ndarray) -> float:
    """Minus the log of the chance that other nuclei of the same sample give this very table."""
    nuclei = np.bincount(distinct_rows(copies - EMPTY)[1], cells)
    nuclei = nuclei[nuclei > 0]
    if (cells == 1).all():
        return float(-nuclei @ np.log(nuclei / nuclei.sum()))
    return float(np.log(2 * np.pi * nuclei).sum() - np.log(2 * np.pi * max(nuclei.sum(), 1))) / 2


def _common_name(listings: Sequence[Listing]) -> str:
    if len({listing.parsed.sample for listing in listings}) == 1:
        return listings[0].parsed.sample
    others = [set(names.words(listing.stem)) for listing in listings[1:]]
    shared = [
        word for word in names.words(listings[0].stem) if all(word in words for words in others)
    ]
    return "_".join(shared) or Path(listings[0].folder).name or listings[0].stem


# --- The tables of each sample
#
# The app and the workflow both take their samples from here.


@dataclass(frozen=True, eq=False)
class SampleTable:
    """A parsed table, with the entry that lists its file."""

    entry: SheetRow
    label: str  # of its file
    parsed: ParsedTable
    # The other tables that list the same nuclei, and are now in `part`.
    joined: tuple["SampleTable", ...] = ()

    @property
    def sample(self) -> str:
        return self.entry.sample or self.parsed.sample

    @property
    def stem(self) -> str:
        return tidied(stem_of(Path(self.label).name))

    @property
    def columns(self) -> dict[str, str]:
        """The roles and genes that the user has given to the file's columns."""
        return self.entry.columns | dict(self.parsed.settings.get("columns", {}))


def tables_in(entry: SheetRow, source: Source, options: ReadOptions) -> list[SampleTable]:
    """The tables in a file. Of a file with several samples, a sample sheet's row takes its own."""
    wanted = entry.part or entry.sample
    parsed_tables = tables_of(source, options.with_columns(entry.columns), wanted)
    if wanted and any(parsed.split for parsed in parsed_tables):
        names = [parsed.sample for parsed in parsed_tables]
        # A sheet may have a column `part` with another meaning.
        wanted = wanted if wanted in names or entry.sample not in names else entry.sample
        if wanted not in names:
            hint = suggestion(str(wanted), names)
            raise InputError(f'{source.label}: holds several samples, but not "{wanted}". {hint}')
        parsed_tables = [parsed for parsed in parsed_tables if parsed.sample == wanted]
    return [SampleTable(entry, source.label, parsed) for parsed in parsed_tables]


def as_one_sample(tables: list[SampleTable]) -> list[SampleTable]:
    """Assign the tables of several files to one sample.

    They stay apart if the files name their own samples, are of a man and a woman, or share one
    name.
    """
    folders: dict[str, set[Path]] = {}
    for table in tables:
        folders.setdefault(table.stem, set()).add(Path(table.label).parent)
    clashing_folders = [
        folder for parents in folders.values() if len(parents) > 1 for folder in parents
    ]
    patients = {table.parsed.metadata.get("patient") for table in tables} - {None}
    named = {table.parsed.sample for table in tables if table.parsed.sample != table.stem}
    is_named = len(patients) > 1 or len(named) > 1 or any(table.entry.sample for table in tables)
    if is_named or len({table.label for table in tables}) < 2:
        return tables
    if not all(names_a_field(folder.name) for folder in clashing_folders):
        return tables
    if {_sex_of(table.parsed) for table in tables} >= set(SEXES):
        return tables
    return [replace(table, entry=replace(table.entry, sample=tables[0].stem)) for table in tables]


def _sex_of(parsed: ParsedTable) -> str | None:
    tallies = [
        Tally.of(probe_named(name), counts[counts != EMPTY], parsed.cells[counts != EMPTY])
        for name, counts in zip(parsed.probes, parsed.copies.T)
        if probe_named(name).is_sex_linked and parsed.cells[counts != EMPTY].any()
    ]
    return read_sex(tallies, (), (), None).sex


def tables_by_sample(
    tables: list[SampleTable], options: ReadOptions
) -> tuple[dict[str, list[SampleTable]], list[str]]:
    """The tables by sample, and remarks on those that are passed over or repeated."""
    tables, spot_remarks = _without_spots_beside_nuclei(_with_file_names(tables))
    tables, copy_remarks = _without_copies(
        _with_unique_sample_names(_with_same_nuclei_joined(tables, options))
    )
    by_sample: dict[str, list[SampleTable]] = {}
    for table in tables:
        first = by_sample.setdefault(table.sample, [table])[0]
        if first is table:
            continue
        if first.label != table.label and not (first.entry.sample and table.entry.sample):
            raise InputError(
                f'{table.parsed.where}: sample "{table.sample}" is in {first.parsed.where} too,'
                " and the two would share a folder. Rename one, or pool them with a sample sheet."
            )
        by_sample[table.sample].append(table)
    return by_sample, spot_remarks + copy_remarks


def metadata_in(tables: Sequence[SampleTable]) -> dict[str, str]:
    """The metadata of a sample's tables. A sample sheet overrules what the files say."""
    columns: dict[str, str] = {}
    for metadata in [*(t.parsed.metadata for t in tables), *(t.entry.metadata for t in tables)]:
        columns |= metadata
    return columns


def _common_prefix_length(paths: Sequence[Sequence[str]]) -> int:
    return len(list(takewhile(lambda names: len(set(names)) == 1, zip(*paths))))


def _with_file_names(tables: list[SampleTable]) -> list[SampleTable]:
    """Name each file, with as many folders as distinguish it from another of the same name."""
    paths: dict[str, set[tuple[str, ...]]] = {}
    for table in tables:
        paths.setdefault(Path(table.label).name, set()).add(Path(table.label).parts)
    named = []
    for table in tables:
        path = Path(table.label)
        shared = _common_prefix_length([parts[:-1] for parts in paths[path.name]])
        file = "/".join([*path.parts[shared:-1], table.parsed.file])
        named.append(replace(table, parsed=replace(table.parsed, file=file)))
    return named


def _without_spots_beside_nuclei(tables: list[SampleTable]) -> tuple[list[SampleTable], list[str]]:
    """Drop the tables of spots in a program's folder, whose table of nuclei has counted them."""
    exports = {Path(t.label).parent for t in tables if t.parsed.reading.layout.startswith(EXPORT)}
    redundant = [t for t in tables if t.parsed.lists_spots and Path(t.label).parent in exports]
    redundant = [table for table in redundant if table.entry.path != Path(table.label)]
    remarks = [
        f"Passed over {t.label}: it lists spots, beside a table of nuclei." for t in redundant
    ]
    return [table for table in tables if table not in redundant], remarks


def _with_same_nuclei_joined(tables: list[SampleTable], options: ReadOptions) -> list[SampleTable]:
    """Replace each group of tables that list the same nuclei with one table."""
    listings = [Listing.of(table.parsed, table.label, table.entry.sample) for table in tables]
    return [
        replace(
            tables[first],
            parsed=join_same_nuclei([listings[index] for index in (first, *others)]),
            joined=tuple(tables[index] for index in others),
        )
        for first, *others in group_same_nuclei(listings, options)
    ]


def _with_unique_sample_names(tables: list[SampleTable]) -> list[SampleTable]:
    """Where files give their samples the same names, put the file's or folder's name in front."""
    files: dict[tuple[bool, str], set[str]] = {}
    for table in tables:
        is_labelled = table.sample != table.stem
        is_local = table.parsed.split or not is_labelled or names_a_stage(table.sample)
        if table.entry.sample is None and is_local:
            files.setdefault((is_labelled, table.sample), set()).add(table.label)
    in_folder = Counter(Path(label).parent for label in {table.label for table in tables})
    names: dict[str, str] = {}
    for are_labelled in (False, True):
        clashes = [
            labels
            for (kind, _), labels in files.items()
            if kind == are_labelled and len(labels) > 1
        ]
        names |= _distinguishing_names(set().union(*clashes), in_folder)
    renamed = []
    for table in tables:
        parsed = table.parsed
        if name := names.get(table.label):
            if parsed.metadata.get("patient", table.stem) != table.stem:
                name = parsed.metadata["patient"]
            # "Before" and "after" are of one patient. Samples with other names need not be.
            is_stage = names_a_stage(parsed.sample) and parsed.sample != table.stem
            patient = {"patient": name} if is_stage else {}
            parsed = replace(parsed, metadata=patient | parsed.metadata).under(name, table.stem)
        renamed.append(replace(table, parsed=parsed))
    return renamed


def _distinguishing_names(labels: set[str], in_folder: Counter[Path]) -> dict[str, str]:
    """For each file, the part of its path in which it differs from the others."""
    paths = {
        label: (*Path(label).parent.parts, tidied(stem_of(Path(label).name))) for label in labels
    }
    start = _common_prefix_length(list(paths.values()))
    end = _common_prefix_length([path[start:][::-1] for path in paths.values()])
    if any(in_folder[Path(label).parent] > 1 for label in labels):
        end = 0
    return {label: "_".join(path[start : len(path) - end]) for label, path in paths.items()}


def _without_copies(tables: list[SampleTable]) -> tuple[list[SampleTable], list[str]]:
    """Drop duplicate tables within a sample, and warn of duplicates between samples.

    Whether two samples may share nuclei is for the user to decide.
    """
    originals = original_indices([(table.parsed.copies, table.parsed.cells) for table in tables])
    kept, remarks, uses = [], [], Counter[tuple[int, str]]()
    for table, original in zip(tables, originals):
        where, first = table.parsed.where, tables[original]
        is_copy = first is not table and first.parsed.probes == table.parsed.probes
        uses[original, table.sample] += is_copy or first is table
        if is_copy and uses[original, table.sample] > 1:
            remarks.append(f"Passed over {where}: it has the very nuclei of {first.parsed.where}.")
            continue
        if is_copy:
            remarks.append(
                f"Warning: the samples {first.sample} and {table.sample} have the very same nuclei,"
                " and are counted as two. Take one out, if it is a copy."
            )
        kept.append(table)
    return kept, remarks
