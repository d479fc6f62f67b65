"""From a file to its sequenced cells, with checks of its build and of its values."""

import re
from typing import NamedTuple, TextIO

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.places import BUILDS, CHROMOSOMES, LENGTHS
from oncofish.method.counts.sequenced import MISSING, SequencedCells
from oncofish.plumbing.inputs import limits
from oncofish.plumbing.inputs.files import Source
from oncofish.plumbing.inputs.sequenced.layout import UNPLACED, Layout, Shape
from oncofish.plumbing.inputs.sequenced.long import read_long
from oncofish.plumbing.inputs.sequenced.values import GIVE_COPIES
from oncofish.plumbing.inputs.sequenced.wide import Bins, read_wide
from oncofish.plumbing.inputs.tables import text_of
from oncofish.words import counted, first_few

# MEDICC2 lists the root and the inner nodes of its tree beside the cells.
_NO_CELL = re.compile(r"diploid|internal_\d+")
# No tumour has more copies of most of its genome. Read counts also differ from bin to bin.
_MAX_PLOIDY, _HIGH_PLOIDY, _MIN_ALIKE = 8, 5, 0.2
_LOOKED_AT = 200  # cells


class CellsRead(NamedTuple):
    cells: SequencedCells
    remarks: list[str]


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


def read_cells(source: Source, layout: Layout, build: str, encoding: str | None) -> CellsRead:
    where = source.label
    with source.undamaged():
        with _after_header(source, layout, encoding) as text:
            lines = _lines_in(text, layout, where)
        with _after_header(source, layout, encoding) as text:
            is_long = layout.shape == Shape.LONG
            bins = (
                read_long(text, layout, where) if is_long else read_wide(text, layout, lines, where)
            )
    bins, remarks = _without_others(bins)
    if layout.passed_over:
        remarks.append(f"Taken as describing the bins: {first_few(layout.passed_over)}.")
    if not bins.copies.size:
        raise InputError(f"{where}: no cell has a copy number on the chromosomes 1 to 22, X or Y.")
    if len(layout.place) == 2:
        bins = _with_ends(bins)
    _check_build(bins.stretches, build, where)
    cells = _in_order(bins, build, where)
    _refuse_read_counts(cells, where)
    return CellsRead(cells, remarks)


def _without_others(bins: Bins) -> tuple[Bins, list[str]]:
    """Less what is no cell, and less the bins that are on no chromosome or have no value."""
    remarks, (cells, stretches, copies) = [], bins
    if others := [name for name in cells if _NO_CELL.fullmatch(name)]:
        remarks.append(f"Passed over {first_few(others)}: a tree's ancestors, and no cells.")
        kept = [index for index, name in enumerate(cells) if name not in others]
        cells, copies = [cells[index] for index in kept], copies[:, kept]
    is_placed = stretches[:, 0] != UNPLACED
    if unplaced := int((~is_placed).sum()):
        remarks.append(f"Passed over {counted(unplaced, 'bin', 'bins')} outside 1 to 22, X and Y.")
    is_kept = is_placed & (copies.max(axis=1, initial=MISSING) != MISSING)
    order = np.flatnonzero(is_kept)[np.lexsort(stretches[is_kept].T[::-1])]
    return Bins(cells, stretches[order], copies[order]), remarks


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


def _refuse_read_counts(cells: SequencedCells, where: str) -> None:
    some = cells.copies[:, :: max(len(cells.names) // _LOOKED_AT, 1)]
    weights = cells.lengths[:, None] * (some != MISSING)
    median = np.quantile(some, 0.5, weights=weights, method="inverted_cdf")
    is_rough = len(some) > 1 and (some[1:] == some[:-1]).mean() < _MIN_ALIKE
    if median > _MAX_PLOIDY or (median >= _HIGH_PLOIDY and is_rough) or median == 0:
        raise InputError(
            f"{where}: its values look like read counts or ratios, and not like copy numbers. Their"
            f" median is {median}. {GIVE_COPIES}"
        )
