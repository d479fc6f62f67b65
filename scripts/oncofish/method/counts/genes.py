"""What is known of probes by their names: aliases, chromosomes and kinds."""

import csv
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache

from oncofish.shipped import GENE_TABLE

# A centromere probe may be followed by its dye, as in "CEP17 (green)".
_DYE = r"\(?(?:spectrum)?(?:red|green|orange|aqua|blue|gold|yellow|fitc|tritc|texasred|cy\d)\)?"
_CENTROMERE = re.compile(
    rf"(?:(?:cep|cen|centromere|ccp)(\d{{1,2}}|[xy])|d(\d{{1,2}}|[xy])z\d)(?:{_DYE})?"
)
_CHROMOSOME = re.compile(r"(?:ch|chr|chrom|chromosome)0?(\d{1,2}|[xy])")
_COPY_WORDS = ("spots", "signals", "signal", "copies", "copy", "dots", "foci", "cn")
# As in "HER2 spot count" and "CEP17_copy_number".
_COPY_SUFFIX = re.compile(rf"(?:[\s_.]+(?:{'|'.join(_COPY_WORDS)}|spot|counts?|number))+$")
_BAND = re.compile(r"(?<![a-z0-9])(\d{1,2}|[xy])[pq](?:\d|$)")


@dataclass(frozen=True)
class Gene:
    symbol: str
    band: str
    role: str


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A name without its case, spaces and punctuation, so that HER-2 and her2 are one."""
    name = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\s_.\-/]", "", name) or name


@cache
def _gene_table() -> dict[str, Gene]:
    with GENE_TABLE.open(encoding="utf-8") as lines:
        return {
            plain(name): Gene(row["gene"], row["band"], row["role"])
            for row in csv.DictReader(lines, delimiter="\t")
            for name in [row["gene"], *row["aliases"].split()]
        }


def _core(name: str) -> str:
    return plain(_COPY_SUFFIX.sub("", name.casefold()))


def known_gene(name: str) -> Gene | None:
    return _gene_table().get(_core(name))


def usual_direction(name: str) -> int:
    """1 for a gene that tumours mostly gain, −1 for one that they mostly lose, and otherwise 0."""
    gene = known_gene(name)
    if gene is None:
        return 0
    return -1 if gene.role == "tumour suppressor" else 1


def probe_key(name: str) -> str:
    """The same text for every spelling and alias of a probe."""
    if chromosome := whole_chromosome(name):
        return f"chr{chromosome.lower()}"
    gene = known_gene(name)
    return _core(gene.symbol if gene else name)


def whole_chromosome(name: str) -> str | None:
    """ "7" for Ch 7, Chr7 or chromosome 7."""
    found = _CHROMOSOME.fullmatch(_core(name))
    return found[1].upper() if found else None


def is_ploidy(name: str) -> bool:
    return plain(name) in ("ploidy", "ploidie", "cellploidy")


def is_centromere(name: str) -> bool:
    return _CENTROMERE.fullmatch(_core(name)) is not None


def chromosome_of(name: str) -> str | None:
    """The chromosome of a known gene, a centromere probe or a locus such as 8q24."""
    gene = known_gene(name)
    found = _CENTROMERE.fullmatch(_core(name)) or _BAND.search(
        (gene.band if gene else name).casefold()
    )
    return next(group for group in found.groups() if group).upper() if found else None
