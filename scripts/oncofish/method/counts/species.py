"""Whether a panel is a human's. A mouse's genes are spelt as Myc, and a human's as MYC."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from oncofish.method.counts.genes import band_in, is_centromere, known_gene, unwrapped
from oncofish.method.counts.places import HG38, gene_places
from oncofish.words import first_few

HUMAN = "human"
# Genes that have another symbol in humans, and the mouse's markers and bands, such as 11qB3.
_ONLY_IN_MICE = re.compile(r"(?i:trp(?:53|63|73)|d(?:\d+|x)mit\d+)|Zfp\d+|(?:\d+|X)q[A-H]\d?")
_TITLE_CASE = re.compile(r"[A-Z][a-z][a-z\d]*")
_HUMAN_MARKER = re.compile(r"(?i)cep ?(?:\d+|[xy])|d(?:\d+|[xy])[sz]\d+")
# One symbol in title case may be a slip of the hand.
_MIN_TITLE_CASE = 2
_NOT_USED = "No human bands, chromosomes, amplification rules or rates of change are used."


class SpeciesReading(NamedTuple):
    is_human: bool
    remarks: list[str]


def read_species(names: Iterable[str], stated: str | None) -> SpeciesReading:
    """From the names of all a sample's probes, unless the user has `stated` the species."""
    if stated == HUMAN:
        return SpeciesReading(True, [])
    if stated:
        return SpeciesReading(False, [f"The sample is not human. {_NOT_USED}"])
    symbols = _mouse_symbols([unwrapped(name) for name in names])
    if not symbols:
        return SpeciesReading(True, [])
    remark = (
        f"The sample is taken not to be human, by the spelling of {first_few(symbols)}."
        f" {_NOT_USED} If it is human, add --species {HUMAN}."
    )
    return SpeciesReading(False, [remark])


def _mouse_symbols(names: list[str]) -> list[str]:
    """Those that show the panel to be a mouse's. There are none if it is more likely a human's."""
    words = list(dict.fromkeys(word for name in names for word in re.findall(r"[^\W_]+", name)))
    if only_in_mice := [word for word in words if _ONLY_IN_MICE.fullmatch(word)]:
        return only_in_mice
    if any(map(_is_human_spelling, [*names, *words])):
        return []
    symbols = [word for word in words if _TITLE_CASE.fullmatch(word) and _is_symbol(word)]
    return symbols if len(symbols) >= _MIN_TITLE_CASE else []


def _is_symbol(word: str) -> bool:
    return word.upper() in gene_places(HG38) and not is_centromere(word)


def _is_human_spelling(name: str) -> bool:
    """As MYC, CEP17 and 17q12; or as Her2, which is a clinic's name for a gene and no symbol."""
    if _HUMAN_MARKER.fullmatch(name) or band_in(name):
        return True
    if known_gene(name) is None:
        return False
    return name.isupper() or (bool(_TITLE_CASE.fullmatch(name)) and not _is_symbol(name))
