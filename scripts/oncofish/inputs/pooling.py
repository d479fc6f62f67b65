"""Pooling parts into a sample, and accounting for every cell that is left out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from oncofish.counts.genes import chromosome_of, is_centromere, is_ploidy, probe_key
from oncofish.counts.sample import Sample
from oncofish.counts.sex import read_sex
from oncofish.counts.table import DIPLOID, CountTable
from oncofish.errors import InputError
from oncofish.inputs import limits
from oncofish.inputs.columns import COORDINATE, SERIAL
from oncofish.inputs.numbers import EMPTY
from oncofish.inputs.options import ReadOptions
from oncofish.inputs.part import Part

_SUSPECT_COUNT = 50
_SUSPECT_SHARE = 0.02
_FEW_CELLS = 30


def pool(name: str, parts: Sequence[Part], options: ReadOptions) -> Sample:
    where = (
        parts[0].where
        if len(parts) == 1 and not parts[0].split
        else f"{parts[0].where}, sample {name}"
    )
    columns = {n: why for part in parts for n, why in part.left_out.items()}
    spelling = _panel(parts, columns, options)
    blocks = [_in_order(part, list(spelling)) for part in parts]
    copies = blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
    cells = np.concatenate([part.cells for part in parts])
    limits.at_most(cells.sum(), limits.CELLS, where, "cells")
    # From here on rows are patterns, which are few. EMPTY is shifted to 0 for the tally.
    patterns = CountTable.tally(list(spelling.values()), copies - EMPTY, cells)
    filled = patterns.states.sum(axis=0) > 0
    for probe in np.array(patterns.probes)[~filled].tolist():
        columns[probe] = "empty throughout"
        if probe_key(probe) in options.wanted:
            raise InputError(f"{where}, column {probe}: empty throughout.")
    probes = [probe for probe, keep in zip(patterns.probes, filled) if keep]
    reference = spelling[probe_key(options.relative_to)] if options.relative_to else None
    genes = _genes(probes, reference, parts, options)
    if not genes:
        raise InputError(f"{where}: no cell has a count of any gene.")
    states = patterns.states[:, filled] + EMPTY
    remarks = [f"Probes: {', '.join(genes)}."]
    if others := [probe for probe in probes if probe not in genes]:
        remarks.append(f"Kept, but not as genes: {', '.join(others)}.")
    if columns:
        remarks.append(f"Columns left out: {', '.join(f'{n} ({w})' for n, w in columns.items())}.")
    remarks += dict.fromkeys(remark for part in parts for remark in part.remarks)
    used, left_out = _filter(states, patterns.cells, probes, reference, options, remarks)
    if not used.any():
        reasons = ", ".join(f"{count:,} with {reason}" for reason, count in left_out.items())
        raise InputError(f"{where}: no nucleus is left ({reasons}).")
    counts = CountTable.tally(probes, states[used], patterns.cells[used])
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
    )


def _panel(parts: Sequence[Part], columns: dict[str, str], options: ReadOptions) -> dict[str, str]:
    """The spelling of each probe, by key: the user's, or else that of the first file."""
    spelling: dict[str, str] = {}
    for probe in [*options.genes, *(probe for part in parts for probe in part.probes)]:
        spelling.setdefault(probe_key(probe), probe)
    # A small file may hide what a larger one shows: that a column is no probe.
    hidden = {probe_key(n) for n, why in columns.items() if why in (COORDINATE, SERIAL)}
    for key in hidden - options.wanted:
        spelling.pop(key, None)
    for part in parts:
        for key in sorted(spelling.keys() - {probe_key(probe) for probe in part.probes}):
            if not options.genes:
                raise InputError(
                    f"{part.where}: no counts of {spelling[key]}, which the rest of its sample has."
                    " Choose the probes that all have with --genes."
                )
            columns[spelling.pop(key)] = "not in every file"
    if not spelling:
        raise InputError(f"{parts[0].where}: its sample's files have no probe in common.")
    return spelling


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
    probes: list[str],
    reference: str | None,
    options: ReadOptions,
    remarks: list[str],
) -> tuple[np.ndarray, dict[str, int]]:
    """Which patterns are used, and how many cells each reason left out; a cell counts once."""
    spots = states[:, [not is_ploidy(probe) for probe in probes]]
    blank, highest = (spots == 0).all(axis=1), spots.max(axis=1, initial=0)
    tests = {"an empty count": (states == EMPTY).any(axis=1)}
    if options.drop_blank:
        tests["no spot at all"] = blank
    if options.highest_count is not None:
        tests[f"a count above {options.highest_count}"] = highest > options.highest_count
    if reference:
        tests[f"no {reference} to compare with"] = states[:, probes.index(reference)] == 0
    used, left_out = np.ones(len(states), dtype=bool), {}
    for reason, fails in tests.items():
        if count := int(cells[used & fails].sum()):
            left_out[reason] = count
            remarks.append(f"Left out {count:,} of {cells.sum():,} nuclei, with {reason}.")
        used &= ~fails
    if cells[used & blank].sum() > _SUSPECT_SHARE * cells[used].sum():
        remarks.append("Over 2% of nuclei have no spot at all; read.drop_blank leaves them out.")
    if options.highest_count is None and (highest[used] > _SUSPECT_COUNT).any():
        remarks.append("Some counts are above 50; read.highest_count leaves such nuclei out.")
    if options.least_cells <= cells[used].sum() < _FEW_CELLS:
        remarks.append("Under 30 nuclei; read.least_cells leaves such samples out.")
    return used, left_out
