"""Fusion and break-apart probes, which are scored by the colours of their signals.

The colours may have a column each, or stand together in patterns such as 1R1G2F: one red, one green
and two fused signals in a nucleus. Either way they become one column of rearranged copies, with the
copies of the genes themselves beside it.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from oncofish.counts.genes import band_of_gene, normalised_name, unwrapped
from oncofish.counts.panel import matching_columns
from oncofish.counts.probes import (
    LONE,
    ProbeKind,
    are_partners,
    gene_pair_in,
    is_lone_signal,
    is_partner_count,
    probe_named,
    rearrangement_in,
)
from oncofish.counts.table import DIPLOID
from oncofish.errors import InputError
from oncofish.inputs import limits, names
from oncofish.inputs.grid import ABSENT, EMPTY, Column, Grid, is_missing, whole_numbers
from oncofish.inputs.options import (
    IGNORE,
    PROBE,
    Choice,
    Question,
    ReadOptions,
    column_ambiguity,
    options_for,
)
from oncofish.words import first_few, listed

# --- Signal patterns
#
# A pattern names each colour once, with its number before it or after it (none stands for one), or
# else repeats its letters. R/G is a fused signal. Any other text is ambiguous, as is 2RG alone.

RED, GREEN, FUSED, YELLOW = "red", "green", "fused", "yellow"
_COLOURS = {"r": RED, "o": "orange", "g": GREEN, "f": FUSED, "y": YELLOW, "a": "aqua", "b": "blue"}
_LETTER, _NUMBER = f"[{''.join(_COLOURS)}]", r"0|[1-9]\d?"
_NUMBER_FIRST = re.compile(rf"(?P<number>{_NUMBER}|)(?P<letter>{_LETTER})")
_LETTER_FIRST = re.compile(rf"(?P<letter>{_LETTER})(?P<number>{_NUMBER})")
_PAIR = "(?:[ro]{0}g|g{0}[ro])".format
# 2R/G and 2(RG) are two fused signals. So is 2RG, where red or green is also named elsewhere.
_FUSED = re.compile(rf"(?<=\d) ?{_PAIR('[/-]')}|\({_PAIR('[/-]?')}\)")
_FUSED_BESIDE = re.compile(rf"(?<=\d){_PAIR('')}|(?<![\w/]){_PAIR('/?')}(?![\w/])")
_COUNTED_PAIR = re.compile(r"(?i)(?<=\d)(?:([ro])(g)|(g)([ro]))")
# Corrections to offer for a text that is not a valid pattern.
_CORRECTIONS: dict[str, Callable[[str], str]] = {
    "the zeros are the letter O": lambda text: re.sub(r"(?<=\d)0", "O", text),
    "V is green": lambda text: re.sub("[Vv]", "G", text),
    "the two letters are a fused signal": lambda text: _COUNTED_PAIR.sub("F", text),
    "the second letter is one signal": lambda text: _COUNTED_PAIR.sub(r"\1\3 1\2\4", text),
}
_ROWS_INSPECTED = 200


def pattern_in(text: str) -> Counter[str] | None:
    """The number of signals of each colour, or None if the text is not a pattern."""
    text = text.casefold()
    is_letter_first = text[-1:].isdecimal()
    if not is_letter_first:
        text = _FUSED.sub("f", text)
        if len(re.findall("[ro]", text)) > 1 or text.count("g") > 1:
            text = _FUSED_BESIDE.sub("f", text)
        if _COUNTED_PAIR.search(text):
            return None
    text, term = re.sub(r"[\s,;/+]", "", text), _LETTER_FIRST if is_letter_first else _NUMBER_FIRST
    if not text or term.sub("", text):
        return None
    terms = [(_COLOURS[match["letter"]], match["number"]) for match in term.finditer(text)]
    signals: Counter[str] = Counter()
    for colour, number in terms:
        signals[colour] += int(number or 1)
    has_numbers = any(number for _, number in terms)
    return None if has_numbers and len(signals) < len(terms) else signals


def holds_patterns(column: Column, meanings: Mapping[str, str]) -> bool:
    """Whether most of a column's values are patterns. Wells, grades and initials only seem so."""
    if column.values.dtype != object:
        return False
    head = Column(column.name, column.values[:_ROWS_INSPECTED])
    texts = [text for text in head.distinct[0] if not is_missing(text) and text != ABSENT]
    interpreted = [meanings.get(text, text) for text in texts]
    candidates = [
        [text, *(correct(text) for correct in _CORRECTIONS.values())] for text in interpreted
    ]
    patterns = [variants for variants in candidates if any(map(pattern_in, variants))]
    return 2 * len(patterns) > len(texts) and any(
        is_pattern(t) for variants in patterns for t in variants
    )


def is_pattern(text: str) -> bool:
    signals = pattern_in(text)
    return signals is not None and _is_distinctive(text, signals)


def _is_distinctive(text: str, signals: Counter[str]) -> bool:
    """Whether a text that parses as a pattern is unlikely to be anything else."""
    is_counted = sum(map(str.isdecimal, text)) > 1 or max(signals.values()) > 1
    has_two_colours = GREEN in signals and len(signals) > 1
    return (is_counted and has_two_colours) or text.upper() in ("2F", "2Y")


def signals_in(grid: Grid, column: Column, meanings: Mapping[str, str]) -> dict[str, np.ndarray]:
    """Each colour's count in every row, or NaN. `meanings` are those that the user gave."""
    texts, codes = column.distinct
    interpreted = [meanings.get(text, text) for text in texts]
    patterns = [pattern_in(text) for text in interpreted]
    is_unparsed = np.array(
        [pattern is None and text != IGNORE for pattern, text in zip(patterns, interpreted)]
    )
    if (is_bad := is_unparsed[codes] & ~column.missing).any():
        raise _question(grid, column, np.flatnonzero(is_bad))
    # A fused signal looks yellow, so the two letters are one unless some nucleus has both.
    parsed = [pattern for pattern in patterns if pattern]
    if any(FUSED in pattern for pattern in parsed) and not any(
        {FUSED, YELLOW} <= set(pattern) for pattern in parsed
    ):
        for pattern in parsed:
            pattern[FUSED] += pattern.pop(YELLOW, 0)
    return {
        colour: np.array(
            [pattern[colour] if pattern else np.nan for pattern in patterns], dtype=float
        )[codes]
        for colour in _COLOURS.values()
        if any(colour in pattern for pattern in parsed)
    }


def _question(grid: Grid, column: Column, rows: np.ndarray) -> Question:
    """The question about the first of these rows. Its corrections also cover the other rows."""
    texts = list(dict.fromkeys(column.text(row).strip(ABSENT) for row in rows[:_ROWS_INSPECTED]))
    first, choices = texts[0], []
    for meaning, correct in _CORRECTIONS.items():
        corrected = {text: correct(text) for text in texts if pattern_in(correct(text))}
        if first in corrected:
            choices.append(Choice(f"If {meaning}", {"patterns": corrected}))
    choices.append(Choice("To leave such nuclei out", {"patterns": {first: IGNORE}}))
    ambiguity = f'what is meant, as "{first[:40]}" is not a pattern of signals such as 1R1G2F'
    return Question.of(
        grid.at(int(rows[0]), column), ambiguity, choices, "Or correct it in the file."
    )


# --- From colours to copies

_PROBE_END = re.compile(r"(?<!\d)[35]['′’]")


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
        """The counts as an array [row, colour], in the order red, green, fused."""
        none = 0 * next(iter(self.counts.values()))
        red = self.counts.get(RED, self.counts.get("orange", none))
        fused = self.counts.get(FUSED, self.counts.get(YELLOW, none))
        return np.column_stack([red, self.counts.get(GREEN, none), fused])

    def share(self, pattern: tuple[int, int, int]) -> float:
        """The share of the filled rows that have this pattern of red, green and fused signals."""
        filled = np.isfinite(self.trio).all(axis=1).sum()
        return float((self.trio == pattern).all(axis=1).sum() / max(filled, 1))


def bare_colours(grid: Grid, columns: list[Column]) -> list[Signals]:
    """The signals of the columns that are named by a colour alone, as a list of one or none."""
    bare = {_colour(c.name): c for c in columns if not stem_of(c.name) and _has_counts(c)}
    counts = {colour: counts_in(grid, column) for colour, column in bare.items() if colour}
    return [Signals("", [bare[colour] for colour in counts], counts, False)] if counts else []


def counts_in(grid: Grid, column: Column) -> np.ndarray:
    counts = whole_numbers(grid, column, limits.COPIES)
    return np.where(counts == EMPTY, np.nan, counts)


def _colour(name: str) -> str | None:
    """The colour in a column's name. A break-apart probe's 3' half is red, and its 5' green."""
    if is_partner_count(name) or is_lone_signal(name):
        return None
    colours = RED, GREEN, FUSED, YELLOW
    named = [colour for colour in colours if names.has_word(unwrapped(name), colour)]
    if not named and (end := _PROBE_END.search(name)):
        return RED if end[0].startswith("3") else GREEN
    if FUSED in named or (not named and rearrangement_in(name) == ProbeKind.FUSION):
        return FUSED
    return named[0] if len(named) == 1 else None


def stem_of(name: str) -> str:
    """A column's name without its colour, such as "ERG" for "ERG green signals"."""
    kinds = "red", "green", "fused", "yellow", "pattern"
    stem = re.sub(
        r"[^\W_]+", lambda w: "" if names.is_word(w[0], *kinds) else w[0], unwrapped(name)
    )
    return " ".join(re.sub(r"\(\W*\)", "", _PROBE_END.sub("", stem)).strip(" _-:.,").split())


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
    """Whether the red and green counts seem to include the fused signals."""
    with_fusion = signals.trio[signals.trio[:, 2] > 0]
    return len(with_fusion) > 0 and bool(np.nanmedian(with_fusion[:, :2], axis=0).min() > 1)


def _pair_beside(fused: Column, colours: dict[Column, str | None]) -> list[Column] | None:
    """The red and the green column that belong to a column of fused signals, if there are any."""
    stem, genes = normalised_name(stem_of(fused.name)), gene_pair_in(stem_of(fused.name))
    coloured = [
        column for colour in (RED, GREEN) for column in colours if colours[column] == colour
    ]
    alike = [column for column in coloured if normalised_name(stem_of(column.name)) == stem]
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


# The red, green and fused signals of a normal nucleus, and of a usual dual fusion.
_APART, _INTACT, _THREE_PROBES, _DUAL_FUSION = (2, 2, 0), (0, 0, 2), (2, 2, 2), (1, 1, 2)
_MIN_FUSION_SHARE, _MIN_LONE_SHARE = 0.05, 0.15  # shares of the rows
_FUSED_AMBIGUITY = (
    "two fused signals are abnormal for a fusion probe, and normal for a break-apart probe"
)


class _Probes(NamedTuple):
    """The probes into which some of a file's columns were converted."""

    counts: dict[str, np.ndarray]
    kinds: dict[str, ProbeKind]
    how: str  # completes the remark "Read these columns as"
    warning: str = ""  # if the columns stay as they are


def with_signals(grid: Grid, options: ReadOptions) -> Grid:
    """The grid with its patterns and columns of colours converted into counts of probes."""
    _refuse_patterns_as_names(grid, options)
    unignored = [column for column in grid.columns if options.role_of(column.name) != IGNORE]
    patterned = [column for column in unignored if holds_patterns(column, options.patterns)]
    signal_sets = [
        Signals(stem_of(column.name), [column], signals_in(grid, column, options.patterns), True)
        for column in patterned
    ]
    signal_sets += trios_in(grid, [column for column in unignored if column not in patterned])
    label = next((column for column in unignored if _names_probes(column, options)), None)
    if label and not signal_sets:
        signal_sets = bare_colours(grid, unignored) if len(label.distinct[0]) > 1 else []
    for signal_set in signal_sets:
        per_probe = (
            _by_probe(grid, signal_set, label) if label and not signal_set.stem else [signal_set]
        )
        converted = [_probes_of(grid, signals, options) for signals in per_probe]
        grid = _replaced(grid, signal_set.columns, [probes for probes in converted if probes])
    for column in grid.columns:
        if _counts_intact_copies(column, grid, options):
            grid = _replaced(grid, [column], [_as_broken_copies(grid, column)])
    rows = [column.distinct[1] for column in [*patterned, *([label] if label else [])]]
    is_tally = bool(patterned) and len(set(zip(*rows))) == len(grid.lines)
    return replace(grid, is_tally=is_tally)


def _refuse_patterns_as_names(grid: Grid, options: ReadOptions) -> None:
    titles = [column.name for column in grid.columns if options.role_of(column.name) is None]
    if len(patterns := [title for title in titles if is_pattern(title)]) > 1:
        raise InputError(
            f"{grid.where}: the columns {first_few(patterns)} are patterns of signals. Give a row"
            " for each pattern, with a column for its number of nuclei or one for each scorer."
        )


def _names_probes(column: Column, options: ReadOptions) -> bool:
    """Whether the column names the probe that each row's signals belong to."""
    is_named = names.is_named(column.name, "probe_column", "probe_set")
    is_candidate = is_named and not options.role_of(column.name)
    return is_candidate and column.values.dtype == object and bool(np.isnan(column.numbers).all())


def _by_probe(grid: Grid, signals: Signals, label: Column) -> list[Signals]:
    """Each probe's signals, which are empty in the rows of the others."""
    if label.missing.any():
        where = grid.at(int(label.missing.argmax()), label)
        raise InputError(f"{where}: empty. Name the probe on every row.")
    stems, codes = label.distinct
    limits.at_most(len(stems), limits.PROBES, grid.where, "probes")
    return [
        replace(
            signals,
            stem=stem,
            counts={
                c: np.where(codes == code, spots, np.nan) for c, spots in signals.counts.items()
            },
            is_patterns=True,
            is_labelled=True,
        )
        for code, stem in enumerate(stems)
    ]


def _probes_of(grid: Grid, signals: Signals, options: ReadOptions) -> _Probes | None:
    try:
        kind = _kind(grid, signals, options)
    except Question:
        # A program that counts the spots of each channel knows nothing of fusions.
        titles = [column.name for column in signals.columns]
        is_by_channel = YELLOW in signals.counts and all(map(names.counts_spots, titles))
        if options.is_attended or signals.is_patterns or not is_by_channel:
            raise
        warning = (
            f"Warning: {listed(titles)} are read as three probes. If the yellow spots are fused"
            f" signals, add {options_for({'columns': {titles[0]: ProbeKind.FUSION}})}, or"
            f" ={ProbeKind.BREAK_APART}."
        )
        return _Probes({}, {}, "", warning)
    if kind:
        return _as_rearrangement(grid, signals, kind, options)
    return _as_colours(signals) if signals.is_patterns else None


def _counts_intact_copies(column: Column, grid: Grid, options: ReadOptions) -> bool:
    """Whether a break-apart probe's one column has two in a normal nucleus, and not none."""
    if options.role_of(column.name) == IGNORE or column.name in grid.kinds:
        return False
    kind = options.kind_of(column.name) or rearrangement_in(column.name)
    is_explicit = options.kind_of(column.name) or names.is_rearrangement(column.name)
    if kind != ProbeKind.BREAK_APART or not is_explicit:
        return False
    return bool((column.numbers == DIPLOID).sum() > (column.numbers == 0).sum())


def _as_broken_copies(grid: Grid, column: Column) -> _Probes:
    how = "intact copies, so that a broken copy cannot be told from a lost one"
    return _Probes({column.name: (DIPLOID - counts_in(grid, column)).clip(0)}, {}, how)


def _kind(grid: Grid, signals: Signals, options: ReadOptions) -> ProbeKind | None:
    """The kind of rearrangement, or None if each colour is a probe of its own."""
    assigned = [column for column in signals.columns if options.role_of(column.name) == PROBE]
    if kind := next(filter(None, (options.kind_of(column.name) for column in assigned)), None):
        return kind
    first = signals.columns[0]
    is_renamed = options.name_of(first.name) != first.name
    if first in assigned and not (is_renamed and (signals.is_patterns or FUSED in signals.counts)):
        return None
    name = options.name_of(first.name) if is_renamed else signals.stem
    apart, intact, three = map(signals.share, (_APART, _INTACT, _THREE_PROBES))
    if YELLOW in signals.counts and (FUSED in signals.counts or three > apart + intact):
        return None
    if kind := rearrangement_in(name):
        # A table of a break-apart probe may well be headed by the fusion that it is a test for.
        if kind == ProbeKind.BREAK_APART or intact <= apart:
            return kind
    elif not np.nansum(signals.trio[:, 2]):
        return None
    elif band_of_gene(name) and intact > apart:
        return ProbeKind.BREAK_APART
    elif not intact and min(apart, signals.share(_DUAL_FUSION)) >= _MIN_FUSION_SHARE:
        return ProbeKind.FUSION
    answers = [ProbeKind.FUSION, ProbeKind.BREAK_APART, PROBE]
    if FUSED in signals.counts and not signals.is_patterns:
        answers.remove(PROBE)
    examples = [text for text in first.distinct[0] if text]
    titles = [column.name for column in signals.columns]
    raise Question(
        grid.where, [column_ambiguity(titles, examples, _FUSED_AMBIGUITY, PROBE, answers)]
    )


def _as_rearrangement(
    grid: Grid, signals: Signals, kind: ProbeKind, options: ReadOptions
) -> _Probes:
    """Convert the signals into rearranged copies, lone halves and the genes' total copies."""
    red, green, fused = signals.trio.T
    stem, title = signals.stem, signals.columns[0].name
    if not signals.is_labelled and options.name_of(title) != title:
        stem = options.name_of(title)
    name = stem if rearrangement_in(stem) == kind else f"{stem} {kind}".strip()
    if signals.is_patterns and not signals.is_labelled and rearrangement_in(title) == kind:
        name = options.name_of(title)
    label = probe_named(name, kind).stem
    lone: dict[str, np.ndarray] = {}
    kept = []
    if kind == ProbeKind.FUSION:
        # A translocation splits one copy of each gene between two fused signals.
        rearranged, split = fused, np.where(fused == 1, 1, fused // 2)
        stems = [stem_of(column.name) for column in signals.columns[1:]]
        genes = stems if len(set(stems)) == 2 else [f"{label} {c}".strip() for c in (RED, GREEN)]
        copies = {f"{gene} copies": unfused + split for gene, unfused in zip(genes, (red, green))}
    else:
        # One half of a broken copy may be lost.
        rearranged = np.maximum(red, green)
        copies = {f"{label or 'gene'} copies": fused + rearranged}
        lone = _lone_signals(signals, label)
        # The 3′ end alone is a rearrangement like a split, as it is the half that a fusion keeps.
        kept = [half for half in lone if half.endswith("3′")]
        lone = {half: counts for half, counts in lone.items() if half not in kept}
        rearranged = rearranged - sum(lone.values())
    others = [column.name for column in grid.columns if column not in signals.columns]
    copies = {key: counts for key, counts in copies.items() if not matching_columns(others, [key])}
    how = "fused signals" if kind == ProbeKind.FUSION else "broken copies"
    how = f"the {how} of {label or 'the probe'}"
    if kept:
        how += ", most of which are a lone 3′ signal"
    if lone:
        how += f", with {listed(list(lone))} for the signals that have no other half"
    if copies:
        how += f", with {listed(list(copies))} for all copies, rearranged or not"
    other_colours = {
        f"{stem} {c}".strip(): counts
        for c, counts in signals.counts.items()
        if c in ("aqua", "blue")
    }
    rearranged = np.where(np.isnan(red + green + fused), np.nan, rearranged)
    kinds = dict.fromkeys([name, *lone], kind) | dict.fromkeys(copies, ProbeKind.LOCUS)
    return _Probes({name: rearranged} | lone | copies | other_colours, kinds, how)


def _lone_signals(signals: Signals, label: str) -> dict[str, np.ndarray]:
    """The counts, by probe name, of each half that is alone more often than the probe is split."""
    red, green, _ = signals.trio.T
    ends = {
        _colour(c.name): end[0][0] for c in signals.columns if (end := _PROBE_END.search(c.name))
    }
    split, lone = np.count_nonzero(np.minimum(red, green) > 0), {}
    for colour, excess in ((RED, red - green), (GREEN, green - red)):
        half = f"{ends[colour]}′" if colour in ends else colour
        # A missed spot leaves its other half alone too.
        if np.count_nonzero(excess > 0) > max(split, _MIN_LONE_SHARE * np.isfinite(excess).sum()):
            lone[f"{label} {LONE} {half}".strip()] = excess.clip(0)
    return lone


def _as_colours(signals: Signals) -> _Probes:
    """Read each colour as a probe. A fused signal is then a chance overlap of red and green."""
    fused = signals.counts.get(FUSED, 0)
    counts = {
        f"{signals.stem} {colour}".strip(): spots
        + (fused if colour in (RED, "orange", GREEN) else 0)
        for colour, spots in signals.counts.items()
        if colour != FUSED and np.nansum(spots)
    }
    return _Probes(
        counts, dict.fromkeys(counts, ProbeKind.LOCUS), f"the probes {listed(list(counts))}"
    )


def _replaced(grid: Grid, columns: list[Column], converted: list[_Probes]) -> Grid:
    """The grid with these probes in the place of the file's columns."""
    grid = replace(
        grid, remarks=(*grid.remarks, *(probes.warning for probes in converted if probes.warning))
    )
    if not (converted := [probes for probes in converted if probes.counts]):
        return grid
    counts = {name: values for probes in converted for name, values in probes.counts.items()}
    first = min(map(grid.columns.index, columns))
    kept = [column for column in grid.columns if column not in columns]
    rows = grid.file_rows and dict.fromkeys(counts, grid.file_rows[columns[0].name])
    how = "; ".join(probes.how for probes in converted)
    return replace(
        grid,
        columns=[*kept[:first], *map(Column, counts, counts.values()), *kept[first:]],
        probes=grid.probes | set(counts),
        kinds={
            **grid.kinds,
            **{name: k for probes in converted for name, k in probes.kinds.items()},
        },
        converted={**grid.converted, **{column.name: how for column in columns}},
        file_rows=rows and {**(grid.file_rows or {}), **rows},
    )
