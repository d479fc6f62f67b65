"""Reading the copy numbers of sequenced cells, with checks of the genome build and the values.

A wide table is read line by line, and a long one in chunks. A stretch is a bin or a segment.
"""

import math
import re
from collections import Counter
from dataclasses import replace
from itertools import compress, islice
from typing import TYPE_CHECKING, NamedTuple, TextIO

import numpy as np

from oncofish.counts.genes import BUILDS, CHROMOSOMES, LENGTHS, normalised_name
from oncofish.counts.sequenced import MISSING, SequencedCells
from oncofish.counts.table import DIPLOID, distinct_rows
from oncofish.errors import InputError
from oncofish.inputs import limits, names
from oncofish.inputs.files import Source
from oncofish.inputs.grid import is_missing, number, tidied
from oncofish.inputs.options import (
    FIELD,
    NUCLEI,
    PATIENT,
    SAMPLE,
    TIME,
    Choice,
    Question,
    ReadOptions,
    column_ambiguity,
    rows_choice,
)
from oncofish.inputs.sequenced.labels import Labels
from oncofish.inputs.sequenced.layout import (
    BIN_NAME,
    UNPLACED,
    Layout,
    TableShape,
    chromosome_index,
    split_line,
)
from oncofish.inputs.sheets import text_of
from oncofish.words import counted, first_few

# --- Copy numbers and genomic regions

GIVE_COPIES = "Give each cell's whole copy numbers, as its caller writes them."
_MAX_POSITION = 2**31 - 1


def copies_in(text: str) -> float:
    """The copy number in a text, or NaN if it is not one. The haplotypes in "2|1" are added up."""
    text = tidied(text)
    if is_missing(text):
        return MISSING
    parts = [number(part) for part in text.split("|")]
    is_whole = all(part >= 0 and part.is_integer() for part in parts)
    return sum(parts) if is_whole and sum(parts) <= limits.COPIES else math.nan


def no_copy_number(where: str, text: str) -> InputError:
    value, problem = number(tidied(text)), "is no copy number"
    if value > limits.COPIES and value.is_integer():
        problem = "looks like a read count, and is no copy number"
    elif value < 0 and value.is_integer():
        problem = "looks like a code for a loss, and is no copy number"
    elif not math.isnan(value):
        problem = "looks like a ratio or an estimate, and is no whole copy number"
    return InputError(f'{where}: "{tidied(text)[:20]}" {problem}. {GIVE_COPIES}')


def are_copies(values: np.ndarray) -> np.ndarray:
    return np.asarray((values >= 0) & (values <= limits.COPIES) & (values == np.rint(values)))


def stretch_in(texts: list[str], where: str) -> tuple[int, int, int]:
    """A chromosome's index, a start and an end. With no end given, it is the start."""
    if len(texts) == 1:
        match = BIN_NAME.fullmatch(tidied(texts[0]))
        texts = list(match.groups()) if match else ["", texts[0]]
    start, end = (number(tidied(text)) for text in (texts[1], texts[-1]))
    if not (0 <= start <= end <= _MAX_POSITION and start.is_integer() and end.is_integer()):
        place = " ".join(map(tidied, texts)).strip()[:40]
        raise InputError(f'{where}: "{place}" is no stretch of a chromosome.')
    return chromosome_index(texts[0]), int(start), int(end)


class Bins(NamedTuple):
    """The copy numbers by bin and cell as the file has them, in any order."""

    cells: list[str]
    stretches: np.ndarray  # [bin; chromosome, start or end]
    copies: np.ndarray  # [bin, cell]
    labels: Labels  # each cell's labels in the table itself, unless all cells have the same


# --- Wide tables


def _parse_fast(text: str, delimiter: str) -> np.ndarray | None:
    """Parse a line's copy numbers with NumPy, or return None if any value needs a closer look."""
    for kind in (np.int16, np.float32):
        try:
            values = np.loadtxt([text], kind, delimiter=delimiter, comments=None, ndmin=1)
        except ValueError:
            text = text.replace("NA", "nan")
            continue
        is_missing = np.isnan(values)
        return (
            np.where(is_missing, MISSING, values)
            if (are_copies(values) | is_missing).all()
            else None
        )
    return None


def _row(line: str, layout: Layout, where: str) -> tuple[list[str], np.ndarray]:
    """The texts before the values, and the values."""
    first, delimiter = layout.first_value, layout.delimiter
    *leading, rest = line.rstrip("\n ").split(delimiter, first)
    leading = [re.sub(r'^\s*"(.*)"$', r"\1", text) for text in leading]
    values = _parse_fast(rest, delimiter) if rest.strip() else None
    if values is not None and len(leading) + len(values) == len(layout.titles):
        return leading, values
    texts = split_line(line, delimiter)
    if texts[len(layout.titles) :] == [""]:
        texts.pop()
    if len(texts) != len(layout.titles):
        raise InputError(
            f"{where}: {len(texts):,} values, but the header names {len(layout.titles):,}."
        )
    known = {text: copies_in(text) for text in set(texts[first:])}
    values = np.array([known[text] for text in texts[first:]])
    if np.isnan(values).any():
        column = first + int(np.isnan(values).argmax())
        raise no_copy_number(f"{where}, column {layout.titles[column]}", texts[column])
    return texts[:first], values


def read_wide(text: TextIO, layout: Layout, lines: int, where: str) -> Bins:
    """Read a wide table. `text` is positioned after the header, with at most `lines` left."""
    titles = layout.titles[layout.first_value :]
    if not titles:
        raise InputError(f"{where}: the cells' columns must follow those of the bins' places.")
    values = np.empty((lines, len(titles)), dtype=np.int16)
    labels: list[tuple[list[str], str]] = []
    for row, line in enumerate(text, layout.header_line + 1):
        if line.strip(f"\n \x1a{layout.delimiter}") and not line.startswith("#"):
            here = f"{where}, row {row}"
            leading, values[len(labels)] = _row(line, layout, here)
            labels.append((leading, here))
    values = values[: len(labels)]
    if layout.shape == TableShape.BY_CELL:
        cells, values = [tidied(leading[0]) for leading, _ in labels], values.T
        stretches = [stretch_in([title], f"{where}, row {layout.header_line}") for title in titles]
    else:
        cells = titles
        stretches = [stretch_in([texts[n] for n in layout.place], here) for texts, here in labels]
    for name, times in Counter(cells).items():
        if times > 1 or not name:
            problem = f'the cell "{name}" is there {times} times' if name else "a cell has no name"
            raise InputError(f"{where}: {problem}.")
    return Bins(cells, np.reshape(stretches, (-1, 3)), values, {})


# --- Long tables

if TYPE_CHECKING:
    import pandas as pd

_ROWS_PER_CHUNK = 500_000
_UNLISTED = MISSING - 1


class _Matrix:
    """Copy numbers by stretch and cell. The matrix grows as a table names more of either."""

    def __init__(self, where: str) -> None:
        self.cells: dict[tuple[str, ...], int] = {}  # by their labels, and last their names
        self.stretches: dict[tuple[int, int, int], int] = {}
        self._copies, self._where = np.full((0, 0), _UNLISTED, dtype=np.int16), where

    def enter(self, stretches: np.ndarray, cells: np.ndarray, copies: np.ndarray) -> None:
        needed, allocated = (len(self.stretches), len(self.cells)), self._copies.shape
        limits.at_most(needed[0] * needed[1], limits.SEQUENCED_VALUES, self._where, "cells by bins")
        padding = [(0, max(n - h, h // 4) if n > h else 0) for n, h in zip(needed, allocated)]
        if np.any(padding):
            self._copies = np.pad(self._copies, padding, constant_values=_UNLISTED)
        is_repeat = self._copies[stretches, cells] != _UNLISTED
        self._copies[stretches, cells] = copies
        is_repeat |= self._copies[stretches, cells] != copies
        if is_repeat.any():
            cell = list(self.cells)[cells[is_repeat.argmax()]][-1]
            raise InputError(
                f'{self._where}: the cell "{cell}" has one stretch twice. If a column tells'
                " samples apart, add --column NAME=sample."
            )

    def bins(self, roles: list[str]) -> Bins:
        copies = self._copies[: len(self.stretches), : len(self.cells)].clip(MISSING)
        cells = [key[-1] for key in self.cells]
        if len(set(cells)) < len(cells):  # each sample numbers its cells anew
            cells = ["_".join(key) for key in self.cells]
        labels = {}
        pairs = [tuple(pair for pair in zip(roles, key) if pair[0] != FIELD) for key in self.cells]
        if len(set(pairs)) > 1:
            labels = {c: {role: v for role, v in tags if v} for c, tags in zip(cells, pairs)}
        return Bins(cells, np.reshape(list(self.stretches), (-1, 3)), copies, labels)


def _row_location(chunk: "pd.DataFrame", row: int, layout: Layout, where: str) -> str:
    return f"{where}, row {layout.header_line + 1 + chunk.index[row]}"


def _copies(chunk: "pd.DataFrame", layout: Layout, where: str) -> np.ndarray:
    parts = []
    for column in layout.copies:
        codes, texts = chunk[column].factorize()
        parts.append(np.array([*map(copies_in, texts), MISSING])[codes])
        if np.isnan(parts[-1]).any():
            row = int(np.isnan(parts[-1]).argmax())
            here = f"{_row_location(chunk, row, layout, where)}, column {layout.titles[column]}"
            raise no_copy_number(here, texts[codes[row]])
    return np.where(np.min(parts, axis=0) == MISSING, MISSING, np.sum(parts, axis=0))


def _enter(chunk: "pd.DataFrame", matrix: _Matrix, layout: Layout, where: str) -> None:
    codes = chunk[layout.cell].factorize()[0]
    if (codes < 0).any():
        raise InputError(
            f"{_row_location(chunk, int(codes.argmin()), layout, where)}: no cell is named."
        )
    for column in layout.labels.values():
        codes = distinct_rows(np.column_stack([codes, chunk[column].factorize()[0] + 1]))[1]
    named = chunk[[*layout.labels.values(), layout.cell]].iloc[np.unique(codes, True)[1]]
    keys = [tuple(map(tidied, key)) for key in named.fillna("").to_numpy().tolist()]
    cells = np.array([matrix.cells.setdefault(key, len(matrix.cells)) for key in keys])
    places = chunk[list(layout.place)]
    place_of = places.groupby(list(layout.place), sort=False, dropna=False).ngroup()
    firsts = np.unique(place_of, return_index=True)[1]
    stretches = []
    for row, (chromosome, *ends) in zip(
        firsts, places.iloc[firsts].astype(str).to_numpy().tolist()
    ):
        stretch = stretch_in(
            [str(chromosome), *map(str, ends)], _row_location(chunk, row, layout, where)
        )
        stretches.append(matrix.stretches.setdefault(stretch, len(matrix.stretches)))
    matrix.enter(np.array(stretches)[place_of], cells[codes], _copies(chunk, layout, where))


def read_long(text: TextIO, layout: Layout, where: str) -> Bins:
    """Read a long table. `text` is positioned after the header."""
    import pandas as pd

    if not layout.copies:
        raise InputError(
            f"{where}: no column has whole copy numbers, as state, copy_number, or cn_a and cn_b"
            f" would. Ratios and read counts cannot be used. {GIVE_COPIES}"
        )
    texts = layout.cell, layout.place[0], *layout.copies, *layout.labels.values(), *layout.in_doubt
    matrix = _Matrix(where)
    seen: dict[int, set[str]] = {column: set() for column in layout.in_doubt}
    try:
        chunks = pd.read_csv(
            text,
            sep=layout.delimiter,
            # pandas would take a number here for a place among the columns that are used.
            names=list(map(str, range(len(layout.titles)))),
            index_col=False,
            usecols=list(map(str, [*texts, *layout.place[1:]])),
            # As categories, the cells 007 and 7 would be one.
            dtype=dict.fromkeys(map(str, texts), object),
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            skipinitialspace=True,
            chunksize=_ROWS_PER_CHUNK,
            low_memory=False,
        )
        for chunk in chunks:
            rows = chunk.dropna(how="all").rename(columns=int)
            for column, values in seen.items():
                values.update(rows[column].dropna())
                if len(values) > 1 and not layout.labels.keys() & {SAMPLE, PATIENT}:
                    ambiguity = [layout.titles[column]], sorted(values), "they may name samples"
                    raise Question(
                        where, [column_ambiguity(*ambiguity, FIELD, (FIELD, SAMPLE, TIME))]
                    )
            if len(rows):
                _enter(rows, matrix, layout, where)
    except pd.errors.ParserError as error:
        raise InputError(f"{where}: its rows do not match its header ({error}).") from None
    return matrix.bins(list(layout.labels))


# --- Reading and checking a file

# MEDICC2 lists the root and the inner nodes of its tree beside the cells.
_NOT_A_CELL = re.compile(
    r"(?i)diploid|root|mrca|(internal|inner|node|anc|ancest(or|ral))[ _.-]?\d+"
    r"|consensus|median|mean|average|pseudo.?bulk"
)
_BULK = re.compile(
    r"(?i)TCGA-\w\w-\w{4}|(.*[\W_])?(bulk|biopsy|region|primary|metastasis|relapse)\d*"
)
# No tumour has more copies of most of its genome. Read counts also differ from bin to bin.
_MAX_PLOIDY, _HIGH_PLOIDY, _MIN_ALIKE, _MANY_BINS = 8, 5, 0.2, 100
_CELLS_INSPECTED, _ROWS_INSPECTED = 200, 5000  # cells, and rows
# HMMcopy numbers its states from 1, and gives each row's log ratio, which is near 0 if neutral.
_HMMCOPY_NEUTRAL, _LOG_RATIOS, _NEAR_ZERO = 3, ("copy", "median"), 0.7


class CellsRead(NamedTuple):
    cells: SequencedCells
    remarks: list[str]
    labels: Labels


def _after_header(source: Source, layout: Layout, encoding: str | None) -> TextIO:
    text = text_of(source, encoding)
    for _ in range(layout.header_line):
        text.readline()
    return text


def _lines_in(text: TextIO, layout: Layout, where: str) -> int:
    """Count the lines. That is quick, so a table that is too large is refused before it is read."""
    values_per_line = (
        1 if layout.shape == TableShape.LONG else len(layout.titles) - layout.first_value
    )
    lines, characters = 1, 0
    while chunk := text.read(2**22):
        lines, characters = lines + chunk.count("\n"), characters + len(chunk)
        limits.at_most(
            (lines - 1) * values_per_line, limits.SEQUENCED_VALUES, where, "cells by bins"
        )
        limits.at_most(characters / lines, limits.LINE_BYTES, where, "bytes in a row")
    return lines


def read_cells(source: Source, layout: Layout, options: ReadOptions) -> CellsRead:
    where, build, encoding = source.label, str(options.genome), options.encoding
    layout = layout.with_user_roles(options)
    with source.undamaged():
        with _after_header(source, layout, encoding) as text:
            lines = _lines_in(text, layout, where)
        with _after_header(source, layout, encoding) as text:
            is_long = layout.shape == TableShape.LONG
            bins = (
                read_long(text, layout, where) if is_long else read_wide(text, layout, lines, where)
            )
        with _after_header(source, layout, encoding) as text:
            neutral = options.neutral or _known_neutral(text, layout)
    bins, remarks = _usable_cells_and_bins(bins)
    if options.rows != NUCLEI:
        _ask_if_bulk(bins.cells, layout, where)
    if layout.passed_over:
        remarks.append(f"Taken as describing the bins: {first_few(layout.passed_over)}.")
    if not bins.copies.size:
        raise InputError(f"{where}: no cell has a copy number on the chromosomes 1 to 22, X or Y.")
    if len(layout.place) == 2:
        bins = _with_ends(bins)
    _check_build(bins.stretches, build, where)
    cells, value_remarks = _as_copies(_on_common_bins(bins, build, where), neutral, where)
    return CellsRead(cells, remarks + value_remarks, bins.labels)


def _known_neutral(text: TextIO, layout: Layout) -> int | None:
    """HMMcopy's neutral state if the table is HMMcopy's, or else None.

    Other programs also write a `state`, which is the copy number itself.
    """
    keys = [normalised_name(title) for title in layout.titles]
    ratio = next((keys.index(key) for key in _LOG_RATIOS if key in keys), None)
    if ratio is None or [keys[column] for column in layout.copies] != ["state"]:
        return None
    rows = [split_line(line, layout.delimiter) for line in islice(text, _ROWS_INSPECTED)]
    pairs = [[row[layout.copies[0]], row[ratio]] for row in rows if len(row) == len(keys)]
    states, ratios = np.reshape([list(map(number, pair)) for pair in pairs], (-1, 2)).T
    at_neutral = abs(ratios[(states == _HMMCOPY_NEUTRAL) & ~np.isnan(ratios)])
    is_centred = len(at_neutral) > 0 and np.median(at_neutral) < _NEAR_ZERO
    # Where the state is the copy number, a log ratio is near 0 at two copies.
    at_two = ratios[(states == DIPLOID) & ~np.isnan(ratios)]
    is_two_lost = not len(at_two) or np.median(at_two) < -_NEAR_ZERO / 3
    return _HMMCOPY_NEUTRAL if is_centred and is_two_lost else None


def _ask_if_bulk(cells: list[str], layout: Layout, where: str) -> None:
    signs = [title for title in layout.passed_over if names.is_exactly(title, "of_a_bulk")]
    if signs or all(map(_BULK.fullmatch, cells)):
        raise Question.of(
            where,
            f"whether {first_few(cells)} are single cells, or bulk samples",
            [rows_choice("If each is one cell", NUCLEI)],
            "A bulk sample is a mean over many cells, and cannot be used.",
        )


def _usable_cells_and_bins(bins: Bins) -> tuple[Bins, list[str]]:
    """Drop the columns that are not cells, and the bins that are on no chromosome or are empty."""
    remarks, (cells, stretches, copies, labels) = [], bins
    for reason, is_other in (
        ("ancestors or averages", _are_ancestors_or_averages),
        ("of the bins", _are_flags),
    ):
        marks = np.array(is_other(cells, copies), dtype=bool)
        if marks.any() and not marks.all():
            others = first_few(list(compress(cells, marks)))
            remarks.append(f"Passed over {others}: {reason}, and no cells.")
            cells, copies = list(compress(cells, ~marks)), copies[:, ~marks]
    is_placed = stretches[:, 0] != UNPLACED
    if unplaced := int((~is_placed).sum()):
        remarks.append(f"Passed over {counted(unplaced, 'bin', 'bins')} outside 1 to 22, X and Y.")
    is_kept = is_placed & (copies.max(axis=1, initial=MISSING) != MISSING)
    order = np.flatnonzero(is_kept)[np.lexsort(stretches[is_kept].T[::-1])]
    return Bins(cells, stretches[order], copies[order], labels), remarks


def _are_ancestors_or_averages(cells: list[str], copies: np.ndarray) -> list[bool]:
    return [_NOT_A_CELL.fullmatch(name) is not None for name in cells]


def _are_flags(cells: list[str], copies: np.ndarray) -> list[bool]:
    """Whether each column is a flag of the bins, and not a cell.

    A flag is known by its name, or by having only 0 and 1 and no number among numbered cells.
    """
    is_numbered = [any(map(str.isdecimal, name)) for name in cells]
    are_words_odd = 2 * sum(is_numbered) > len(cells)
    return [
        names.is_exactly(name, "of_a_bin") or (are_words_odd and not numbered and values.max() <= 1)
        for name, numbered, values in zip(cells, is_numbered, copies.T)
    ]


def _with_ends(bins: Bins) -> Bins:
    """Give ends to bins that have only starts. Each reaches to the next, unless a gap follows."""
    chromosomes, starts, _ = bins.stretches.T
    steps = np.where(np.diff(chromosomes, append=-1) == 0, np.diff(starts, append=0), 0)
    usual = int(np.median(steps[steps > 0])) if steps.any() else 1
    ends = starts + np.where(steps > 0, np.where(steps > 2 * usual, usual, steps), 1)
    return bins._replace(stretches=np.column_stack([chromosomes, starts, ends]))


def _beyond_the_end(stretches: np.ndarray, build: str) -> np.ndarray:
    """The indices of the stretches that do not fit the chromosome lengths of this build."""
    chromosomes, starts, ends = stretches.T
    # Bins of one size may run past a chromosome's end by less than that size.
    size = max(np.gcd.reduce(ends), np.gcd.reduce(ends + 1))
    lengths = np.array(LENGTHS[build])[chromosomes]
    others = [np.array(LENGTHS[other])[chromosomes] for other in BUILDS if other != build]
    ends_as_another = (ends == others).any(axis=0)
    return np.flatnonzero((starts > lengths) | (ends > lengths + size) | ends_as_another)


def _check_build(stretches: np.ndarray, build: str, where: str) -> None:
    if not len(beyond := _beyond_the_end(stretches, build)):
        return
    chromosome, _, end = stretches[beyond[0]].tolist()
    fitting = [other for other in BUILDS if not len(_beyond_the_end(stretches, other))]
    advice = (
        f"They would fit {fitting[0]}." if fitting else f"They fit neither {' nor '.join(BUILDS)}."
    )
    raise InputError(
        f"{where}: its coordinates contradict --genome {build}. A bin of chromosome"
        f" {CHROMOSOMES[chromosome]} ends at {end:,}, and that chromosome of {build} at"
        f" {LENGTHS[build][chromosome]:,}. {advice} Look up the build to which the reads were"
        " aligned."
    )


def _on_common_bins(bins: Bins, build: str, where: str) -> SequencedCells:
    """The cells on common bins. Segments that differ by cell are cut at all cells' breakpoints."""
    chromosomes, starts, ends = bins.stretches.T
    counts_from_one = np.isin(starts - 1, ends).sum() > np.isin(starts, ends).sum()
    starts = (starts - counts_from_one).clip(0)
    offsets = chromosomes << 32
    first, last = offsets + starts, offsets + np.maximum(ends, starts + 1)
    if (first[1:] >= last[:-1]).all():
        return SequencedCells(
            build, tuple(bins.cells), chromosomes, starts, last - offsets, bins.copies
        )
    edges = np.union1d(first, last)
    limits.at_most(len(edges) * len(bins.cells), limits.SEQUENCED_VALUES, where, "cells by bins")
    copies = np.full((len(edges) - 1, len(bins.cells)), MISSING, dtype=np.int16)
    for bin_copies, start, end in zip(bins.copies, *np.searchsorted(edges, [first, last])):
        cells = np.flatnonzero(bin_copies != MISSING)
        if (is_taken := (copies[start:end, cells] != MISSING).any(axis=0)).any():
            name, chromosome = bins.cells[cells[is_taken.argmax()]], CHROMOSOMES[edges[start] >> 32]
            raise InputError(
                f'{where}: the cell "{name}" has stretches that overlap, on {chromosome}.'
            )
        copies[start:end, cells] = bin_copies[cells]
    kept = np.flatnonzero(copies.max(axis=1) != MISSING)
    lower, upper = edges[kept] % 2**32, edges[kept + 1] % 2**32
    return SequencedCells(build, tuple(bins.cells), edges[kept] >> 32, lower, upper, copies[kept])


def _as_copies(
    cells: SequencedCells, neutral: int | None, where: str
) -> tuple[SequencedCells, list[str]]:
    """Convert states to copy numbers, and check that the values are plausible.

    `neutral` is the value that stands for two copies, if that is known.
    """
    if neutral not in (None, DIPLOID):
        shifted = (cells.copies + DIPLOID - neutral).clip(0)
        copies = np.where(cells.copies == MISSING, MISSING, shifted).astype(np.int16)
        remark = (
            f"The value {neutral} is read as two copies, and each step from it as one copy. The"
            " highest value may stand for more."
        )
        return replace(cells, copies=copies), [remark]
    subsample = cells.copies[:, :: max(len(cells.names) // _CELLS_INSPECTED, 1)]
    weights = cells.lengths[:, None] * (subsample != MISSING)
    median = np.quantile(subsample, 0.5, weights=weights, method="inverted_cdf")
    is_rough = len(subsample) > 1 and (subsample[1:] == subsample[:-1]).mean() < _MIN_ALIKE
    is_rough = is_rough and (median >= _HIGH_PLOIDY or len(subsample) >= _MANY_BINS)
    if median > _MAX_PLOIDY or is_rough or median == 0:
        raise InputError(
            f"{where}: its values look like read counts or ratios, and not like copy numbers. Their"
            f" median is {median}. {GIVE_COPIES}"
        )
    if neutral is None and median == 1:
        choices = [
            Choice("If 0, 1 and 2 stand for loss, neutral and gain", {"neutral": 1}),
            Choice("If they are copy numbers, of a near-haploid tumour", {"neutral": DIPLOID}),
        ]
        raise Question.of(where, "what its values are, as most of them are 1", choices)
    # A normal cell among them shows that 2 is neutral.
    at_two = (weights * (subsample == DIPLOID)).sum(axis=0) / weights.sum(axis=0).clip(1)
    if neutral is None and median == _HMMCOPY_NEUTRAL and at_two.max() < 0.5:
        return cells, [
            "Warning: every cell is read as near triploid. If 3 is the neutral state, as in"
            " HMMcopy, add --neutral 3. If the values are copy numbers, --neutral 2 says so."
        ]
    return cells, []
