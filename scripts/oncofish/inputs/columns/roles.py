"""Each column's role. The first rule that applies gives it, with its reason."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from oncofish.counts.genes import plain, probe_key
from oncofish.counts.probes import ProbeKind, rearrangement_in
from oncofish.counts.table import DIPLOID
from oncofish.errors import InputError
from oncofish.inputs import names
from oncofish.inputs.columns.evidence import MIN_ROWS, ColumnEvidence, TableEvidence
from oncofish.inputs.grid import Column, Grid
from oncofish.inputs.options import (
    CELLS,
    FIELD,
    GENE,
    IGNORE,
    PATIENT,
    PROBE,
    SAMPLE,
    TIME,
    ReadOptions,
)

SERIAL, COORDINATE = "a running number", "a coordinate"
POOLED_REASON = "its values are pooled"
SCORER = "one scorer's tally"
_AS_SAID = "as you said"
_IN_A_TALLY = "it may be the nuclei with each pattern; all such columns that you use are added up"
_SURE_FUSION = re.compile(r"[:/(-]")  # it names two genes or two chromosomes
# At least this share of nuclei are expected to be normal, with no rearrangement.
_MIN_NORMAL = 0.05
# With more rows than this, a name on each is suspect.
_FEW_SAMPLES = 3
# With more values than this, a time is that of a row, and not of a sample.
_MAX_TIMES = 24
# At least this share of a tumour's patterns are seen in just one cell.
_SEEN_ONCE = 1 / 3


class Rule(NamedTuple):
    role: str
    reason: str
    applies: Callable[[ColumnEvidence], object]
    asks: bool = False  # the column may have this role, or may have to be left out
    answers: tuple[str, ...] = ()  # the kinds of probe that it may be, if that is the doubt


def _is_child_object(own: ColumnEvidence) -> bool:
    return own.name in own.table.grid.objects


def _repeats_an_object(own: ColumnEvidence) -> bool:
    """As FilteredSpots does Spots, or the spots of the cell do those of its nucleus."""
    objects = own.table.grid.objects
    name = plain(objects[own.name])
    others = [plain(objects[other.name]) for other in own.others if _is_child_object(other)]
    return any(name.endswith(other) or other.endswith(name) for other in others)


def _names_one_row_each(own: ColumnEvidence) -> bool:
    is_long = len(own.column.values) > _FEW_SAMPLES
    return names.is_named(own.name, "sample", "patient") and is_long and own.is_all_different


def _is_qualified(own: ColumnEvidence) -> bool:
    """As "HER2 score", "Total spots" and "MYC batch" are."""
    has_other_word = names.has_word(own.name, "qualifier") or (
        own.is_label and not names.counts_spots(own.name) and not names.is_probe(own.name)
    )
    is_open = own.names_probe and own.is_whole and not own.is_binary
    return has_other_word and is_open and not own.gene_has_own_column


def _is_sum_of_others(own: ColumnEvidence) -> bool:
    counts = [other.column.numbers for other in own.others if other.may_be_probe]
    return bool(counts) and bool((own.column.numbers == sum(counts)).all())


def _weighs_patterns(own: ColumnEvidence) -> bool:
    return own.is_whole and not own.patterns_repeat and not own.table.has_cells


def _has_no_probe_beside(own: ColumnEvidence) -> bool:
    is_explained = all(other.is_label or other.is_measurement for other in own.others)
    return is_explained and not own.table.has_named_probe


def _names_no_sample(own: ColumnEvidence) -> bool:
    is_empty = names.is_named(own.name, "sample", "patient") and own.is_empty
    return is_empty or _names_one_row_each(own)


def _names_times(own: ColumnEvidence) -> bool:
    is_named = names.is_named(own.name, "time") and not own.column.missing.any()
    return is_named and own.groups_rows and len(own.column.distinct[0]) <= _MAX_TIMES


def _names_images(own: ColumnEvidence) -> bool:
    is_worded = names.has_word(own.name, "perhaps_sample", "time") and not (
        own.is_measurement or own.names_probe or own.is_measured or own.is_cells
    )
    return (is_worded or names.is_named(own.name, "perhaps_sample", "time")) and own.groups_rows


def _may_part_samples(own: ColumnEvidence) -> bool:
    """Of columns that part the rows alike, such as an image's number and name, one will do."""
    if not _names_images(own):
        return False
    alike = [c for c in [*own.table.compared, own] if _names_images(c) and c.parts_rows_as(own)]
    return own is max(alike, key=lambda column: column.is_text)


def _is_other_export_column(own: ColumnEvidence) -> bool:
    """A column with just a probe's name is one that the user has renamed or added."""
    is_renamed = len(names.words(own.name)) <= 2 and own.is_small and names.is_probe(own.name)
    return own.table.grid.is_export and not is_renamed


def may_be_intact(column: Column) -> bool:
    """A break-apart probe has two fused signals in a normal nucleus, and a fusion probe none."""
    if rearrangement_in(column.name) != ProbeKind.FUSION or _SURE_FUSION.search(column.name):
        return False
    numbers = column.numbers
    return bool((numbers == 0).mean() < _MIN_NORMAL and (numbers == DIPLOID).any())


def _is_scorer(own: ColumnEvidence) -> bool:
    is_named = names.has_word(own.name, "scorer") and not own.is_measurement
    is_named = is_named and not own.table.numbers_nuclei
    return is_named and own.is_whole and (own.table.grid.is_tally or not own.patterns_repeat)


def _is_tallied(own: ColumnEvidence) -> bool:
    is_varied = own.is_all_different and len(own.numbers) > 1
    return own.table.grid.is_tally and own.is_whole and is_varied and not own.table.has_cells


def _is_sum_of_tallies(own: ColumnEvidence) -> bool:
    tallies = [other for other in own.table.named_for_scorers if _is_scorer(other)]
    if own.table.grid.is_tally and not tallies and not own.table.has_cells:
        tallies = [c for c in own.others if c.is_whole and c.name not in own.table.grid.probes]
    numbers = [other.column.numbers for other in tallies if other is not own]
    return len(numbers) > 1 and bool((own.column.numbers == np.nansum(numbers, axis=0)).all())


RULES = (
    Rule(IGNORE, "no name", lambda c: not c.name),
    Rule(
        GENE,
        "a spreadsheet seems to have turned its name into a date",
        lambda c: names.is_date(c.name) and c.is_small,
        asks=True,
    ),
    # What the layout says.
    Rule(
        PROBE,
        "another column may count the same spots",
        lambda c: _is_child_object(c) and _repeats_an_object(c),
        asks=True,
    ),
    Rule(
        PROBE,
        "it has only 0 and 1, like a part of the cell",
        lambda c: _is_child_object(c) and c.is_binary,
        asks=True,
    ),
    Rule(PROBE, "a count in this layout", lambda c: c.name in c.table.grid.probes),
    # Samples and patients.
    Rule(
        CELLS,
        _IN_A_TALLY,
        lambda c: names.is_named(c.name, "sample", "patient") and _is_tallied(c),
        asks=True,
    ),
    Rule(
        SAMPLE,
        "each row has its own, as in a summary by sample; give a row for each nucleus instead",
        lambda c: _names_one_row_each(c) and not c.table.numbers_nuclei,
        asks=True,
        answers=(IGNORE,),
    ),
    Rule(
        IGNORE,
        "empty, or a name for each nucleus",
        _names_no_sample,
    ),
    Rule(SAMPLE, "by its name", lambda c: names.is_named(c.name, "sample")),
    Rule(PATIENT, "by its name", lambda c: names.is_named(c.name, "patient")),
    Rule(TIME, "by its name", _names_times),
    Rule(FIELD, POOLED_REASON, _may_part_samples, answers=(FIELD, SAMPLE, TIME)),
    Rule(
        IGNORE,
        "no count in this export",
        _is_other_export_column,
    ),
    # The number of cells with a pattern.
    Rule(IGNORE, "the sum of the other tallies", _is_sum_of_tallies),
    Rule(CELLS, SCORER, _is_scorer),
    Rule(
        IGNORE,
        SERIAL,
        lambda c: (
            names.is_exactly(c.name, "cells", "perhaps_cells")
            and c.counts_off
            and (c.patterns_repeat or c is c.table.columns[0])
            and any(other.may_be_probe for other in c.others)
        ),
    ),
    Rule(
        CELLS,
        "it may number the rows, or weigh them",
        lambda c: c.is_cells and c.counts_off and c.is_serial,
        asks=True,
    ),
    Rule(
        PROBE,
        "no other column has spots, so it may count spots or cells",
        lambda c: c.is_cells and _has_no_probe_beside(c),
        asks=True,
    ),
    Rule(
        CELLS,
        "each row is one nucleus, so it may count spots or cells",
        lambda c: c.is_cells and c.table.numbers_nuclei and not c.is_binary,
        asks=True,
    ),
    Rule(CELLS, "by its name", lambda c: c.is_cells),
    Rule(
        CELLS,
        "it may be the number of cells with each pattern",
        lambda c: (
            names.is_exactly(c.name, "perhaps_cells")
            and _weighs_patterns(c)
            and not (c.is_serial or c.table.numbers_nuclei or _is_sum_of_others(c))
        ),
        asks=True,
    ),
    Rule(
        CELLS,
        _IN_A_TALLY,
        lambda c: (
            c.table.grid.is_tally
            and c.is_whole
            and not (c.table.has_cells or c.table.numbers_nuclei or c.names_probe)
            and not (c.is_measurement or c.counts_off or any(map(_is_scorer, c.others)))
        ),
        asks=True,
    ),
    # Names that are no counts.
    Rule(IGNORE, "a ratio", lambda c: c.is_ratio),
    Rule(
        PROBE,
        "the name of a gene, and of a measurement",
        lambda c: c.name.isupper() and names.is_exactly(c.name, "gene_or_word") and c.is_small,
        asks=True,
    ),
    Rule(IGNORE, "a measurement", lambda c: c.is_measurement),
    Rule(IGNORE, "a measurement", lambda c: plain(c.name) == "ar" and c.is_measured),
    Rule(IGNORE, COORDINATE, lambda c: c.is_coordinate),
    Rule(
        PROBE,
        "it says whether a nucleus has a change; give the spot counts instead",
        lambda c: names.is_change(c.name) and c.is_binary and (c.numbers == 0).any(),
        asks=True,
        answers=(IGNORE,),
    ),
    # Rearrangements.
    Rule(
        PROBE,
        "hardly any nucleus has none, so it may count the intact copies of a break-apart probe",
        lambda c: c.is_small and may_be_intact(c.column),
        asks=True,
        answers=(ProbeKind.FUSION, ProbeKind.BREAK_APART, PROBE),
    ),
    Rule(
        PROBE,
        "named after a rearrangement",
        lambda c: (
            names.is_rearrangement(c.name)
            and not c.is_measured
            and not (c.is_text and any(o.name in c.table.grid.kinds for o in c.others))
        ),
    ),
    Rule(
        PROBE,
        "it names two genes, and so may count their fusions",
        lambda c: (
            names.is_gene_pair(c.name) and c.is_small and (c.numbers == 0).mean() >= _MIN_NORMAL
        ),
        asks=True,
        answers=(ProbeKind.FUSION, PROBE),
    ),
    Rule(
        PROBE,
        "RNA spots are not copies of a gene",
        lambda c: names.has_word(c.name, "rna") and c.is_whole,
        asks=True,
    ),
    Rule(
        PROBE,
        "its name has a probe or spots, but may mean something else",
        lambda c: _is_qualified(c) and not _is_sum_of_others(c),
        asks=True,
    ),
    Rule(IGNORE, "a flag or a score", lambda c: names.has_word(c.name, "qualifier")),
    # Names of counts.
    Rule(
        PROBE,
        "too high for spots, and may be an intensity",
        lambda c: names.is_exactly(c.name, "colour") and c.is_high,
        asks=True,
    ),
    Rule(PROBE, "named after a probe", lambda c: names.is_probe(c.name)),
    Rule(PROBE, "a sex chromosome", lambda c: plain(c.name) in ("x", "y")),
    Rule(IGNORE, "text", lambda c: c.is_text),
    Rule(
        PROBE,
        "another column has the same gene",
        lambda c: c.may_be_probe and c.shares_gene,
        asks=True,
    ),
    Rule(
        PROBE,
        "its name says that it counts spots",
        lambda c: names.counts_spots(c.name) and not c.is_serial,
    ),
    Rule(
        PROBE,
        "it counts something, but may not count spots",
        lambda c: names.is_number_of(c.name) and c.is_whole and not c.is_beyond_counting,
        asks=True,
    ),
    Rule(
        PROBE,
        "it may say which probe a row is of",
        lambda c: names.is_exactly(c.name, "probe_column") and c.is_small and c.others,
        asks=True,
    ),
    Rule(IGNORE, "an identifier or a label", lambda c: c.is_label),
    # Values that are no counts.
    Rule(IGNORE, "empty", lambda c: c.is_empty and not (c.names_probe or names.is_symbol(c.name))),
    Rule(IGNORE, "a measurement", lambda c: c.is_measured),
    Rule(
        IGNORE,
        SERIAL,
        # The patterns of a single probe are its copy numbers in order.
        lambda c: c.is_serial and (not c.table.has_cells or any(o.may_be_probe for o in c.others)),
    ),
    Rule(
        PROBE,
        "high for spots, unless the gene is amplified",
        lambda c: (
            c.is_high
            and not c.is_beyond_counting
            and (c.names_probe or names.is_symbol(c.name) or not c.table.has_named_probe)
        ),
        asks=True,
    ),
    Rule(IGNORE, "too high for spot counts", lambda c: c.is_high),
    Rule(PROBE, "it has only 0 and 1, like a flag", lambda c: c.is_flag, asks=True),
    # Small whole numbers.
    Rule(PROBE, "its name has a probe", lambda c: c.names_probe),
    Rule(PROBE, "it rises in blocks, like a field's number", lambda c: c.is_in_blocks, asks=True),
    Rule(PROBE, "it stands beside a tally", lambda c: c.table.grid.is_tally, asks=True),
    Rule(PROBE, "named like a probe", lambda c: names.is_symbol(c.name)),
    Rule(
        CELLS,
        "it may be the number of cells with each pattern",
        lambda c: (
            c is c.table.columns[-1]
            and len(c.numbers) >= MIN_ROWS
            and _weighs_patterns(c)
            and (c.numbers == 1).mean() > _SEEN_ONCE
        ),
        asks=True,
    ),
    Rule(
        PROBE,
        "small whole numbers, like all but the identifiers",
        lambda c: (
            not (c.table.has_unexplained or c.is_binary)
            and (c.is_mostly_diploid or not c.table.has_named_probe)
        ),
    ),
    Rule(PROBE, "its name does not say that it counts spots", lambda c: True, asks=True),
)


@dataclass(frozen=True)
class Role:
    column: Column  # under the name that the user gave it, if any
    title: str  # its name in the file
    role: str
    reason: str
    asks: bool
    examples: list[str]
    answers: tuple[str, ...] = ()
    may_part: bool = False  # whether its values may be samples, though no rule says that they are


def roles_of(grid: Grid, options: ReadOptions) -> list[Role]:
    """What the user said of a column overrules the rules, and settles the questions."""
    heard = [column for column in grid.columns if options.role_of(column.name) != IGNORE]
    evidence = {own.column: own for own in TableEvidence(replace(grid, columns=heard)).columns}
    roles = []
    for index, column in enumerate(grid.columns):
        own = evidence.get(column)
        if own and index and not own.name and own.is_small:
            raise InputError(f"{grid.where}, column {index + 1}: counts with no name above.")
        rule = _users_rule(column.name, options) or next(r for r in RULES if own and r.applies(own))
        if rule.asks and rule.role in (PROBE, GENE) and options.genes:
            rule = Rule(IGNORE, "not among the chosen genes", bool)
        if rule.reason == POOLED_REASON and options.is_attended:
            rule = rule._replace(reason="they may be fields of one sample, or samples", asks=True)
        if own and rule.asks and rule.role in (PROBE, CELLS) and not own.may_be_counts:
            rule = rule._replace(answers=rule.answers or (IGNORE,))
        named = Column(options.name_of(column.name), column.values)
        examples = own.examples if own and rule.asks else []
        renamed = column if named.name == column.name else named
        is_unused = rule.role == IGNORE and rule.reason != _AS_SAID
        may_part = rule.reason == POOLED_REASON or bool(own and is_unused and own.may_name_samples)
        about = rule.role, rule.reason, rule.asks, examples, rule.answers, may_part
        roles.append(Role(renamed, column.name, *about))
    return _one_of_each(roles, grid, options)


def _users_rule(name: str, options: ReadOptions) -> Rule | None:
    role = options.role_of(name)
    if role is None and probe_key(name) in options.wanted | set(
        map(probe_key, options.normal_copies)
    ):
        role = PROBE
    return Rule(role, _AS_SAID, bool) if role and name else None


def _one_of_each(roles: list[Role], grid: Grid, options: ReadOptions) -> list[Role]:
    """One column has the samples, one the patients, and one each probe.

    One has the cells too, unless each of several is a scorer's. The user may name several that
    together tell the samples apart.
    """
    holders: dict[str, Role] = {}
    outranked = []
    for role in sorted(roles, key=lambda role: options.role_of(role.title) is None):
        is_said_sample = role.role == SAMPLE and role.reason == _AS_SAID
        if role.role in (IGNORE, FIELD) or role.asks or (is_said_sample and SAMPLE in holders):
            continue
        key = f"{PROBE} {probe_key(role.column.name)}" if role.role == PROBE else role.role
        first = holders.setdefault(key, role)
        is_alike = role.reason == first.reason in (SCORER, _AS_SAID)
        if first is role or (role.role == CELLS and is_alike):
            continue
        if role.role == PROBE or (role.role == CELLS and not options.role_of(first.title)):
            side = "row" if grid.file_rows else "column"
            raise InputError(
                f"{grid.where}, {side} {role.title}: repeats {side} {first.title}. Remove or rename"
                " one."
            )
        outranked.append(role.title)
    return [
        _outranked(role, holders[role.role])
        if role.title in outranked and role is not holders[role.role]
        else role
        for role in roles
    ]


def _outranked(role: Role, holder: Role) -> Role:
    """If its values differ within one of the samples that the holder names, that gets a warning."""
    own, others = role.column.distinct[1], holder.column.distinct[1]
    is_explained = len(set(zip(own, others))) == len(holder.column.distinct[0])
    if role.role == CELLS or is_explained:
        return replace(role, role=IGNORE, reason=f"{holder.title} has that role")
    return replace(role, role=FIELD, reason=POOLED_REASON, may_part=True)
