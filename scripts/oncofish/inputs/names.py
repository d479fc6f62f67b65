"""What a column's name says about it. The words are in `words.toml`."""

import re
import tomllib
from functools import lru_cache
from itertools import pairwise

from oncofish.counts.genes import (
    CHANGE,
    chromosome_of,
    is_ploidy,
    known_gene,
    normalised_name,
    whole_chromosome,
)
from oncofish.counts.probes import gene_pair_in, rearrangement_in
from oncofish.shipped import WORDS

_WORDS = {
    kind: frozenset(words.split())
    for kind, words in tomllib.loads(WORDS.read_text(encoding="utf-8")).items()
}
_NEW_WORD = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z0-9])(?=[A-Z][a-z]{2})")
_PER_NUCLEUS = re.compile(r"(?i)(per|/)[\W_]*(cell|nucleus|nuclei)")
_ENDING = re.compile(r"(id|name|number|no|nr|code|index|#)$")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATE = re.compile(
    rf"\d{{4}}-\d\d-\d\d( 00:00:00)?|\d\d?[./]\d\d?[./]\d{{4}}|\d\d?[-. ]+{_MONTH}|{_MONTH}-\d\d",
    re.IGNORECASE,
)
_NUMBERED_SPOT = re.compile(r"(spot|signal)(\d|[a-z])")


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The words of a name, without "per cell": "AreaShape_Center X" is Area, Shape, Center, X."""
    return tuple(re.findall(r"[^\W_]+|#", _NEW_WORD.sub(" ", _PER_NUCLEUS.sub(" ", name))))


def is_word(word: str, *kinds: str) -> bool:
    """Whether the word is of one of these kinds, ignoring a number at its end, as in "Field2"."""
    forms = {word.casefold(), re.sub(r"(?<=\D\D)\d+$", "", word.casefold())}
    return any(not forms.isdisjoint(_WORDS[kind]) for kind in kinds)


def has_word(name: str, *kinds: str) -> bool:
    return any(is_word(word, *kinds) for word in words(name))


def is_exactly(name: str, *kinds: str) -> bool:
    return any(normalised_name(name) in _WORDS[kind] for kind in kinds)


def is_named(name: str, *kinds: str) -> bool:
    """Whether the name is one of these words, alone or as in "Sample ID" or "Metadata_Sample"."""
    bare = _ENDING.sub("", normalised_name(name).removeprefix("metadata"))
    return is_exactly(name, *kinds) or any(bare in _WORDS[kind] for kind in kinds)


def names_sex(name: str) -> bool:
    """Whether the name is that of a column of sexes, such as "Gender" or "Sex (M/F)"."""
    return is_named(re.sub(r"\(.*\)", "", name), "sex")


@lru_cache(maxsize=4096)
def is_probe(name: str) -> bool:
    """Whether the name is that of a gene, a locus, a chromosome, a colour or ploidy."""
    is_place = chromosome_of(name) or whole_chromosome(name)
    return bool(known_gene(name) or is_place or is_ploidy(name) or is_exactly(name, "colour"))


def is_gene(name: str) -> bool:
    """Whether the name is that of a gene, a locus or a centromere. A number may be anything."""
    is_locus = is_probe(name) and not (is_ploidy(name) or is_exactly(name, "colour"))
    return is_locus and re.fullmatch(r"(?i)ch?\d+|max", name) is None


def is_rearrangement(name: str) -> bool:
    """Whether the name is that of a fusion or break-apart probe. "Split" alone may be anything."""
    return rearrangement_in(name) is not None and normalised_name(name) != "split"


def is_change(name: str) -> bool:
    """Whether the name is that of a change, such as "del(7q)", "+8" or "trisomy 12"."""
    return CHANGE.fullmatch(name) is not None


def is_gene_pair(name: str) -> bool:
    return name.isupper() and bool(gene_pair_in(name))


def _terms(name: str) -> list[str]:
    """The name's words and pairs of adjacent words, since "CEP 17" is one term."""
    return [*words(name), *(first + second for first, second in pairwise(words(name)))]


def mentions_probe(name: str) -> bool:
    return is_probe(name) or any(map(is_probe, _terms(name)))


def genes_in(name: str) -> set[str]:
    return {gene.symbol for gene in map(known_gene, [name, *_terms(name)]) if gene}


def _is_symbol(word: str) -> bool:
    """Whether the word looks like a symbol (PVT1, WWOX, g1, 488, B). No gene list has them all."""
    if is_word(word, "nucleus", "place", "identifier", "label", "number"):
        return False
    has_digit = any(sign.isdigit() for sign in word)
    return word.isupper() or has_digit or len(word) == 1 or is_word(word, "any_probe")


def is_symbol(name: str) -> bool:
    """Whether the name looks like a probe's, or at least not like ordinary words."""
    if re.search(r"[^\w\s().#/-]|[^\x00-\u024f]", name) or name.casefold() == "n":
        return True
    return all(map(_is_symbol, words(name))) or has_word(name, "any_probe")


def counts_spots(name: str) -> bool:
    """Whether the name is that of a spot count.

    Examples are "green spots", "Number of PVT1", "ZNF703 per cell", "Spot count" and "Spot 1".
    """
    if has_word(name, "spots") or _NUMBERED_SPOT.fullmatch(normalised_name(name)):
        return True
    if re.search(r"(?i)(spot|signal|dot)[\W_]*count", name):
        return True
    is_number = has_word(name, "number") or _PER_NUCLEUS.search(name) is not None
    if has_word(name, "nucleus", "place", "label", "sample", "patient") and not re.search(
        r"(?i)count|\bof\b", name
    ):
        # "Cell number" numbers the cells, unless it goes on to name a probe.
        return is_number and mentions_probe(name)
    counted = [word for word in words(name) if not word.isdecimal()]
    return is_number and (mentions_probe(name) or any(map(_is_symbol, counted)))


def is_number_of(name: str) -> bool:
    """Whether the name is like "# of ec" or "number of blebs", but not "number of fields"."""
    first, second, *rest = (*words(name), "", "")
    is_label = any(is_word(word, "nucleus", "place", "label") for word in rest)
    return is_word(first, "number") and second.casefold() == "of" and not is_label


def is_date(name: str) -> bool:
    """Whether the name is a date, which is what a spreadsheet makes of SEPT9 or MARCH1."""
    return _DATE.fullmatch(name) is not None
