"""Files that list the same nuclei, each with other probes, as programs write one for each channel.

Two slides of a case also have other probes, and may well number their nuclei alike. So the same
numbers alone prove nothing.
"""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from oncofish.method.counts.genes import plain, probe_key
from oncofish.method.counts.table import distinct_rows
from oncofish.plumbing.inputs import names
from oncofish.plumbing.inputs.column.parts import Part
from oncofish.plumbing.inputs.column.positions import nowhere, pooled
from oncofish.plumbing.inputs.options import OTHER_NUCLEI, SAME_NUCLEI, ReadOptions
from oncofish.plumbing.inputs.questions import Choice, Question
from oncofish.plumbing.inputs.table.grid import EMPTY, Column
from oncofish.words import listed

_CHANNEL = re.compile(r"(?i)(ch?|channel|w)\d+|cy\d+|(af|alexa|atto)\d{3}")
_COMPOUND = re.compile(r"(?i)((?:far|texas|deep|dark|infra)[ _-]?red|spectrum[ _-]?[a-z]+)")
# Numbers are no template's if they have so many gaps, or so many different counts in a field.
_IRREGULAR = 3
_MIN_SHARED = 0.5
_MIN_SURPRISE = 4  # a chance of about 2%
Key = tuple[str, ...]


class Listing(NamedTuple):
    part: Part
    stem: str  # of its file's name, or its sheet's name
    label: str  # of its file
    folder: str
    sample: str | None  # if the user, or the table itself, has named one

    @classmethod
    def of(cls, part: Part, label: str, sample: str | None) -> "Listing":
        file, _, sheet = part.reading.file.partition(", sheet ")
        named = sample or (part.sample if part.split else None)
        return cls(
            part, sheet or file.partition(".")[0], label, str(Path(label).resolve().parent), named
        )


def _is_channel(word: str) -> bool:
    is_dye = _CHANNEL.fullmatch(word) or _COMPOUND.fullmatch(word)
    return names.is_exactly(word, "colour") or is_dye is not None


def _words_of(listing: Listing) -> tuple[list[str], list[str]]:
    """Those of its name that may name its probe, and the others."""
    pieces = _COMPOUND.split(re.sub(r"(?i)\b(ch|channel)[ _-](?=\d)", r"\1", listing.stem))
    words = [
        w for n, piece in enumerate(pieces) for w in ([piece] if n % 2 else names.words(piece))
    ]
    own = [word for word in words if _is_channel(word) or names.is_gene(word)]
    return own, [plain(word) for word in words if word not in own]


def _is_unnamed(part: Part) -> bool:
    """Whether it has one column, such as "Spots", that does not say of which probe."""
    return len(part.probes) == 1 and not names.mentions_probe(part.probes[0])


def _probes_of(listing: Listing, others: Sequence[Listing]) -> tuple[str, ...]:
    """Where files have the same column, each one's name is that of its probe."""
    part = listing.part
    if _is_unnamed(part) and any(other.part.probes == part.probes for other in others):
        return (" ".join(_words_of(listing)[0]) or listing.stem,)
    return part.probes


def _identifiers(a: Part, b: Part) -> list[tuple[Column, Column]]:
    """A column that names the channel's own image has no value in common, and is of no use."""
    by_name = {plain(column.name): column for column in b.identifiers}
    pairs = [(own, by_name[plain(own.name)]) for own in a.identifiers if plain(own.name) in by_name]
    return [(x, y) for x, y in pairs if not set(x.distinct[0]).isdisjoint(y.distinct[0])]


def _keys(columns: Sequence[Column]) -> list[Key]:
    texts = [np.array(column.distinct[0], dtype=object)[column.distinct[1]] for column in columns]
    return list(zip(*texts))


def _matched(a: Part, b: Part) -> tuple[list[Key], list[Key]] | None:
    """The key of each row of both, if no two rows of either have the same."""
    pairs = _identifiers(a, b)
    first, second = (_keys([pair[side] for pair in pairs]) for side in range(2))
    is_unique = len(set(first)) == len(a.cells) and len(set(second)) == len(b.cells)
    return (first, second) if pairs and is_unique else None


def _is_irregular(keys: list[Key]) -> bool:
    by_field: dict[Key, list[int]] = {}
    for *field, nucleus in keys:
        digits = re.findall(r"\d+", nucleus)
        by_field.setdefault(tuple(field), []).append(int(digits[-1]) if digits else 0)
    gaps = sum(int((np.diff(sorted(own)) != 1).sum()) for own in by_field.values())
    return max(gaps, len(set(map(len, by_field.values())))) >= _IRREGULAR


def _are_same_nuclei(a: Listing, b: Listing, options: ReadOptions) -> bool:
    keys_a, keys_b = (set(map(probe_key, _probes_of(x, [y]))) for x, y in ((a, b), (b, a)))
    is_plain = (a.part.cells == 1).all() and (b.part.cells == 1).all()
    if not (keys_a.isdisjoint(keys_b) and is_plain) or a.part.where == b.part.where:
        return False
    (named_a, rest_a), (named_b, rest_b) = _words_of(a), _words_of(b)
    is_one_sample = a.sample is not None or a.part.sample == b.part.sample or rest_a == rest_b
    # Files with the same column are fields of a sample, unless their names are of probes.
    are_singles = len(keys_a) == len(keys_b) == 1
    are_singles &= a.part.probes != b.part.probes or bool(named_a and named_b)
    has_as_many = len(a.part.cells) == len(b.part.cells)
    if not (has_as_many or (are_singles and is_one_sample)):
        return False
    first, second = matched = _matched(a.part, b.part) or ([], [])
    is_same = any(matched) and set(first) == set(second)
    if is_same and _is_irregular(first):
        return True
    said = a.part.settings.get("files") or b.part.settings.get("files") or options.files
    if not is_one_sample or said == OTHER_NUCLEI:
        return False
    overlaps = len(set(first) & set(second)) > _MIN_SHARED * max(len(first), len(second))
    if said == SAME_NUCLEI:
        return overlaps or (has_as_many and not any(matched))
    if not are_singles:
        return False
    are_channels = all(
        any(map(_is_channel, [*names.words(own.part.probes[0]), *named]))
        for own, named in ((a, named_a), (b, named_b))
    )
    if are_channels and (is_same or (overlaps and max(map(_is_irregular, matched)))):
        return True
    is_pooled = a.sample is not None or a.part.sample == b.part.sample
    if (are_channels and overlaps) or (has_as_many and (is_pooled or are_channels or is_same)):
        choices = [
            Choice(
                "If they do, with the same numbers or in the same order", {"files": SAME_NUCLEI}
            ),
            Choice("If each is of other nuclei", {"files": OTHER_NUCLEI}),
        ]
        where = f"{a.part.where} and {b.part.where}"
        question = Question.of(where, "whether these list the same nuclei", choices)
        question.files = a.label, b.label
        raise question
    return False


def same_nuclei(listings: Sequence[Listing], options: ReadOptions) -> list[list[int]]:
    """The indices of the listings, in groups. Most groups have just one."""
    panels = {listing.part.probes for listing in listings}
    if len(panels) == 1 and not _is_unnamed(listings[0].part):
        return [[index] for index in range(len(listings))]
    groups: list[list[int]] = []
    by_owner: dict[str, list[list[int]]] = {}
    for index, listing in enumerate(listings):
        candidates = by_owner.setdefault(listing.sample or f"in {listing.folder}", [])
        for group in candidates:
            if all(_are_same_nuclei(listings[other], listing, options) for other in group):
                group.append(index)
                break
        else:
            groups.append([index])
            candidates.append(groups[-1])
    return groups


def joined(listings: Sequence[Listing]) -> Part:
    """A nucleus that one file lacks has no count of its probes, or 0 if that file lists spots."""
    first, parts = listings[0].part, [listing.part for listing in listings]
    if len(parts) == 1:
        return first
    matches = [_matched(first, part) for part in parts[1:]]
    if all(matches):
        keys = [
            match[side] for side, match in [(0, matches[0]), *((1, m) for m in matches)] if match
        ]
        how = f"on {listed([own.name for own, _ in _identifiers(first, parts[1])])}"
    else:
        keys, how = [[(str(row),) for row in range(len(p.cells))] for p in parts], "row by row"
    row_of = {key: row for row, key in enumerate(dict.fromkeys(k for own in keys for k in own))}

    def spread(values: np.ndarray, own: list[Key], absent: int) -> np.ndarray:
        whole = np.full((len(row_of), *values.shape[1:]), absent, dtype=values.dtype)
        whole[[row_of[key] for key in own]] = values
        return whole

    probes = [_probes_of(one, [own for own in listings if own is not one]) for one in listings]
    files = listed([part.reading.file for part in parts])
    remark = f"Joined {files} {how}, as they list the same nuclei."
    pairs, positions = list(zip(parts, keys)), None
    if placed := [(part.positions, own) for part, own in pairs if part.positions]:
        given, own = max(placed, key=lambda entry: len(entry[1]))
        rows = spread(np.arange(len(own)), own, len(own))
        positions = pooled(["", "no field"], [given, nowhere(1)]).among(rows)
    blocks = [spread(part.copies, own, 0 if part.lists_spots else EMPTY) for part, own in pairs]
    ones = np.ones(len(row_of), dtype=np.int64)
    originals = first_alike([(block, ones) for block in blocks])
    kept = [index for index, original in enumerate(originals) if index == original]
    repeats = [
        f"Passed over {parts[index].reading.file}: it has the very counts of"
        f" {parts[original].reading.file}, and so is one channel under two names."
        for index, original in enumerate(originals)
        if index != original
    ]
    lines = [spread(part.lines, own, 0) for part, own in pairs]
    return replace(
        first,
        sample=listings[0].sample or _common_name(listings),
        probes=tuple(probe for index in kept for probe in probes[index]),
        copies=np.hstack([blocks[index] for index in kept]),
        cells=ones,
        lines=lines[0],
        has_spot=np.any([spread(part.has_spot, own, False) for part, own in pairs], axis=0),
        remarks=(remark, *repeats, *(remark for part in parts for remark in part.remarks)),
        chromosomes={name: own for part in parts for name, own in part.chromosomes.items()},
        kinds={name: kind for part in parts for name, kind in part.kinds.items()},
        spare={
            name: spread(n, own, EMPTY) for part, own in pairs for name, n in part.spare.items()
        },
        identifiers=(),
        positions=positions,
        joined=tuple(replace(parts[index], lines=lines[index]) for index in kept[1:]),
    )


def first_alike(tables: Sequence[tuple[np.ndarray, np.ndarray]]) -> list[int]:
    """For each table's copies and cells, the index of the first of which it is a copy, or its own.

    Few nuclei, or nearly all normal ones, may have the same counts by chance.
    """
    needed = _MIN_SURPRISE + 2 * np.log(max(len(tables) - 1, 1))
    shapes = Counter(copies.shape for copies, _ in tables)
    firsts: dict[object, int] = {}
    originals = []
    for index, (copies, cells) in enumerate(tables):
        key: object = index
        if shapes[copies.shape] > 1:
            key = copies.shape, hashlib.sha256(copies.tobytes() + cells.tobytes()).digest()
        first = firsts.setdefault(key, index)
        originals.append(first if first < index and _surprise(copies, cells) > needed else index)
    return originals


def _surprise(copies: np.ndarray, cells: np.ndarray) -> float:
    """Minus the log of the chance that other nuclei of the same sample give this very table."""
    nuclei = np.bincount(distinct_rows(copies - EMPTY)[1], cells)
    nuclei = nuclei[nuclei > 0]
    if (cells == 1).all():
        return float(-nuclei @ np.log(nuclei / nuclei.sum()))
    return float(np.log(2 * np.pi * nuclei).sum() - np.log(2 * np.pi * max(nuclei.sum(), 1))) / 2


def _common_name(listings: Sequence[Listing]) -> str:
    if len({listing.part.sample for listing in listings}) == 1:
        return listings[0].part.sample
    others = [set(names.words(listing.stem)) for listing in listings[1:]]
    shared = [word for word in names.words(listings[0].stem) if all(word in own for own in others)]
    return "_".join(shared) or Path(listings[0].folder).name or listings[0].stem
