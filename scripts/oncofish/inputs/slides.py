"""Pooling tables into a sample's slides, and accounting for every cell that is left out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from oncofish.counts.amplification_rules import read_rules, rule_of
from oncofish.counts.genes import chromosome_with, is_centromere, is_ploidy, probe_key
from oncofish.counts.panel import HUMAN, SexReading, SpeciesReading, read_sex, read_species
from oncofish.counts.positions import LEFT_OUT, Positions
from oncofish.counts.probes import Probe, ProbeKind, probe_named
from oncofish.counts.sample import Sample, SourceRows, TableReading, unit_of
from oncofish.counts.table import CountTable, distinct_rows
from oncofish.counts.tallies import Tally
from oncofish.errors import InputError
from oncofish.inputs import limits, names
from oncofish.inputs.columns.parsed import (
    ParsedTable,
    UnknownProbe,
    pooled_positions,
    unknown_positions,
)
from oncofish.inputs.columns.roles import COORDINATE, SERIAL
from oncofish.inputs.files import natural_order
from oncofish.inputs.grid import EMPTY
from oncofish.inputs.options import IGNORE, PROBE, ReadOptions
from oncofish.words import first_few, listed

_MAX_BLANK_SHARE = 0.02
_FEW_CELLS = 30
_MAX_NAMED = 12


def pool(name: str, parsed_tables: Sequence[ParsedTable], options: ReadOptions) -> Sample:
    slides = by_slide(parsed_tables)
    counted = {probe_key(probe) for parsed in parsed_tables for probe in parsed.probes}
    uncounted_genes = [gene for gene in options.genes if probe_key(gene) not in counted]
    # Sequenced cells are read on a human genome.
    stated = HUMAN if parsed_tables[0].genome else options.species
    species = read_species(
        (probe for parsed in parsed_tables for probe in (*parsed.probes, *parsed.spare)), stated
    )
    samples = []
    for slide in slides:
        slide_keys = {probe_key(probe) for parsed in slide for probe in parsed.probes}
        genes = [
            gene
            for gene in options.genes
            if probe_key(gene) in slide_keys or gene in uncounted_genes
        ]
        highest = [n for parsed in slide if (n := parsed.settings.get("highest_count"))]
        highest_count = min(highest, default=options.highest_count)
        slide_options = replace(options, genes=genes, highest_count=highest_count)
        samples.append(_slide(name, slide, slide_options, species))
    return samples[0] if len(samples) == 1 else _combined_slides(samples)


def _combined_slides(slides: list[Sample]) -> Sample:
    """One sample of several slides: the first, holding the others and the remarks on them all."""
    panels = [f"{listed(slide.genes)} in {slide.counts.total:,} nuclei" for slide in slides]
    remark = (
        f"Read as one case on {len(slides)} slides: {'; '.join(panels)}. Nothing can be told of"
        " which nuclei have changes of two slides."
    )
    sources = {str(source): source for slide in slides for source in slide.sources}
    return replace(
        slides[0],
        left_out=dict(sum((Counter(slide.left_out) for slide in slides), Counter())),
        remarks=(remark, *dict.fromkeys(text for slide in slides for text in slide.remarks)),
        sources=tuple(sources.values()),
        questions=tuple(question for slide in slides for question in slide.questions),
        readings=tuple(dict.fromkeys(reading for slide in slides for reading in slide.readings)),
        other_slides=tuple(slides[1:]),
    )


def _slide(
    name: str, parsed_tables: Sequence[ParsedTable], options: ReadOptions, species: SpeciesReading
) -> Sample:
    where = (
        parsed_tables[0].where
        if len(parsed_tables) == 1 and not parsed_tables[0].split
        else f"{parsed_tables[0].where}, sample {name}"
    )
    genome, *others = {parsed.genome for parsed in parsed_tables}
    if others:
        raise InputError(f"{where}: sequenced cells and counted nuclei cannot be one sample.")
    unit = unit_of(genome)
    parsed_tables = _with_centromeres(parsed_tables)
    spelling = _panel(parsed_tables, options)
    blocks = [_in_order(parsed, list(spelling)) for parsed in parsed_tables]
    copies = blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
    cells = np.concatenate([parsed.cells for parsed in parsed_tables])
    limits.at_most(cells.sum(), limits.CELLS, where, "cells")
    has_spot = np.concatenate([parsed.has_spot for parsed in parsed_tables])
    # From here on rows are patterns, which are few.
    states, cells, has_spot, pattern_of = patterns_of(copies, cells, has_spot)
    filled = (states[cells > 0] != EMPTY).any(axis=0)
    probes = [probe for probe, keep in zip(spelling.values(), filled) if keep]
    empty = [probe for probe in spelling.values() if probe not in probes]
    if lacking := [probe for probe in empty if probe_key(probe) in options.wanted]:
        raise InputError(f"{where}, column {lacking[0]}: empty throughout.")
    columns = {
        title: why for parsed in parsed_tables for title, why in parsed.reading.left_out.items()
    }
    columns = {title: why for title, why in columns.items() if title not in probes}
    columns |= dict.fromkeys(empty, "empty throughout")
    reference = spelling[probe_key(options.relative_to)] if options.relative_to else None
    genes = list(options.genes) or [p for p in probes if not is_ploidy(p) and p != reference]
    if not genes:
        raise InputError(f"{where}: no cell has a count of any gene.")
    states = states[:, filled]
    used, left_out = _filter(states, cells, has_spot, probes, reference, options)
    if not used.any():
        reasons = ", ".join(f"{count:,} with {reason}" for reason, count in left_out.items())
        raise InputError(f"{where}: no nucleus is left ({reasons}).")
    counts = CountTable.tally(probes, states[used], cells[used])
    state_of = np.full(len(states), LEFT_OUT)
    state_of[used] = distinct_rows(states[used])[1]
    if positions := _positions(parsed_tables):
        positions = replace(positions, state=state_of[pattern_of])
    tallies, sex = _probe_tallies(counts, parsed_tables, genes, options, species.is_human)
    tables = [table for parsed in parsed_tables for table in (parsed, *parsed.joined)]
    kept = tuple(tally.probe for tally in tallies[: len(probes)])
    remarks = [
        *_column_remarks(genes, kept, columns),
        *dict.fromkeys(remark for parsed in parsed_tables for remark in parsed.remarks),
        *(f"Left out {n:,} of {cells.sum():,} {unit}, with {why}." for why, n in left_out.items()),
    ]
    if positions and (unplaced := int(np.isnan(positions.used.xy[:, 0]).sum())):
        remarks.append(f"{unplaced:,} {unit} have no position, and are not on the map.")
    if not genome:
        remarks += _advice(cells[used], has_spot[used], kept, options)
    return Sample(
        name,
        replace(counts, normal=tuple(probe.normal for probe in kept)),
        genes=tuple(genes),
        shown=tuple(options.genes or probes),
        ploidy=next(filter(is_ploidy, probes), None),
        relative_to=reference,
        chromosomes={p.name: p.chromosome for p in kept if p.name in genes and p.chromosome},
        left_out=left_out,
        remarks=(*remarks, *species.remarks, *sex.remarks, *sex.questions),
        questions=tuple(sex.questions),
        sources=tuple({str(parsed.source): parsed.source for parsed in tables}.values()),
        readings=tuple(_without_probes(parsed.reading, columns) for parsed in tables),
        probes=kept,
        set_aside=tuple(tallies[len(probes) :]),
        genome=genome,
        positions=positions,
        sex=sex.sex,
        origins=_origins(parsed_tables, state_of[pattern_of]),
    )


def _origins(parsed_tables: Sequence[ParsedTable], state: np.ndarray) -> tuple[SourceRows, ...]:
    """The rows that each table gives to the slide. `state` spans the rows of all `parts`."""
    ends = np.cumsum([len(parsed.cells) for parsed in parsed_tables])
    return tuple(
        SourceRows(
            table.file,
            table.sheet,
            int(parsed.cells @ (row_states != LEFT_OUT)),
            table.lines,
            row_states,
        )
        for parsed, row_states in zip(parsed_tables, np.split(state, ends[:-1]))
        for table in (parsed, *parsed.joined)
    )


def _positions(parsed_tables: Sequence[ParsedTable]) -> Positions | None:
    """The nuclei's positions, or None. A tally of patterns has none, so its sample has no map."""
    if not any(parsed.positions for parsed in parsed_tables) or any(
        (parsed.cells != 1).any() for parsed in parsed_tables
    ):
        return None
    positions = [
        parsed.positions or unknown_positions(len(parsed.cells)) for parsed in parsed_tables
    ]
    return pooled_positions([parsed.reading.file for parsed in parsed_tables], positions)


def _with_centromeres(parsed_tables: Sequence[ParsedTable]) -> list[ParsedTable]:
    """Keep each centromere outside `genes` as evidence of ploidy, if that costs no nucleus."""
    complete_centromeres = [
        {
            probe_key(name): name
            for name, counts in parsed.spare.items()
            if is_centromere(name) and (counts != EMPTY).all()
        }
        for parsed in parsed_tables
    ]
    keys = [
        key
        for key in complete_centromeres[0]
        if all(key in centromeres for centromeres in complete_centromeres)
    ]
    if not keys:
        return list(parsed_tables)
    return [
        replace(
            parsed,
            probes=(*parsed.probes, *(centromeres[key] for key in keys)),
            copies=np.column_stack(
                [parsed.copies, *(parsed.spare[centromeres[key]] for key in keys)]
            ),
            spare={name: n for name, n in parsed.spare.items() if probe_key(name) not in keys},
        )
        for parsed, centromeres in zip(parsed_tables, complete_centromeres)
    ]


def _probe_tallies(
    counts: CountTable,
    parsed_tables: Sequence[ParsedTable],
    genes: list[str],
    options: ReadOptions,
    is_human: bool,
) -> tuple[list[Tally], SexReading]:
    """A tally of each probe of `counts` and then of each spare one; and the patient's sex.

    Each tally's probe has its kind, place and normal count.
    """
    columns = {name: (copies, counts.cells) for name, copies in zip(counts.probes, counts.states.T)}
    for name in dict.fromkeys(name for parsed in parsed_tables for name in parsed.spare):
        spare = np.concatenate(
            [parsed.spare[name] for parsed in parsed_tables if name in parsed.spare]
        )
        cells = np.concatenate([parsed.cells for parsed in parsed_tables if name in parsed.spare])
        if cells[spare != EMPTY].any():
            columns.setdefault(name, (spare[spare != EMPTY], cells[spare != EMPTY]))
    kinds = {
        probe_key(name): kind for parsed in parsed_tables for name, kind in parsed.kinds.items()
    }
    places = {
        probe_key(name): chromosome
        for parsed in parsed_tables
        for name, chromosome in parsed.chromosomes.items()
    }
    rules = read_rules(Path(options.amplification_rules)) if options.amplification_rules else None
    tallies = []
    for name, column in columns.items():
        probe = probe_named(name, kinds.get(probe_key(name)))
        if not is_human:
            probe = probe.of_other_species()
        if places.get(probe_key(name), probe.chromosome) != probe.chromosome:
            probe = replace(probe, chromosome=places[probe_key(name)], band=None)
        if band := parsed_tables[0].bands.get(name):
            probe = replace(
                probe, kind=ProbeKind.LOCUS, chromosome=chromosome_with(band), band=band
            )
        if rules is not None:
            probe = replace(probe, rule=rule_of(probe, rules))
        tallies.append(Tally.of(probe, *column))
    stated = options.normal_copies_of(list(columns))
    sex = read_sex(tallies, stated, genes, options.sex)
    normal = {tally.probe.name: tally.probe.normal for tally in tallies} | sex.normal | stated
    return [replace(t, probe=t.probe.with_normal(normal[t.probe.name])) for t in tallies], sex


def patterns_of(
    copies: np.ndarray, cells: np.ndarray, has_spot: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The same three arrays with a row for each distinct pattern, and each row's pattern."""
    rows = np.empty((copies.shape[1] + 1, len(cells)), dtype=np.int64)
    # EMPTY is shifted to 0 for the tally.
    np.subtract(copies.T, EMPTY, out=rows[:-1])
    rows[-1] = has_spot
    patterns, pattern_of = distinct_rows(rows.T)
    totals = np.bincount(pattern_of, cells).astype(np.int64)
    return patterns[:, :-1] + EMPTY, totals, patterns[:, -1] > 0, pattern_of


def _without_probes(reading: TableReading, left_out: dict[str, str]) -> TableReading:
    """A file's reading, less the probes that its sample could not use."""
    columns = [
        replace(column, role=IGNORE, reason=left_out[column.name])
        if column.role == PROBE and column.name in left_out
        else column
        for column in reading.columns
    ]
    return replace(reading, columns=tuple(columns))


def _column_remarks(
    genes: list[str], probes: Sequence[Probe], left_out: dict[str, str]
) -> list[str]:
    remarks = [f"Probes: {', '.join(genes)}."]
    if rearranged := [probe.name for probe in probes if probe.is_rearrangement]:
        remarks.append(f"Rearrangements, of which a normal nucleus has none: {listed(rearranged)}.")
    if others := [probe.name for probe in probes if probe.name not in genes]:
        remarks.append(f"Kept, but not as genes: {', '.join(others)}.")
    by_reason: dict[str, list[str]] = {}
    for name, why in left_out.items():
        by_reason.setdefault(why, []).append(name)
    if named := [f"{first_few(names, _MAX_NAMED)} ({why})" for why, names in by_reason.items()]:
        remarks.append(f"Columns left out: {'; '.join(named)}.")
    return remarks


def _panel(parsed_tables: Sequence[ParsedTable], options: ReadOptions) -> dict[str, str]:
    """The spelling of each probe, by key: the user's, or else that of the first file."""
    columns = [
        (column.title, column.reason)
        for parsed in parsed_tables
        for column in parsed.reading.columns
    ]
    spelling: dict[str, str] = {}
    for probe in [*options.genes, *(probe for parsed in parsed_tables for probe in parsed.probes)]:
        spelling.setdefault(probe_key(probe), probe)
    # A small file may hide what a larger one shows: that a column is no probe.
    not_probes = {probe_key(n) for n, why in columns if why in (COORDINATE, SERIAL)}
    for key in not_probes - options.wanted:
        spelling.pop(key, None)
    for parsed in parsed_tables:
        keys = {probe_key(probe) for probe in parsed.probes}
        if absent := [name for name in options.named if probe_key(name) not in keys]:
            raise UnknownProbe(
                parsed.where, absent[0], [column.name for column in parsed.reading.columns]
            )
        for key in sorted(spelling.keys() - keys):
            if not options.genes:
                raise InputError(
                    f"{parsed.where}: no counts of {spelling[key]},"
                    " which the rest of its sample has."
                    " Choose the probes that all have with --genes."
                )
            del spelling[key]  # a ploidy column
    if not spelling:
        raise InputError(f"{parsed_tables[0].where}: its sample's files have no probe in common.")
    return spelling


def _in_order(parsed: ParsedTable, keys: list[str]) -> np.ndarray:
    table_keys = [probe_key(probe) for probe in parsed.probes]
    return (
        parsed.copies
        if table_keys == keys
        else parsed.copies[:, [table_keys.index(key) for key in keys]]
    )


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
    tests = {"no usable genome": (states == EMPTY).all(axis=1)} if options.genome else {}
    tests["an empty count"] = (states == EMPTY).any(axis=1)
    if options.drop_blank:
        tests["no spot at all"] = ~has_spot
    if options.highest_count is not None:
        tests[f"a count above {options.highest_count}"] = highest > options.highest_count
    if reference:
        tests[f"no {reference} to compare with"] = states[:, probes.index(reference)] == 0
    used, left_out = cells > 0, {}
    for reason, fails in tests.items():
        if count := int(cells[used & fails].sum()):
            left_out[reason] = count
        used &= ~fails
    return used, left_out


def _advice(
    cells: np.ndarray,
    has_spot: np.ndarray,
    probes: Sequence[Probe],
    options: ReadOptions,
) -> list[str]:
    """Remarks that suggest the filters which these nuclei call for."""
    advice = []
    # With a single probe, or only rearrangements, a nucleus without a spot is a finding.
    has_several = sum(probe.normal > 0 and probe.kind != ProbeKind.PLOIDY for probe in probes) > 1
    if has_several and cells[~has_spot].sum() > _MAX_BLANK_SHARE * cells.sum():
        advice.append(
            "Over 2% of nuclei have no spot at all; read.drop_blank would leave them out."
        )
    if options.least_cells <= cells.sum() < _FEW_CELLS:
        advice.append("Under 30 nuclei; read.least_cells leaves such samples out.")
    return advice


# In one table, rows with the same empty columns are a slide if they are this many, and this share.
_MIN_NUCLEI, _MIN_SHARE = 10, 0.05


def by_slide(parsed_tables: Sequence[ParsedTable]) -> list[list[ParsedTable]]:
    """Group the tables by slide, with the largest panel first whatever order they came in.

    A table that only lacks some probes of another joins that one's slide, where it is an error.
    """
    parsed_tables = [block for parsed in parsed_tables for block in _blocks(parsed)]
    panels = [_keys(parsed) for parsed in parsed_tables]
    maximal_panels = [
        panel for panel in dict.fromkeys(panels) if not any(panel < other for other in panels)
    ]
    slides: dict[frozenset[str], list[ParsedTable]] = {panel: [] for panel in maximal_panels}
    for parsed, panel in zip(parsed_tables, panels):
        slides[next(maximal for maximal in maximal_panels if panel <= maximal)].append(parsed)
    for slide in slides.values():
        _refuse_other_probes(slide)
    order = sorted(slides, key=lambda panel: (-len(panel), sorted(map(natural_order, panel))))
    return [slides[panel] for panel in order]


def _keys(parsed: ParsedTable) -> frozenset[str]:
    return frozenset(probe_key(probe) for probe in parsed.probes if not is_ploidy(probe))


def _blocks(parsed: ParsedTable) -> list[ParsedTable]:
    """Split a table in which no row has every probe, by the columns that its rows fill."""
    is_filled = parsed.copies != EMPTY
    if is_filled[:, is_filled.any(axis=0)].all(axis=1).any():
        return [parsed]
    fillings, filling_of = distinct_rows(is_filled.astype(np.int64))
    enough = max(_MIN_NUCLEI, _MIN_SHARE * parsed.cells.sum())
    usual = fillings[np.bincount(filling_of, parsed.cells) >= enough] > 0
    panels = [filling for filling in usual[::-1] if (filling <= usual).all(axis=1).sum() == 1]
    if len(panels) < 2:
        return [parsed]
    # A row with a further gap goes to the nearest block, where it is counted as left out.
    block_of = (is_filled[:, None] != np.array(panels)).sum(axis=2).argmin(axis=1)
    return [
        replace(
            parsed.among(block_of == block),
            probes=tuple(probe for probe, has in zip(parsed.probes, panel) if has),
            copies=parsed.copies[block_of == block][:, panel],
        )
        for block, panel in enumerate(panels)
    ]


def _refuse_other_probes(parsed_tables: list[ParsedTable]) -> None:
    """Refuse to pool columns such as Red and Green from tables that are named for other probes."""
    if len(parsed_tables) < 2 or any(map(_loci_in, parsed_tables[0].probes)):
        return
    named = {
        loci: parsed
        for parsed in parsed_tables
        if (loci := _loci_in(parsed.reading.file.split("sheet")[-1]))
    }
    if len(named) > 1:
        first, second, *_ = named.values()
        raise InputError(
            f"{first.where} and {second.where} have the same columns, but their names are of other"
            " probes. Head each column with its probe's name, or give that in the column `columns`"
            " of a sample sheet."
        )


def _loci_in(name: str) -> frozenset[str]:
    """The genes, bands and centromeres in a name. A number or a letter may be anything."""
    words = [word for word in names.words(name) if len(word) > 2 and not word.isdecimal()]
    words = [word for word in words if word.isupper() or names.is_probe(word)]
    return frozenset(probe_key(word) for word in words if probe_named(word).chromosome)
