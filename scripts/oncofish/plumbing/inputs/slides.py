"""One case on several slides, each with other probes and other nuclei."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.genes import is_ploidy, probe_key
from oncofish.method.counts.probes import probe_named
from oncofish.method.counts.table import distinct_rows
from oncofish.plumbing.inputs import names
from oncofish.plumbing.inputs.numbers import EMPTY
from oncofish.plumbing.inputs.part import Part

# In one table, rows with the same empty columns are a slide if they are this many, and this share.
_MIN_NUCLEI, _MIN_SHARE = 10, 0.05


def by_slide(parts: Sequence[Part]) -> list[list[Part]]:
    """The parts of each slide, with the largest panel first.

    A part that only lacks some probes of another is of that one's slide, where it is a mistake.
    """
    parts = [own for part in parts for own in _blocks(part)]
    panels = [_keys(part) for part in parts]
    whole = [panel for panel in dict.fromkeys(panels) if not any(panel < other for other in panels)]
    slides: dict[frozenset[str], list[Part]] = {panel: [] for panel in whole}
    for part, panel in zip(parts, panels):
        slides[next(own for own in whole if panel <= own)].append(part)
    for slide in slides.values():
        _refuse_other_probes(slide)
    return sorted(slides.values(), key=lambda own: -len(_keys(own[0])))


def _keys(part: Part) -> frozenset[str]:
    return frozenset(probe_key(probe) for probe in part.probes if not is_ploidy(probe))


def _blocks(part: Part) -> list[Part]:
    """A table in which no row has every probe is split by the columns that its rows fill."""
    is_filled = part.copies != EMPTY
    if is_filled[:, is_filled.any(axis=0)].all(axis=1).any():
        return [part]
    fillings, filling_of = distinct_rows(is_filled.astype(np.int64))
    enough = max(_MIN_NUCLEI, _MIN_SHARE * part.cells.sum())
    usual = fillings[np.bincount(filling_of, part.cells) >= enough] > 0
    panels = [own for own in usual[::-1] if (own <= usual).all(axis=1).sum() == 1]
    if len(panels) < 2:
        return [part]
    # A row with a further gap goes to the nearest block, where it is counted as left out.
    block_of = (is_filled[:, None] != np.array(panels)).sum(axis=2).argmin(axis=1)
    return [
        replace(
            part.among(block_of == block),
            probes=tuple(probe for probe, has in zip(part.probes, panel) if has),
            copies=part.copies[block_of == block][:, panel],
        )
        for block, panel in enumerate(panels)
    ]


def _refuse_other_probes(parts: list[Part]) -> None:
    """Columns such as Red and Green are not pooled from tables that are named for other probes."""
    if len(parts) < 2 or any(map(_places_in, parts[0].probes)):
        return
    named = {
        own: part for part in parts if (own := _places_in(part.reading.file.split("sheet")[-1]))
    }
    if len(named) > 1:
        first, second, *_ = named.values()
        raise InputError(
            f"{first.where} and {second.where} have the same columns, but their names are of other"
            " probes. Head each column with its probe's name, or give that in the column `columns`"
            " of a sample sheet."
        )


def _places_in(name: str) -> frozenset[str]:
    """The genes, bands and centromeres in a name. A number or a letter may be anything."""
    words = [word for word in names.words(name) if len(word) > 2 and not word.isdecimal()]
    words = [word for word in words if word.isupper() or names.is_probe(word)]
    return frozenset(probe_key(word) for word in words if probe_named(word).chromosome)
