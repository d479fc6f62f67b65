"""What a column's values look like, and what the rest of its table says about it."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oncofish.counts.genes import is_centromere, normalised_name
from oncofish.counts.table import DIPLOID, distinct_rows
from oncofish.inputs import limits, names
from oncofish.inputs.grid import ABSENT, Column, Grid, is_formula

ROWS_INSPECTED = 2000  # rows
# With fewer rows, counts may rise, or be only 0 and 1, by chance.
MIN_ROWS = 8
# Even an amplified gene is near normal in some nuclei.
_NEAR_NORMAL, _MIN_NEAR_NORMAL, _MAX_LOWEST, _MAX_MEDIAN = 4, 0.1, 15, 40
_MIN_CONSECUTIVE = 0.6  # the share of rows whose number is one more than the last
_LARGE_SHARE = 0.25
_MAX_SAMPLES, _MAX_COMPARED = 200, 150
_MOSTLY_DIPLOID = 0.6


def is_in_runs(column: Column) -> bool:
    """Whether the rows with each value stand together."""
    return bool((np.diff(column.distinct[1]) >= 0).all())


def has_identifiers(column: Column) -> bool:
    """Whether every value is an identifier, such as S24-1187, 4471023 or a date.

    A shorter number counts as one only if the rows with each value stand together.
    """
    identifier = r"\d{3}" if is_in_runs(column) else r"\d{5}|[^\d.].*\d{3}|\d{3}.*[^\d.]"
    return all(re.search(identifier, text) for text in column.distinct[0] if text.strip(ABSENT))


@dataclass(frozen=True, eq=False)
class ColumnEvidence:
    """The properties of a column from which its role is decided.

    A mistyped count must not pass for text, so the majority of values decides, and never just one.
    """

    column: Column
    table: "TableEvidence"

    @property
    def name(self) -> str:
        return self.column.name

    @cached_property
    def _subsample(self) -> Column:
        values = self.column.values
        return Column(self.name, values[:: 1 + len(values) // ROWS_INSPECTED])

    @cached_property
    def examples(self) -> list[str]:
        """The column's distinct values, from the top."""
        texts = self._subsample.distinct[0]
        return [text for text in texts if text not in ("", ABSENT)]

    @cached_property
    def numbers(self) -> np.ndarray:
        return self._subsample.numbers[~np.isnan(self._subsample.numbers)]

    @cached_property
    def _steps(self) -> np.ndarray:
        first = Column(self.name, self.column.values[:ROWS_INSPECTED]).numbers
        return np.diff(first[~np.isnan(first)])

    @cached_property
    def _filled(self) -> int:
        return int((~self._subsample.missing & (self._subsample.values != ABSENT)).sum())

    @property
    def is_empty(self) -> bool:
        return self._filled == 0

    @property
    def is_text(self) -> bool:
        return 2 * len(self.numbers) < self._filled and not any(map(is_formula, self.examples))

    @property
    def is_measured(self) -> bool:
        """Whether the values are mostly fractions, or often negative."""
        numbers = self.numbers
        fractions, negatives = int((numbers % 1 != 0).sum()), int((numbers < 0).sum())
        return 2 * fractions > len(numbers) or negatives > _LARGE_SHARE * len(numbers) + 1

    @property
    def is_whole(self) -> bool:
        return not (self.is_empty or self.is_text or self.is_measured)

    @property
    def is_high(self) -> bool:
        if not len(self.numbers):
            return False
        is_seldom_normal = (self.numbers <= _NEAR_NORMAL).mean() < _MIN_NEAR_NORMAL
        is_mostly_high = np.median(self.numbers) > _MAX_MEDIAN and is_seldom_normal
        return bool(self.numbers.min() > _MAX_LOWEST or is_mostly_high)

    @property
    def is_beyond_counting(self) -> bool:
        return self.is_high and self.numbers.max() > limits.COPIES

    @property
    def is_consecutive(self) -> bool:
        """Whether the values run 1, 2, 3, perhaps starting anew for each field."""
        return len(self._steps) > 1 and (self._steps == 1).mean() > _MIN_CONSECUTIVE

    @property
    def is_serial(self) -> bool:
        return len(self._steps) + 1 >= MIN_ROWS and (
            self.is_consecutive or bool((self._steps > 0).all())
        )

    @cached_property
    def is_small(self) -> bool:
        return self.is_whole and not (self.is_high or self.is_serial)

    @property
    def is_binary(self) -> bool:
        return len(self.numbers) > 0 and bool(np.isin(self.numbers, (0, 1)).all())

    @property
    def is_flag(self) -> bool:
        """Whether a column of 0 and 1 looks like a flag.

        A gene that is lost in every nucleus has ones too. A name such as A or g3 is taken for a
        gene's, unless there are many zeros.
        """
        if len(self.numbers) < MIN_ROWS or not self.is_binary:
            return False
        return (self.numbers == 0).mean() >= _LARGE_SHARE or not re.fullmatch(r"\D\d*", self.name)

    @property
    def is_mostly_diploid(self) -> bool:
        return len(self.numbers) > 0 and (self.numbers == DIPLOID).mean() >= _MOSTLY_DIPLOID

    @property
    def is_in_blocks(self) -> bool:
        """Whether it runs 1, 1, 1, 2, 2, 2, like field numbers, while others go up and down."""
        steps = self._steps
        if len(steps) < MIN_ROWS or self.table.has_cells or not np.isin(steps, (0, 1)).all():
            return False
        is_noisy = [(other._steps < 0).sum() > 1 for other in self.others if other.is_small]
        return bool(steps.any() and self.numbers[0] <= 1 and any(is_noisy))

    @property
    def others(self) -> list["ColumnEvidence"]:
        return [other for other in self.table.compared if other is not self]

    @cached_property
    def patterns_repeat(self) -> bool:
        """Whether two rows agree in all other counts, which they never do in a pattern table."""
        counts = [other._subsample.numbers for other in self.others if other.may_be_probe]
        if not counts:
            return True
        rows = np.nan_to_num(np.column_stack(counts)).clip(0, limits.COPIES).astype(np.int64)
        return len(distinct_rows(rows)[0]) < len(rows)

    @property
    def is_all_different(self) -> bool:
        return len(self.examples) == len(self._subsample.values)

    @cached_property
    def groups_rows(self) -> bool:
        """Whether it has several values, most of them on several rows."""
        values = set(self.column.distinct[0]) - {"", ABSENT}
        return len(values) > 1 and 2 * len(values) <= len(self.column.values)

    @property
    def may_name_samples(self) -> bool:
        """Whether it has a few values that may each be a sample, whatever its name."""
        if not 1 < len(self.examples) <= _MAX_SAMPLES or self.is_measured or self.is_measurement:
            return False
        if (
            names.has_word(self.name, "field", "qualifier")
            or self.column.missing.mean() > _LARGE_SHARE
        ):
            return False
        is_long = len(self.column.values) >= 2 * MIN_ROWS
        is_label = self.is_text or is_in_runs(self.column)
        return self.groups_rows and (has_identifiers(self.column) or (is_long and is_label))

    def parts_rows_as(self, other: "ColumnEvidence") -> bool:
        # Values are coded in the order in which they first occur.
        """Whether both columns split the rows into the same groups."""
        return bool((self.column.distinct[1] == other.column.distinct[1]).all())

    @property
    def may_be_counts(self) -> bool:
        numbers = self.numbers
        return bool(len(numbers)) and numbers.min() >= 0 and not self.is_text

    @property
    def is_ratio(self) -> bool:
        sides = re.split("[/:]", self.name)
        if len(sides) != 2:
            return False
        is_of_two = set(map(normalised_name, sides)) <= self.table.titles
        return is_of_two or ("/" in self.name and is_centromere(sides[1]))

    @property
    def is_coordinate(self) -> bool:
        """Whether it is an X or Y coordinate.

        X and Y are chromosomes, unless either is measured or mostly higher than counts would be.
        """
        if normalised_name(self.name) not in ("x", "y"):
            return False
        axes = [axis for axis in self.table.columns if normalised_name(axis.name) in ("x", "y")]
        return any(
            len(axis.numbers) and (axis.is_measured or np.median(axis.numbers) > _NEAR_NORMAL)
            for axis in axes
        )

    @cached_property
    def names_probe(self) -> bool:
        return names.mentions_probe(self.name) or names.counts_spots(self.name)

    @cached_property
    def genes(self) -> set[str]:
        return names.genes_in(self.name)

    @cached_property
    def is_cells(self) -> bool:
        return names.is_exactly(self.name, "cells")

    @cached_property
    def is_label(self) -> bool:
        kinds = "nucleus", "identifier", "place", "label", "sample", "patient"
        return names.has_word(self.name, *kinds)

    @cached_property
    def is_measurement(self) -> bool:
        return names.has_word(self.name, "measurement") or "%" in self.name

    @cached_property
    def may_be_probe(self) -> bool:
        if self.is_measurement or self.is_cells or not self.is_small:
            return False
        return self.names_probe or not (self.is_label or names.has_word(self.name, "qualifier"))

    @property
    def gene_has_own_column(self) -> bool:
        """Whether another column has just the name of the gene that this one mentions."""
        others = [other for other in self.others if names.is_probe(other.name)]
        return any(self.genes & other.genes for other in others)

    @property
    def shares_gene(self) -> bool:
        others = [other for other in self.others if self.genes & other.genes] if self.genes else []
        return any(
            o.may_be_probe and not names.has_word(o.name, "qualifier", "rna") for o in others
        )


@dataclass(frozen=True, eq=False)
class TableEvidence:
    grid: Grid

    @cached_property
    def named_for_scorers(self) -> list["ColumnEvidence"]:
        return [column for column in self.columns if names.has_word(column.name, "scorer")]

    @cached_property
    def columns(self) -> list[ColumnEvidence]:
        return [ColumnEvidence(column, self) for column in self.grid.columns]

    @cached_property
    def compared(self) -> list[ColumnEvidence]:
        """The columns with which each is compared. A cap keeps the time linear in the width."""
        if len(self.columns) <= _MAX_COMPARED:
            return self.columns
        return sorted(self.columns, key=lambda c: not c.may_be_probe)[:_MAX_COMPARED]

    @cached_property
    def titles(self) -> set[str]:
        return {normalised_name(column.name) for column in self.columns}

    @cached_property
    def has_cells(self) -> bool:
        return any(column.is_cells for column in self.columns)

    @cached_property
    def numbers_nuclei(self) -> bool:
        """Whether a column such as "Cell" shows that each row is one nucleus."""
        named = [column for column in self.columns if names.is_named(column.name, "nucleus")]
        is_plain = self.grid.file_rows is None and self.grid.lines_each is None
        return is_plain and any(not column.is_cells for column in named)

    @cached_property
    def has_named_probe(self) -> bool:
        return any(
            (column.names_probe and column.is_whole and not column.is_measurement)
            or (column.may_be_probe and names.is_symbol(column.name))
            for column in self.columns
        )

    @cached_property
    def has_unexplained(self) -> bool:
        """Whether a column has numbers that are not counts, and a name that does not say why."""
        return any(
            column.name and (column.is_measured or column.is_high) and not column.is_serial
            for column in self.columns
            if not (column.is_label or column.is_measurement or column.is_coordinate)
            if not column.is_cells
        )
