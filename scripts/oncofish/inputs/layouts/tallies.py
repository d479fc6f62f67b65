"""Tables whose rows or columns are bins of a tally: 0 spots, 1 spot, 2 spots and so on."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from oncofish.errors import InputError
from oncofish.inputs import names
from oncofish.inputs.grid import (
    EMPTY_ROW,
    HEAD,
    HEADER,
    Column,
    Grid,
    NoCounts,
    is_missing,
    is_number,
    number,
    tidied,
)
from oncofish.inputs.header import lines_above, without_footer
from oncofish.inputs.options import (
    CELLS,
    NUCLEI,
    PROBES,
    Choice,
    Question,
    ReadOptions,
    rows_choice,
)
from oncofish.inputs.sheets import Sheet

_BIN = re.compile(
    r"(?i)(?P<over>[>≥]=? ?)?(?P<spots>\d\d?)([.,]0)?(?P<up>\+| or more| ?[-–] ?\d+)?"
    r"( ?(signals?|spots?|dots?|cop(y|ies)))?"
)
# A spreadsheet's pivot table says what it counts, beside the name of its columns.
_PIVOT = re.compile(r"(?i)(count|(?P<sum>sum|summe|somme)|anzahl|nombre) (of|von|de|-) (?P<of>.*)")
_CORNER_SEPARATOR = re.compile(r"(?i)\s*(\\|/|\bvs\b\.?| by | x |×)\s*")
# A tally has few bins, and for each probe one that holds many nuclei.
_MIN_BINS, _MAX_BINS, _MANY_NUCLEI, _FEW_NUCLEI = 3, 16, 8, 2
_MAX_PEAKS, _USUAL_SPOTS, _MAX_UNSCORED = 2, 7, 0.1
_TITLE_ROWS = 20
_AUTOSOMES, _MAX_PANEL, _MIN_SERIES, _MIN_BARCODE_LENGTH = 22, 25, 4, 10
_GIVE_JOINT = "Give a row for each nucleus, or for each pattern with its number of nuclei."


def _are_bins(texts: list[str]) -> bool:
    """Whether the texts are consecutive spot counts from 2 or less, such as 0, 1, 2 and 3+."""
    bins = [match for match in map(_BIN.fullmatch, texts) if match]
    if len(bins) < max(len(texts), _MIN_BINS) or int(bins[0]["spots"]) > 2:
        return False
    steps = [(b, int(b["spots"]) - int(a["spots"])) for a, b in pairwise(bins)]
    return all(step == 1 or (step >= 0 and (b["over"] or b["up"])) for b, step in steps)


def _refuse_if_tally(where: str, bins: list[str], tallies: np.ndarray, choice: Choice) -> None:
    """Refuse a tally of each probe alone, or ask if the table only looks like one.

    `tallies` is [probe, bin]. `choice` is the answer that the bins are serial numbers of nuclei.
    """
    is_sure = not all(map(is_number, bins))
    has_shape = (tallies.max(axis=1) >= _MANY_NUCLEI) & (tallies.min(axis=1) <= _FEW_NUCLEI)
    if not is_sure and (len(bins) > _MAX_BINS or not has_shape.all()):
        return
    totals = tallies.sum(axis=1)
    if is_sure or (len(tallies) > 1 and np.ptp(totals) == 0):
        raise _marginal_tally_error(where)
    # Each probe is scored in about the same nuclei, or else in a round number of them.
    totals_agree = np.ptp(totals) <= _MAX_UNSCORED * totals.max() or not (totals % 10).any()
    rises = np.diff(tallies, prepend=0).clip(0).sum(axis=1)
    peaks_are_low = tallies.argmax(axis=1).max() < min(_USUAL_SPOTS, len(bins) - 1)
    has_few_peaks = (rises <= _MAX_PEAKS * tallies.max(axis=1)).all()
    if not (totals_agree and has_few_peaks and peaks_are_low):
        return
    ambiguity = f"whether {bins[0]} to {bins[-1]} number the nuclei, or are their numbers of spots"
    advice = f"A tally of each probe alone will not do. {_GIVE_JOINT}"
    raise Question.of(where, ambiguity, [choice], advice)


def _marginal_tally_error(where: str) -> NoCounts:
    reason = "it is a tally of each probe alone, which has lost which counts go together"
    return NoCounts(where, reason, _GIVE_JOINT)


def spot_counts_in_rows(grid: Grid, options: ReadOptions) -> Grid | None:
    """Read a tally with a row for each spot count, or return None for any other table.

    Only the tally of a single probe can be read.
    """
    first, *others = (column for column in grid.columns if not column.missing.all())
    if options.rows == NUCLEI or len(grid.lines) > HEAD or names.is_named(first.name, "nucleus"):
        return None
    bins = [first.text(row) for row in range(len(grid.lines))]
    others = [column for column in others if not np.isnan(column.numbers).all()]
    has_cells = any(
        names.is_exactly(column.name, "cells", "perhaps_cells")
        or names.has_word(column.name, "scorer")
        or options.role_of(column.name) == CELLS
        for column in others
    )
    tallies = [column for column in others if names.mentions_probe(column.name)]
    if names.mentions_probe(first.name) or not _are_bins(bins) or not others:
        return None
    if has_cells and not tallies:
        return None
    if not names.counts_spots(first.name):
        values = np.nan_to_num([column.numbers for column in tallies or others])
        choice = rows_choice("If each row is a nucleus", NUCLEI)
        _refuse_if_tally(grid.where, bins, values, choice)
        return None
    if len(others) > 1 or not tallies:
        raise _marginal_tally_error(grid.where)
    [probe] = tallies
    nuclei = np.where(probe.missing, "0", probe.values)
    return replace(
        grid,
        columns=[Column(probe.name, first.values), Column(CELLS, nuclei)],
        layout=f"a tally of {probe.name}, with its spots in {first.name}",
        probes=frozenset([probe.name]),
    )


class _NumberedTable(NamedTuple):
    """A table whose columns are headed by numbers, without its totals."""

    line: int  # the line of the column heads
    corner: str
    heads: list[str]
    above: list[str]  # the texts in the line above the heads
    beside: list[str]  # what stands left of the corner and the labels
    rows: dict[int, list[str]]  # by line; the first entry is the row's label
    pivot: re.Match[str] | None  # what a pivot table says that it counts

    @property
    def labels(self) -> list[str]:
        return [row[0] for row in self.rows.values()]


def _numbered_table(sheet: Sheet) -> _NumberedTable | None:
    rows = {line: list(map(tidied, row)) for line, row in enumerate(sheet.rows[:HEAD], 1)}
    width = max((sum(map(bool, row)) for row in rows.values()), default=0)
    line = next((n for n, row in rows.items() if 2 * sum(map(bool, row)) > width), None)
    filled = {n: [text for text in row if text] for n, row in rows.items() if line and n > line}
    body = {n: rows[n] for n, row in filled.items() if row[1:] or any(map(_BIN.fullmatch, row))}
    if line is None or not body:
        return None
    # The labels stand in the last column before the heads.
    top = rows[line]
    left = max(next((i for i, text in enumerate(top) if _BIN.fullmatch(text)), 0) - 1, 0)
    heads = top[left + 1 :]
    while heads and (not heads[-1] or names.is_exactly(heads[-1], "summary", "cells")):
        heads.pop()
    if not all(_BIN.fullmatch(h) or h.upper() in ("X", "Y") for h in heads):
        return None
    if len(heads) < _MIN_BINS or len(set(heads)) < len(heads):
        return None
    beside = [text for row in (top, *body.values()) for text in row[:left] if text]
    body = {n: (row + [""] * len(top))[left : left + 1 + len(heads)] for n, row in body.items()}
    body = {n: row for n, row in body.items() if not names.is_exactly(row[0], "summary")}
    above = [text for text in rows.get(line - 1, []) if text and not _PIVOT.match(text)]
    pivot = next(filter(None, map(_PIVOT.match, rows.get(line - 1, []))), None)
    corner = top[left]
    # pandas names the rows of a cross table on a line of their own.
    match filled.get(line + 1):
        case [down] if names.is_probe(down) and names.is_probe(corner):
            corner = f"{down}\\{corner}"
    return _NumberedTable(line, corner, heads, above, beside, body, pivot) if body else None


def numbered_columns(sheet: Sheet, options: ReadOptions) -> Grid | None:
    """Read a table whose columns are headed by numbers, which are spot counts or chromosomes.

    Return None for any other table, such as one whose columns are numbered nuclei.
    """
    table = _numbered_table(sheet)
    if table and _is_joint_tally(table, options):
        return _joint_tally(sheet, table, options)
    corners = [text for row in sheet.rows[:_TITLE_ROWS] for text in row[:2] if "\\" in text]
    if any(map(_names_two_probes, corners)):
        raise InputError(
            f"{sheet.where}: a tally of two probes, but not every row and column of it is headed by"
            " a number of spots. Correct those, and leave out all else but totals."
        )
    if table is None or options.rows == PROBES:
        return None
    is_by_bins = _are_bins(table.heads) and options.rows != NUCLEI
    has_probes = 2 * sum(map(names.is_probe, table.labels)) >= len(table.labels)
    if is_by_bins and (has_probes or names.is_named(table.corner, "probe_column", "copies_column")):
        values = np.nan_to_num([list(map(number, row[1:])) for row in table.rows.values()])
        choice = rows_choice("If each column is a nucleus", PROBES)
        _refuse_if_tally(sheet.where, table.heads, values, choice)
    elif not has_probes and _has_chromosomes(sheet.where, table, options):
        grid = without_footer(sheet.grid(replace(options, header_row=table.line)))
        layout = "a table with a column for each chromosome"
        return replace(grid, layout=layout, probes=frozenset(table.heads))
    return None


def _names_two_probes(corner: str) -> bool:
    return sum(map(names.is_probe, _CORNER_SEPARATOR.split(tidied(corner)))) == 2


def _is_joint_tally(table: _NumberedTable, options: ReadOptions) -> bool:
    labels = table.labels
    has_two_sides = names.is_gene(table.corner) and any(map(names.is_gene, table.above))
    if _names_two_probes(table.corner) or has_two_sides or table.pivot:
        # It may leave out a count that no nucleus has.
        return all(map(_BIN.fullmatch, table.heads + labels)) and len(set(labels)) == len(labels)
    names_nuclei = names.is_named(table.corner, "nucleus", "identifier", "sample")
    may_be_tally = options.rows != NUCLEI and not names_nuclei
    return may_be_tally and _are_bins(table.heads) and _are_bins(labels)


def _has_chromosomes(where: str, table: _NumberedTable, options: ReadOptions) -> bool:
    """Whether the numbers over the columns are chromosomes, and not numbered nuclei."""
    numbers = [number(head) for head in table.heads if is_number(head)]
    are_chromosomes = all(0 < value <= _AUTOSOMES + 2 for value in numbers)
    is_data = is_number(table.corner) or names.is_probe(table.corner)
    if is_data or not are_chromosomes or names.is_named(table.corner, "probe_column"):
        return False
    labels = table.labels
    if options.rows == NUCLEI or len(numbers) < len(table.heads) or len(labels) > _MAX_PANEL:
        return True
    if any(map(is_number, labels)) or table.beside:
        return names.is_named(table.corner, "nucleus", "identifier")
    stems = {re.sub(r"\d", "", label) for label in labels}
    is_series = 2 * len(stems) <= len(labels) or min(map(len, labels)) >= _MIN_BARCODE_LENGTH
    if is_series and len(labels) >= _MIN_SERIES:
        choices = [
            rows_choice("If the rows are nuclei, and the numbers chromosomes", NUCLEI),
            rows_choice("If the rows are probes, and the numbers nuclei", PROBES),
        ]
        raise Question.of(where, f"what the rows {labels[0]} to {labels[-1]} are", choices)
    return False


def _joint_tally(sheet: Sheet, table: _NumberedTable, options: ReadOptions) -> Grid:
    """The number of nuclei with each pair of counts of two probes."""
    if table.pivot and table.pivot["sum"] and not names.is_exactly(table.pivot["of"], "cells"):
        raise InputError(
            f'{sheet.where}: this pivot table adds up "{table.pivot["of"]}", which may not be a'
            " number of nuclei. Let it count the nuclei instead."
        )
    down, across = _axes(sheet.where, table, options)
    entries = [
        (line, _spots(row[0]), _spots(head), "0" if is_missing(nuclei) else nuclei)
        for line, row in table.rows.items()
        for head, nuclei in zip(table.heads, row[1:])
    ]
    lines, *values = zip(*entries)
    columns = [np.array(column, dtype=object) for column in values]
    passed = lines_above(sheet.rows, table.line - 1) | {table.line: HEADER}
    for line, row in enumerate(sheet.rows[table.line :], table.line + 1):
        if line not in table.rows:
            passed[line] = "a summary or a note" if "".join(row).strip() else EMPTY_ROW
    return Grid(
        sheet.where,
        [Column(across, columns[1]), Column(down, columns[0]), Column(CELLS, columns[2])],
        np.array(lines),
        passed,
        layout=f"a tally, with a row for each count of {down} and a column for each of {across}",
        probes=frozenset([down, across]),
        converted={table.corner: "the probes of a tally"} if options.role_of(table.corner) else {},
        lines_each=(np.arange(len(lines)) % len(table.heads) == 0).astype(int),
    )


def _spots(text: str) -> str:
    """The spot count of a bin. An open bin such as "6+" keeps a bound, and is refused later."""
    match = _BIN.fullmatch(text)
    assert match
    if match["over"] or match["up"]:
        return text if match["over"] else f"≥{match['spots']}"
    return match["spots"]


def _axes(where: str, table: _NumberedTable, options: ReadOptions) -> tuple[str, str]:
    """The probe that runs down the rows, and the probe that runs across the columns."""
    corner = options.name_of(table.corner)
    match _CORNER_SEPARATOR.split(corner):
        case [down, "\\", across] if down and across:
            return down, across
        case [first, _, second] if first and second:
            choices = [
                Choice(f"If the rows are {a}", {"columns": {table.corner: f"{a}\\{b}"}})
                for a, b in ((first, second), (second, first))
            ]
            raise Question.of(where, "which probe of this tally runs down the rows", choices)
    sides = [corner] if corner else table.beside, table.above
    if all(len(set(side)) == 1 and names.is_probe(side[0]) for side in sides):
        return sides[0][0], sides[1][0]
    raise InputError(
        f"{where}, row {table.line}: this looks like a tally of two probes. Name them in its top"
        " left cell, with that of the rows first, as in CEP17 \\ HER2. If its rows are nuclei and"
        f" its columns chromosomes, add --rows {NUCLEI}."
    )
