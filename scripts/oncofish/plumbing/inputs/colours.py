"""Which columns hold the red, green and fused signals of one probe."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from oncofish.method.counts.genes import plain, unwrapped
from oncofish.method.counts.probes import (
    Kind,
    are_partners,
    gene_pair_in,
    is_partner_count,
    rearrangement_in,
)
from oncofish.plumbing.inputs import limits, names
from oncofish.plumbing.inputs.grid import Column, Grid
from oncofish.plumbing.inputs.numbers import EMPTY, whole_numbers
from oncofish.plumbing.inputs.patterns import (
    FUSED,
    GREEN,
    RED,
    YELLOW,
)

_END = re.compile(r"(?<!\d)[35]['′’]")


@dataclass(frozen=True)
class Signals:
    """One probe's colours. `columns` are the file's, and the user may speak of any of them."""

    stem: str  # what their names say beside the colour
    columns: list[Column]
    counts: dict[str, np.ndarray]
    is_patterns: bool
    is_labelled: bool = False  # whether `stem` is from a column that names each row's probe

    @property
    def trio(self) -> np.ndarray:
        """[row, red, green and fused]."""
        none = 0 * next(iter(self.counts.values()))
        red = self.counts.get(RED, self.counts.get("orange", none))
        fused = self.counts.get(FUSED, self.counts.get(YELLOW, none))
        return np.column_stack([red, self.counts.get(GREEN, none), fused])

    def share(self, pattern: tuple[int, int, int]) -> float:
        """Of the rows that have these signals."""
        filled = np.isfinite(self.trio).all(axis=1).sum()
        return float((self.trio == pattern).all(axis=1).sum() / max(filled, 1))


def bare_colours(grid: Grid, columns: list[Column]) -> list[Signals]:
    bare = {_colour(c.name): c for c in columns if not stem_of(c.name) and _has_counts(c)}
    counts = {colour: counts_in(grid, column) for colour, column in bare.items() if colour}
    return [Signals("", [bare[colour] for colour in counts], counts, False)] if counts else []


def counts_in(grid: Grid, column: Column) -> np.ndarray:
    counts = whole_numbers(grid, column, limits.COPIES)
    return np.where(counts == EMPTY, np.nan, counts)


def _colour(name: str) -> str | None:
    """The two halves of a break-apart probe, 3' and 5', stand for its colours."""
    if is_partner_count(name):
        return None
    colours = RED, GREEN, FUSED, YELLOW
    named = [colour for colour in colours if names.has_word(unwrapped(name), colour)]
    if not named and (end := _END.search(name)):
        return RED if end[0].startswith("3") else GREEN
    if FUSED in named or (not named and rearrangement_in(name) == Kind.FUSION):
        return FUSED
    return named[0] if len(named) == 1 else None


def stem_of(name: str) -> str:
    """ "ERG" for "ERG green signals"."""
    kinds = "red", "green", "fused", "yellow", "pattern"
    stem = re.sub(
        r"[^\W_]+", lambda w: "" if names.is_word(w[0], *kinds) else w[0], unwrapped(name)
    )
    return " ".join(re.sub(r"\(\W*\)", "", _END.sub("", stem)).strip(" _-:.,").split())


def trios_in(grid: Grid, columns: list[Column]) -> list[Signals]:
    """Each column of fused signals that has one of red and one of green signals beside it."""
    columns = [column for column in columns if not names.has_word(column.name, "measurement")]
    colours = {column: _colour(column.name) for column in columns}
    trios = []
    for fused in [c for colour in (FUSED, YELLOW) for c in columns if colours[c] == colour]:
        pair = _pair_beside(fused, colours)
        if pair is None or not all(map(_has_counts, [fused, *pair])):
            continue
        stems = dict.fromkeys(filter(None, (stem_of(column.name) for column in pair)))
        numbers = [counts_in(grid, column) for column in (*pair, fused)]
        by_colour = dict(zip([RED, GREEN, str(colours[fused])], numbers))
        trio = Signals(stem_of(fused.name) or "::".join(stems), [fused, *pair], by_colour, False)
        # Columns with the names of two genes may also count all their signals, fused or not.
        is_derived = all(column.name.endswith(" copies") for column in pair)
        if colours[pair[0]] or not (is_derived or _includes_fused(trio)):
            trios.append(trio)
            colours |= dict.fromkeys(pair, FUSED)
    return trios


def _has_counts(column: Column) -> bool:
    numbers = column.numbers[~np.isnan(column.numbers)]
    return len(numbers) > 0 and np.mean(numbers % 1 == 0) > 0.5 and np.median(numbers) < 10


def _includes_fused(signals: Signals) -> bool:
    with_fusion = signals.trio[signals.trio[:, 2] > 0]
    return len(with_fusion) > 0 and bool(np.nanmedian(with_fusion[:, :2], axis=0).min() > 1)


def _pair_beside(fused: Column, colours: dict[Column, str | None]) -> list[Column] | None:
    stem, genes = plain(stem_of(fused.name)), gene_pair_in(stem_of(fused.name))
    coloured = [
        column for colour in (RED, GREEN) for column in colours if colours[column] == colour
    ]
    alike = [column for column in coloured if plain(stem_of(column.name)) == stem]
    if [colours[column] for column in alike] == [RED, GREEN]:
        return alike
    if colours[fused] == YELLOW:
        return None
    named = [column for column in colours if stem_of(column.name).upper() in genes]
    if len(named) == 2:
        return sorted(named, key=lambda column: colours[column] == GREEN)
    bare = [column for column in coloured if not stem or not stem_of(column.name)]
    if [colours[column] for column in bare] == [RED, GREEN]:
        return bare
    genes_alone = [c for c in colours if names.is_symbol(c.name) and c is not fused]
    pairs = [[a, b] for a, b in pairwise(genes_alone) if are_partners([a.name, b.name])]
    return pairs[0] if pairs and not stem else None
