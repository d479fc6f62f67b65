"""The rules that give each column its role. The first that applies is taken, with its reason."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from oncofish.counts.genes import normalised_name, probe_key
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
_USERS_CHOICE = "as you said"
_IN_A_TALLY = "it may be the nuclei with each pattern; all such columns that you use are added up"
_SURE_FUSION = re.compile(r"[:/(-]")  # it names two genes or two chromosomes
# At least this share of nuclei are expected to be normal, with no rearrangement.
_MIN_NORMAL = 0.05
# With more rows than this, a different sample name on each is suspect.
_FEW_SAMPLES = 3
# With more values than this, a time is that of a row, and not of a sample.
_MAX_TIMES = 24
# At least this share of a tumour's patterns are seen in just one cell.
_MIN_SINGLETONS = 1 / 3


class Rule(NamedTuple):
    role: str
    reason: str
    applies: Callable[[ColumnEvidence], object]
    asks: bool = False  # the column may have this role, or may have to be left out
    answers: tuple[str, ...] = ()  # the kinds of probe that it may be, if that is what is ambiguous


def _is_child_object(evidence: ColumnEvidence) -> bool:
    """Whether the column counts objects that a user named, as in a CellProfiler export."""
    return evidence.name in evidence.table.grid.objects


def _repeats_an_object(evidence: ColumnEvidence) -> bool:
    """Whether another column may count the same objects.

    FilteredSpots repeats Spots, and the spots of the cell repeat those of its nucleus.
    """
    objects = evidence.table.grid.objects
    name = normalised_name(objects[evidence.name])
    others = [
        normalised_name(objects[other.name]) for other in evidence.others if _is_child_object(other)
    ]
    return any(name.endswith(other) or other.endswith(name) for other in others)


def _names_one_row_each(evidence: ColumnEvidence) -> bool:
    is_long = len(evidence.column.values) > _FEW_SAMPLES
    return (
        names.is_named(evidence.name, "sample", "patient") and is_long and evidence.is_all_different
    )


def _is_qualified(evidence: ColumnEvidence) -> bool:
    """Whether a probe's name has a qualifier, as in "HER2 score", "Total spots" or "MYC batch"."""
    has_other_word = names.has_word(evidence.name, "qualifier") or (
        evidence.is_label
        and not names.counts_spots(evidence.name)
        and not names.is_probe(evidence.name)
    )
    may_count_spots = evidence.names_probe and evidence.is_whole and not evidence.is_binary
    return has_other_word and may_count_spots and not evidence.gene_has_own_column


def _is_sum_of_others(evidence: ColumnEvidence) -> bool:
    counts = [other.column.numbers for other in evidence.others if other.may_be_probe]
    return bool(counts) and bool((evidence.column.numbers == sum(counts)).all())


def _weighs_patterns(evidence: ColumnEvidence) -> bool:
    """Whether the column may be the number of cells with each pattern."""
    return evidence.is_whole and not evidence.patterns_repeat and not evidence.table.has_cells


def _has_no_probe_beside(evidence: ColumnEvidence) -> bool:
    is_explained = all(other.is_label or other.is_measurement for other in evidence.others)
    return is_explained and not evidence.table.has_named_probe


def _names_no_sample(evidence: ColumnEvidence) -> bool:
    is_empty = names.is_named(evidence.name, "sample", "patient") and evidence.is_empty
    return is_empty or _names_one_row_each(evidence)


def _names_times(evidence: ColumnEvidence) -> bool:
    is_named = names.is_named(evidence.name, "time") and not evidence.column.missing.any()
    return is_named and evidence.groups_rows and len(evidence.column.distinct[0]) <= _MAX_TIMES


def _names_images(evidence: ColumnEvidence) -> bool:
    is_worded = names.has_word(evidence.name, "perhaps_sample", "time") and not (
        evidence.is_measurement or evidence.names_probe or evidence.is_measured or evidence.is_cells
    )
    return (
        is_worded or names.is_named(evidence.name, "perhaps_sample", "time")
    ) and evidence.groups_rows


def _may_split_samples(evidence: ColumnEvidence) -> bool:
    """Whether the column's values may be samples.

    Of columns that group the rows alike, such as an image's number and name, only one is taken.
    """
    if not _names_images(evidence):
        return False
    alike = [
        c
        for c in [*evidence.table.compared, evidence]
        if _names_images(c) and c.parts_rows_as(evidence)
    ]
    return evidence is max(alike, key=lambda c: c.is_text)


def _is_other_export_column(evidence: ColumnEvidence) -> bool:
    """Whether it is an export's column, and not a probe's that the user has renamed or added."""
    is_renamed = (
        len(names.words(evidence.name)) <= 2 and evidence.is_small and names.is_probe(evidence.name)
    )
    return evidence.table.grid.is_export and not is_renamed


def may_be_intact(column: Column) -> bool:
    """Whether a column that is named like a fusion may count a break-apart probe's intact copies.

    A break-apart probe has two fused signals in a normal nucleus, and a fusion probe none.
    """
    if rearrangement_in(column.name) != ProbeKind.FUSION or _SURE_FUSION.search(column.name):
        return False
    numbers = column.numbers
    return bool((numbers == 0).mean() < _MIN_NORMAL and (numbers == DIPLOID).any())


def _is_scorer(evidence: ColumnEvidence) -> bool:
    is_named = names.has_word(evidence.name, "scorer") and not evidence.is_measurement
    is_named = is_named and not evidence.table.numbers_nuclei
    return (
        is_named
        and evidence.is_whole
        and (evidence.table.grid.is_tally or not evidence.patterns_repeat)
    )


def _is_tallied(evidence: ColumnEvidence) -> bool:
    is_varied = evidence.is_all_different and len(evidence.numbers) > 1
    return (
        evidence.table.grid.is_tally
        and evidence.is_whole
        and is_varied
        and not evidence.table.has_cells
    )


def _is_sum_of_tallies(evidence: ColumnEvidence) -> bool:
    tallies = [other for other in evidence.table.named_for_scorers if _is_scorer(other)]
    if evidence.table.grid.is_tally and not tallies and not evidence.table.has_cells:
        tallies = [
            c for c in evidence.others if c.is_whole and c.name not in evidence.table.grid.probes
        ]
    numbers = [other.column.numbers for other in tallies if other is not evidence]
    return len(numbers) > 1 and bool((evidence.column.numbers == np.nansum(numbers, axis=0)).all())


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
    Rule(FIELD, POOLED_REASON, _may_split_samples, answers=(FIELD, SAMPLE, TIME)),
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
            and c.is_consecutive
            and (c.patterns_repeat or c is c.table.columns[0])
            and any(other.may_be_probe for other in c.others)
        ),
    ),
    Rule(
        CELLS,
        "it may number the rows, or weigh them",
        lambda c: c.is_cells and c.is_consecutive and c.is_serial,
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
            and not (c.is_measurement or c.is_consecutive or any(map(_is_scorer, c.others)))
        ),
        asks=True,
    ),
    # Names of things other than counts.
    Rule(IGNORE, "a ratio", lambda c: c.is_ratio),
    Rule(
        PROBE,
        "the name of a gene, and of a measurement",
        lambda c: c.name.isupper() and names.is_exactly(c.name, "gene_or_word") and c.is_small,
        asks=True,
    ),
    Rule(IGNORE, "a measurement", lambda c: c.is_measurement),
    Rule(IGNORE, "a measurement", lambda c: normalised_name(c.name) == "ar" and c.is_measured),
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
    Rule(PROBE, "a sex chromosome", lambda c: normalised_name(c.name) in ("x", "y")),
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
    # Values that are not counts.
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
            and (c.numbers == 1).mean() > _MIN_SINGLETONS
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
    may_split_samples: bool = (
        False  # whether its values may be samples, though no rule says that they are
    )


def roles_of(grid: Grid, options: ReadOptions) -> list[Role]:
    """Each column's role. A role from the user overrules the rules, and settles any ambiguity."""
    unignored = [column for column in grid.columns if options.role_of(column.name) != IGNORE]
    evidence_of = {c.column: c for c in TableEvidence(replace(grid, columns=unignored)).columns}
    roles = []
    for index, column in enumerate(grid.columns):
        evidence = evidence_of.get(column)
        if evidence and index and not evidence.name and evidence.is_small:
            raise InputError(f"{grid.where}, column {index + 1}: counts with no name above.")
        rule = _users_rule(column.name, options) or next(
            r for r in RULES if evidence and r.applies(evidence)
        )
        if rule.asks and rule.role in (PROBE, GENE) and options.genes:
            rule = Rule(IGNORE, "not among the chosen genes", bool)
        if rule.reason == POOLED_REASON and options.is_attended:
            rule = rule._replace(reason="they may be fields of one sample, or samples", asks=True)
        if evidence and rule.asks and rule.role in (PROBE, CELLS) and not evidence.may_be_counts:
            rule = rule._replace(answers=rule.answers or (IGNORE,))
        named = Column(options.name_of(column.name), column.values)
        examples = evidence.examples if evidence and rule.asks else []
        renamed = column if named.name == column.name else named
        is_unused = rule.role == IGNORE and rule.reason != _USERS_CHOICE
        may_split = rule.reason == POOLED_REASON or bool(
            evidence and is_unused and evidence.may_name_samples
        )
        verdict = rule.role, rule.reason, rule.asks, examples, rule.answers, may_split
        roles.append(Role(renamed, column.name, *verdict))
    return _one_of_each(roles, grid, options)


def _users_rule(name: str, options: ReadOptions) -> Rule | None:
    role = options.role_of(name)
    if role is None and probe_key(name) in options.wanted | set(
        map(probe_key, options.normal_copies)
    ):
        role = PROBE
    return Rule(role, _USERS_CHOICE, bool) if role and name else None


def _one_of_each(roles: list[Role], grid: Grid, options: ReadOptions) -> list[Role]:
    """The roles, with at most one column for the samples, for the patients and for each probe.

    Only one has the number of cells too, unless each of several is a scorer's. The user may name
    several that together tell the samples apart.
    """
    holders: dict[str, Role] = {}
    outranked = []
    for role in sorted(roles, key=lambda role: options.role_of(role.title) is None):
        is_users_sample = role.role == SAMPLE and role.reason == _USERS_CHOICE
        if role.role in (IGNORE, FIELD) or role.asks or (is_users_sample and SAMPLE in holders):
            continue
        key = f"{PROBE} {probe_key(role.column.name)}" if role.role == PROBE else role.role
        first = holders.setdefault(key, role)
        is_alike = role.reason == first.reason in (SCORER, _USERS_CHOICE)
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
    """The new role of a column that has lost its role to `holder`.

    If its values differ within one of the holder's samples, they are pooled with a warning.
    """
    codes, holder_codes = role.column.distinct[1], holder.column.distinct[1]
    is_explained = len(set(zip(codes, holder_codes))) == len(holder.column.distinct[0])
    if role.role == CELLS or is_explained:
        return replace(role, role=IGNORE, reason=f"{holder.title} has that role")
    return replace(role, role=FIELD, reason=POOLED_REASON, may_split_samples=True)
