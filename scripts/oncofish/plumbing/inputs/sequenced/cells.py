"""From a file to its sequenced cells, with checks of its build and of its values."""

import re
from dataclasses import replace
from itertools import compress, islice
from typing import NamedTuple, TextIO

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.genes import plain
from oncofish.method.counts.places import BUILDS, CHROMOSOMES, LENGTHS
from oncofish.method.counts.sequenced import MISSING, SequencedCells
from oncofish.method.counts.table import DIPLOID
from oncofish.plumbing.inputs import limits, names
from oncofish.plumbing.inputs.file.sources import Source
from oncofish.plumbing.inputs.options import NUCLEI, ReadOptions
from oncofish.plumbing.inputs.questions import Choice, Question, rows_choice
from oncofish.plumbing.inputs.sequenced.bins import GIVE_COPIES, Bins, read_long, read_wide
from oncofish.plumbing.inputs.sequenced.labels import Labels
from oncofish.plumbing.inputs.sequenced.layout import UNPLACED, Layout, Shape, split_line
from oncofish.plumbing.inputs.table.sheets import text_of
from oncofish.plumbing.inputs.table.values import number
from oncofish.words import counted, first_few

# MEDICC2 lists the root and the inner nodes of its tree beside the cells.
_NO_CELL = re.compile(
    r"(?i)diploid|root|mrca|(internal|inner|node|anc|ancest(or|ral))[ _.-]?\d+"
    r"|consensus|median|mean|average|pseudo.?bulk"
)
_BULK = re.compile(
    r"(?i)TCGA-\w\w-\w{4}|(.*[\W_])?(bulk|biopsy|region|primary|metastasis|relapse)\d*"
)
# No tumour has more copies of most of its genome. Read counts also differ from bin to bin.
_MAX_PLOIDY, _HIGH_PLOIDY, _MIN_ALIKE, _MANY_BINS = 8, 5, 0.2, 100
_LOOKED_AT, _FIRST_ROWS = 200, 5000  # cells, and rows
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
    """Counting takes little time, so a table that is too large is refused before it is read."""
    each = 1 if layout.shape == Shape.LONG else len(layout.titles) - layout.first_value
    lines, letters = 1, 0
    while piece := text.read(2**22):
        lines, letters = lines + piece.count("\n"), letters + len(piece)
        limits.at_most((lines - 1) * each, limits.SEQUENCED_VALUES, where, "cells by bins")
        limits.at_most(letters / lines, limits.LINE_BYTES, where, "bytes in a row")
    return lines


def read_cells(source: Source, layout: Layout, options: ReadOptions) -> CellsRead:
    where, build, encoding = source.label, str(options.genome), options.encoding
    layout = layout.as_said(options)
    with source.undamaged():
        with _after_header(source, layout, encoding) as text:
            lines = _lines_in(text, layout, where)
        with _after_header(source, layout, encoding) as text:
            is_long = layout.shape == Shape.LONG
            bins = (
                read_long(text, layout, where) if is_long else read_wide(text, layout, lines, where)
            )
        with _after_header(source, layout, encoding) as text:
            neutral = options.neutral or _known_neutral(text, layout)
    bins, remarks = _without_others(bins)
    if options.rows != NUCLEI:
        _ask_if_bulk(bins.cells, layout, where)
    if layout.passed_over:
        remarks.append(f"Taken as describing the bins: {first_few(layout.passed_over)}.")
    if not bins.copies.size:
        raise InputError(f"{where}: no cell has a copy number on the chromosomes 1 to 22, X or Y.")
    if len(layout.place) == 2:
        bins = _with_ends(bins)
    _check_build(bins.stretches, build, where)
    cells, on_values = _as_copies(_in_order(bins, build, where), neutral, where)
    return CellsRead(cells, remarks + on_values, bins.labels)


def _known_neutral(text: TextIO, layout: Layout) -> int | None:
    """Other programs also write a `state`, which is the copy number itself."""
    keys = [plain(title) for title in layout.titles]
    ratio = next((keys.index(key) for key in _LOG_RATIOS if key in keys), None)
    if ratio is None or [keys[column] for column in layout.copies] != ["state"]:
        return None
    rows = [split_line(line, layout.delimiter) for line in islice(text, _FIRST_ROWS)]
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


def _without_others(bins: Bins) -> tuple[Bins, list[str]]:
    """Less what is no cell, and less the bins that are on no chromosome or have no value."""
    remarks, (cells, stretches, copies, labels) = [], bins
    for reason, is_other in (("ancestors or averages", _are_nodes), ("of the bins", _are_flags)):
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


def _are_nodes(cells: list[str], copies: np.ndarray) -> list[bool]:
    return [_NO_CELL.fullmatch(name) is not None for name in cells]


def _are_flags(cells: list[str], copies: np.ndarray) -> list[bool]:
    """By its name; or by its 0 and 1, if it alone is a plain word among numbered cells."""
    is_numbered = [any(map(str.isdecimal, name)) for name in cells]
    are_words_odd = 2 * sum(is_numbered) > len(cells)
    return [
        names.is_exactly(name, "of_a_bin") or (are_words_odd and not numbered and own.max() <= 1)
        for name, numbered, own in zip(cells, is_numbered, copies.T)
    ]


def _with_ends(bins: Bins) -> Bins:
    """A bin that has only a start reaches to the next, unless a gap lies between them."""
    chromosomes, starts, _ = bins.stretches.T
    steps = np.where(np.diff(chromosomes, append=-1) == 0, np.diff(starts, append=0), 0)
    usual = int(np.median(steps[steps > 0])) if steps.any() else 1
    ends = starts + np.where(steps > 0, np.where(steps > 2 * usual, usual, steps), 1)
    return bins._replace(stretches=np.column_stack([chromosomes, starts, ends]))


def _beyond_the_end(stretches: np.ndarray, build: str) -> np.ndarray:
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


def _in_order(bins: Bins, build: str, where: str) -> SequencedCells:
    """Cells may have segments of their own. Those are cut wherever any of them starts or ends."""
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
    for own, start, end in zip(bins.copies, *np.searchsorted(edges, [first, last])):
        cells = np.flatnonzero(own != MISSING)
        if (is_taken := (copies[start:end, cells] != MISSING).any(axis=0)).any():
            name, chromosome = bins.cells[cells[is_taken.argmax()]], CHROMOSOMES[edges[start] >> 32]
            raise InputError(
                f'{where}: the cell "{name}" has stretches that overlap, on {chromosome}.'
            )
        copies[start:end, cells] = own[cells]
    kept = np.flatnonzero(copies.max(axis=1) != MISSING)
    lower, upper = edges[kept] % 2**32, edges[kept + 1] % 2**32
    return SequencedCells(build, tuple(bins.cells), edges[kept] >> 32, lower, upper, copies[kept])


def _as_copies(
    cells: SequencedCells, neutral: int | None, where: str
) -> tuple[SequencedCells, list[str]]:
    """`neutral` is the value that stands for two copies, if that is known."""
    if neutral not in (None, DIPLOID):
        shifted = (cells.copies + DIPLOID - neutral).clip(0)
        copies = np.where(cells.copies == MISSING, MISSING, shifted).astype(np.int16)
        remark = (
            f"The value {neutral} is read as two copies, and each step from it as one copy. The"
            " highest value may stand for more."
        )
        return replace(cells, copies=copies), [remark]
    some = cells.copies[:, :: max(len(cells.names) // _LOOKED_AT, 1)]
    weights = cells.lengths[:, None] * (some != MISSING)
    median = np.quantile(some, 0.5, weights=weights, method="inverted_cdf")
    is_rough = len(some) > 1 and (some[1:] == some[:-1]).mean() < _MIN_ALIKE
    is_rough = is_rough and (median >= _HIGH_PLOIDY or len(some) >= _MANY_BINS)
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
    at_two = (weights * (some == DIPLOID)).sum(axis=0) / weights.sum(axis=0).clip(1)
    if neutral is None and median == _HMMCOPY_NEUTRAL and at_two.max() < 0.5:
        return cells, [
            "Warning: every cell is read as near triploid. If 3 is the neutral state, as in"
            " HMMcopy, add --neutral 3. If the values are copy numbers, --neutral 2 says so."
        ]
    return cells, []
