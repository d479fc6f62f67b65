"""Score sheets in blocks of the same columns, side by side or one below the other.

The blocks' headings become a column, which may then split the rows into samples like any other.
"""

import re
from dataclasses import replace

import numpy as np

from oncofish.inputs import names
from oncofish.inputs.grid import ABSENT, EMPTY_ROW, Column, Grid, is_number
from oncofish.inputs.header import without_footer
from oncofish.inputs.options import BLOCKS, FIELD, SAMPLE, Question, ReadOptions, rows_choice

_MAX_COLUMNS = 1000  # no score sheet is wider


def with_headings(grid: Grid) -> Grid:
    """Turn the heading rows of blocks that lie one below the other into a column.

    A heading row has nothing but a text, in the column that numbers the nuclei.
    """
    first, *others = grid.columns
    if first.values.dtype != object or not others or names.mentions_probe(first.name):
        return grid
    texts, codes = first.distinct
    is_numbered = np.isnan(first.numbers).mean() < 0.5
    may_head = [
        names.has_word(text, "sample", "patient") or (is_numbered and not is_number(text))
        for text in texts
    ]
    is_heading = np.array(may_head)[codes] & ~first.missing
    for column in others if is_heading.any() else ():
        is_heading &= np.isin(column.distinct[0], ("", ABSENT))[column.distinct[1]]
    headings = ["at the top", *(texts[code] for code in codes[is_heading])]
    block_of = np.cumsum(is_heading)
    if len(np.unique(block_of[~is_heading])) < 2:
        return grid
    column = _heading_column(headings[1:], np.array(headings, dtype=object)[block_of])
    return replace(grid, columns=[*grid.columns, column]).without(is_heading, "a heading")


def _heading_column(headings: list[str], by_row: np.ndarray) -> Column:
    if all(names.has_word(text, "sample", "patient") for text in headings):
        return Column(SAMPLE, by_row)
    are_fields = all(names.has_word(text, "field") for text in headings)
    return Column(FIELD if are_fields else "heading", by_row)


def _without_headings(columns: list[Column]) -> tuple[list[Column], list[str]]:
    """The columns without their block's name in front of their titles, and the blocks' names.

    Titles have that prefix where a row above the header names each block.
    """
    starts = [
        n
        for n, column in enumerate(columns)
        if names.is_named(_after_prefix(column.name), "nucleus")
    ]
    if starts[:1] != [0] or len(starts) < 2 or not any(names.genes_in(c.name) for c in columns):
        return columns, []
    blocks = [columns[start:end] for start, end in zip(starts, [*starts[1:], None])]
    headings = [block[0].name.removesuffix(_after_prefix(block[0].name)) for block in blocks]
    headed = [(column, heading) for block, heading in zip(blocks, headings) for column in block]
    if not all(heading and column.name.startswith(heading) for column, heading in headed):
        return columns, []
    bare = [Column(column.name.removeprefix(heading), column.values) for column, heading in headed]
    return bare, [heading.removesuffix("_") for heading in headings]


def _after_prefix(title: str) -> str:
    return title.rpartition("_")[2]


def stacked_blocks(grid: Grid, options: ReadOptions) -> Grid:
    """Stack side-by-side blocks below each other. Any other table is left as it is."""
    if len(grid.columns) > _MAX_COLUMNS:
        return grid
    filled = [column for column in grid.columns if column.name or not _is_empty(column)]
    filled, headings = _without_headings(filled)
    shared = [column for column in filled if _is_shared_by_blocks(column, filled)]
    blocks = _blocks([column for column in filled if column not in shared])
    # Two bands such as 8q24 and 8q24.3 are not repeats of one column.
    if len(blocks) < 2 or (len(blocks[0]) == 1 and blocks[0][0].name != blocks[1][0].name):
        return grid
    columns = [
        Column(
            _without_repeat_suffix(repeats[0].name),
            np.concatenate([c.values.astype(object) for c in repeats]),
        )
        for repeats in zip(*blocks)
    ]
    labels = [Column(column.name, np.tile(column.values, len(blocks))) for column in shared]
    if len(headings) == len(blocks):
        by_row = np.repeat(np.array(headings, dtype=object), len(grid.lines))
        labels.append(_heading_column(headings, by_row))
    stacked = replace(
        grid,
        columns=columns + labels,
        lines=np.tile(grid.lines, len(blocks)),
        layout=f"a score sheet in {len(blocks)} blocks side by side",
    )
    is_blank = np.all([np.isin(column.values, ("", ABSENT)) for column in columns], axis=0)
    stacked = without_footer(stacked.without(is_blank, EMPTY_ROW))
    if options.rows != BLOCKS and not _has_unique_nucleus_numbers(stacked):
        raise Question.of(
            grid.where,
            f"whether its {len(blocks)} blocks of the same columns are of different nuclei",
            [rows_choice("If each block has other nuclei", BLOCKS)],
            "If they are the same nuclei, scored again, keep one block. If they are other samples,"
            " name each in a row above its block.",
        )
    # A line is passed over only if no block has a nucleus on it.
    used, first_rows = np.unique(stacked.lines, return_index=True)
    passed = {line: stacked.passed[line] for line in stacked.passed.keys() - set(used.tolist())}
    lines_each = np.isin(np.arange(len(stacked.lines)), first_rows).astype(int)
    return replace(stacked, passed=passed, lines_each=lines_each)


def _is_shared_by_blocks(column: Column, columns: list[Column]) -> bool:
    """Whether a column belongs to all blocks, as a case in front or a comment after them does."""
    is_label = names.has_word(column.name, "sample", "patient", "label", "note")
    if not is_label or re.search(r"\.\d+$", column.name):
        return False
    return sum(_is_repeat(other.name, column.name) for other in columns) == 1


def _is_empty(column: Column) -> bool:
    return set(column.distinct[0]) <= {"", ABSENT}


def _blocks(columns: list[Column]) -> list[list[Column]]:
    titles = [column.name for column in columns]
    for width in range(1, len(titles) // 2 + 1):
        if len(titles) % width == 0 and all(
            _is_repeat(title, titles[index % width]) for index, title in enumerate(titles)
        ):
            return [columns[start : start + width] for start in range(0, len(titles), width)]
    return []


def _without_repeat_suffix(title: str) -> str:
    return re.sub(r"\.{3}\d+$", "", title)


def _is_repeat(title: str, first: str) -> bool:
    """Whether `title` repeats `first`. R and pandas write repeats as "HER2.1" and "HER2...5"."""
    return bool(
        re.fullmatch(rf"{re.escape(_without_repeat_suffix(first))}(\.+\d+)?", title, re.IGNORECASE)
    )


def _has_unique_nucleus_numbers(stacked: Grid) -> bool:
    """Whether a column numbers the nuclei, and has no number twice."""
    return any(
        names.is_named(column.name, "nucleus", "identifier")
        and len(column.distinct[0]) == len(column.values)
        for column in stacked.columns
    )
