"""Pooling parts into a sample, and accounting for every cell that is left out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.genes import chromosome_of, is_centromere, is_ploidy, probe_key
from oncofish.method.counts.reading import TableReading
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.sex import read_sex
from oncofish.method.counts.table import DIPLOID, CountTable
from oncofish.plumbing.inputs import limits
from oncofish.plumbing.inputs.numbers import EMPTY
from oncofish.plumbing.inputs.options import IGNORE, PROBE, ReadOptions
from oncofish.plumbing.inputs.part import Part
from oncofish.plumbing.inputs.roles import COORDINATE, SERIAL
from oncofish.words import first_few

_SUSPECT_COUNT = 50
_SUSPECT_SHARE = 0.02
_FEW_CELLS = 30
_MAX_NAMED = 12


def pool(name: str, parts: Sequence[Part], options: ReadOptions) -> Sample:
    where = (
        parts[0].where
        if len(parts) == 1 and not parts[0].split
        else f"{parts[0].where}, sample {name}"
    )
    spelling, unshared = _panel(parts, options)
    blocks = [_in_order(part, list(spelling)) for part in parts]
    copies = blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
    cells = np.concatenate([part.cells for part in parts])
    limits.at_most(cells.sum(), limits.CELLS, where, "cells")
    has_spot = np.concatenate([part.has_spot for part in parts])
    # From here on rows are patterns, which are few.
    states, cells, has_spot = patterns_of(copies, cells, has_spot)
    filled = (states != EMPTY).any(axis=0)
    probes = [probe for probe, keep in zip(spelling.values(), filled) if keep]
    empty = [probe for probe in spelling.values() if probe not in probes]
    if lacking := [probe for probe in empty if probe_key(probe) in options.wanted]:
        raise InputError(f"{where}, column {lacking[0]}: empty throughout.")
    columns = {title: why for part in parts for title, why in part.reading.left_out.items()}
    columns |= dict.fromkeys(unshared, "not in every file") | dict.fromkeys(
        empty, "empty throughout"
    )
    reference = spelling[probe_key(options.relative_to)] if options.relative_to else None
    genes = _genes(probes, reference, parts, options)
    if not genes:
        raise InputError(f"{where}: no cell has a count of any gene.")
    states = states[:, filled]
    used, left_out = _filter(states, cells, has_spot, probes, reference, options)
    remarks = [
        *_column_remarks(genes, probes, columns),
        *dict.fromkeys(remark for part in parts for remark in part.remarks),
        *(f"Left out {n:,} of {cells.sum():,} nuclei, with {why}." for why, n in left_out.items()),
        *_advice(states[used], cells[used], has_spot[used], options),
    ]
    if not used.any():
        reasons = ", ".join(f"{count:,} with {reason}" for reason, count in left_out.items())
        raise InputError(f"{where}: no nucleus is left ({reasons}).")
    counts = CountTable.tally(probes, states[used], cells[used])
    normal = options.normal_copies_of(probes)
    sex = read_sex(counts, normal, genes)
    normal |= sex.normal
    stated = {probe_key(p): c for part in parts for p, c in part.chromosomes.items()}
    return Sample(
        name,
        replace(counts, normal=tuple(normal.get(probe, DIPLOID) for probe in probes)),
        genes=tuple(genes),
        shown=tuple(options.genes or probes),
        ploidy=next(filter(is_ploidy, probes), None),
        relative_to=reference,
        chromosomes={g: c for g in genes if (c := stated.get(probe_key(g)) or chromosome_of(g))},
        left_out=left_out,
        remarks=(*remarks, *sex.remarks, *sex.questions),
        questions=tuple(sex.questions),
        sources=tuple({str(part.source): part.source for part in parts}.values()),
        readings=tuple(_without(part.reading, columns) for part in parts),
    )


def patterns_of(
    copies: np.ndarray, cells: np.ndarray, has_spot: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The same three arrays with a row for each distinct pattern."""
    rows = np.empty((copies.shape[1] + 1, len(cells)), dtype=np.int64)
    # EMPTY is shifted to 0 for the tally.
    np.subtract(copies.T, EMPTY, out=rows[:-1])
    rows[-1] = has_spot
    patterns = CountTable.tally(list(map(str, range(len(rows)))), rows.T, cells)
    return patterns.states[:, :-1] + EMPTY, patterns.cells, patterns.states[:, -1] > 0


def _without(reading: TableReading, left_out: dict[str, str]) -> TableReading:
    """A file's reading, less the probes that its sample could not use."""
    columns = [
        replace(column, role=IGNORE, reason=left_out[column.name])
        if column.role == PROBE and column.name in left_out
        else column
        for column in reading.columns
    ]
    return replace(reading, columns=tuple(columns))


def _column_remarks(genes: list[str], probes: list[str], left_out: dict[str, str]) -> list[str]:
    remarks = [f"Probes: {', '.join(genes)}."]
    if others := [probe for probe in probes if probe not in genes]:
        remarks.append(f"Kept, but not as genes: {', '.join(others)}.")
    by_reason: dict[str, list[str]] = {}
    for name, why in left_out.items():
        by_reason.setdefault(why, []).append(name)
    if named := [f"{first_few(names, _MAX_NAMED)} ({why})" for why, names in by_reason.items()]:
        remarks.append(f"Columns left out: {'; '.join(named)}.")
    return remarks


def _panel(parts: Sequence[Part], options: ReadOptions) -> tuple[dict[str, str], list[str]]:
    """The spelling of each probe, by key, and the spare probes that not every file has.

    The spelling is the user's, or else that of the first file.
    """
    columns = [column for part in parts for column in part.reading.left_out.items()]
    unshared = []
    spelling: dict[str, str] = {}
    for probe in [*options.genes, *(probe for part in parts for probe in part.probes)]:
        spelling.setdefault(probe_key(probe), probe)
    # A small file may hide what a larger one shows: that a column is no probe.
    hidden = {probe_key(n) for n, why in columns if why in (COORDINATE, SERIAL)}
    for key in hidden - options.wanted:
        spelling.pop(key, None)
    for part in parts:
        for key in sorted(spelling.keys() - {probe_key(probe) for probe in part.probes}):
            if not options.genes:
                raise InputError(
                    f"{part.where}: no counts of {spelling[key]}, which the rest of its sample has."
                    " Choose the probes that all have with --genes."
                )
            unshared.append(spelling.pop(key))
    if not spelling:
        raise InputError(f"{parts[0].where}: its sample's files have no probe in common.")
    return spelling, unshared


def _in_order(part: Part, keys: list[str]) -> np.ndarray:
    own = [probe_key(probe) for probe in part.probes]
    return part.copies if own == keys else part.copies[:, [own.index(key) for key in keys]]


def _genes(
    probes: list[str], reference: str | None, parts: Sequence[Part], options: ReadOptions
) -> list[str]:
    stated = {probe_key(probe) for part in parts for probe in part.references}
    usable = [probe for probe in probes if not is_ploidy(probe) and probe != reference]
    genes = [
        probe for probe in usable if not is_centromere(probe) and probe_key(probe) not in stated
    ]
    # A panel of centromeres alone is there to count chromosomes.
    return list(options.genes) or genes or usable


def _filter(
    states: np.ndarray,
    cells: np.ndarray,
    has_spot: np.ndarray,
    probes: list[str],
    reference: str | None,
    options: ReadOptions,
) -> tuple[np.ndarray, dict[str, int]]:
    """Which patterns are used, and how many cells each reason left out; a cell counts once."""
    spots = states[:, [not is_ploidy(probe) for probe in probes]]
    highest = spots.max(axis=1, initial=0)
    tests = {"an empty count": (states == EMPTY).any(axis=1)}
    if options.drop_blank:
        tests["no spot at all"] = ~has_spot
    if options.highest_count is not None:
        tests[f"a count above {options.highest_count}"] = highest > options.highest_count
    if reference:
        tests[f"no {reference} to compare with"] = states[:, probes.index(reference)] == 0
    used, left_out = np.ones(len(states), dtype=bool), {}
    for reason, fails in tests.items():
        if count := int(cells[used & fails].sum()):
            left_out[reason] = count
        used &= ~fails
    return used, left_out


def _advice(
    states: np.ndarray, cells: np.ndarray, has_spot: np.ndarray, options: ReadOptions
) -> list[str]:
    """The filters that these nuclei call for."""
    advice = []
    if cells[~has_spot].sum() > _SUSPECT_SHARE * cells.sum():
        advice.append("Over 2% of nuclei have no spot at all; read.drop_blank leaves them out.")
    if options.highest_count is None and (states > _SUSPECT_COUNT).any():
        advice.append("Some counts are above 50; read.highest_count leaves such nuclei out.")
    if options.least_cells <= cells.sum() < _FEW_CELLS:
        advice.append("Under 30 nuclei; read.least_cells leaves such samples out.")
    return advice
