"""The names of genes, centromeres and bands: their aliases, and where they lie on the genome."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

from oncofish.shipped import GENE_TABLE, PLACES

# --- Locations on the two builds of the human genome

BUILDS = HG19, HG38 = "hg19", "hg38"
CHROMOSOMES = *map(str, range(1, 23)), "X", "Y"
# In base pairs, from UCSC's tables of the two builds.
_LENGTHS = {
    HG19: """249250621 243199373 198022430 191154276 180915260 171115067 159138663 146364022
    141213431 135534747 135006516 133851895 115169878 107349540 102531392 90354753 81195210
    78077248 59128983 63025520 48129895 51304566 155270560 59373566""",
    HG38: """248956422 242193529 198295559 190214555 181538259 170805979 159345973 145138636
    138394717 133797422 135086622 133275309 114364328 107043718 101991189 90338345 83257441
    80373285 58617616 64444167 46709983 50818468 156040895 57227415""",
}
LENGTHS = {build: tuple(map(int, text.split())) for build, text in _LENGTHS.items()}


class Place(NamedTuple):
    """The location of a gene or a band."""

    name: str
    band: str  # such as "8q24.21"
    middle: int

    @property
    def chromosome(self) -> str:
        return self.band.rstrip("0123456789.")[:-1]


def _read_places(build: str) -> Iterator[Place]:
    _credit, *lines = (PLACES / f"{build}.tsv").read_text(encoding="utf-8").splitlines()
    for band, *entries in map(str.split, lines):
        for entry in entries:
            symbol, _, middle = entry.partition("=")
            yield Place(symbol, band, int(middle))


@cache
def gene_places(build: str) -> dict[str, Place]:
    """The location of every protein-coding gene, by its symbol in capitals."""
    return {place.name.upper(): place for place in _read_places(build)}


def band_place(band: str, build: str) -> Place | None:
    """The point midway between the first and last gene of a band, such as "8q24", or of an arm."""
    middles = [gene.middle for gene in gene_places(build).values() if gene.band.startswith(band)]
    return Place(band, band, (min(middles) + max(middles)) // 2) if middles else None


# --- Names and aliases
#
# `genes.tsv` lists the genes that FISH labs count, and only those make a column a probe by its
# name. `gene_places` locates every other gene, many of whose symbols are also ordinary words.

CHROMOSOME = r"(2[0-2]|1\d|[1-9]|[xy])"
DYE = r"(?:spectrum ?)?(?:red|green|orange|aqua|blue|gold|yellow|fitc|tritc|texas ?red|cy\d)"
# A centromere probe may be followed by its dye, as in "CEP17 (green)".
_CENTROMERE = re.compile(
    rf"(?:(?:cep|cen|centromere|ccp)0?{CHROMOSOME}|d{CHROMOSOME}z\d)(?:\(?{DYE}\)?)?"
)
_WHOLE_CHROMOSOME = re.compile(r"(?:ch|chr|chrom|chromosome)0?(\d{1,2}|[xy])")
_BAND = re.compile(rf"(?:(?<![a-z0-9])|(?<=del)){CHROMOSOME}([pq](?:\d+(?:\.\d+)?|(?![a-z])))")
_MARKER = re.compile(rf"d{CHROMOSOME}s\d+")  # such as D13S319
# A probe may be headed by the change that it tests for: del(5q), -7, +8 or trisomy 12.
CHANGE = re.compile(
    r"(?i)(?:del|dup|amp|gain|loss)[ (]+([^()]+)\)?|(?:[-−+]|(?:tri|mono)somy )(\d\d?|[xy])"
)
_COPY_WORDS = "spots?|signals?|copies|copy|dots|foci|cn|counts?|number"
# What image software and labs write around a probe's name.
_WRAPPINGS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?:.+_)?Children_(.+)_Count",
        r"Subcellular[:.\s]+(.+?)[:.\s]+Num\Wspots\Westimated",
        r"(?:LSI|(?:Number|Num|No\.?|#) of)[\s_]+(.+)",
        rf"(.+?)(?:[\s_.]+(?:{_COPY_WORDS}))+",
    )
]
# C2 and F3 are genes, but in a table of counts they are channels.
_CHANNEL = re.compile(r"[A-Z]\d?")
# Outside these positions X has the genes that Y has too. Either sex has two, so they get no band.
_ONLY_ON_X = range(2_781_479, 155_701_383)


@dataclass(frozen=True)
class Gene:
    symbol: str
    band: str
    role: str


@lru_cache(maxsize=4096)
def normalised_name(name: str) -> str:
    """A name without its case, spaces and punctuation, so that HER-2 and her2 are one."""
    name = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\s_.\-/]", "", name) or name


@lru_cache(maxsize=4096)
def unwrapped(name: str) -> str:
    """The probe's name alone: "MYC" for "Children_MYC_Count" and for "MYC spot count"."""
    for wrapping in _WRAPPINGS:
        if match := wrapping.fullmatch(name):
            name = match[1]
    return name


@cache
def _gene_table() -> dict[str, Gene]:
    with GENE_TABLE.open(encoding="utf-8") as lines:
        return {
            normalised_name(name): Gene(row["gene"], row["band"], row["role"])
            for row in csv.DictReader(lines, delimiter="\t")
            for name in [row["gene"], *row["aliases"].split()]
        }


def usual_genes() -> set[str]:
    return {gene.symbol for gene in _gene_table().values()}


def _core(name: str) -> str:
    return normalised_name(unwrapped(name))


def known_gene(name: str) -> Gene | None:
    return _gene_table().get(_core(name))


def band_of_gene(symbol: str) -> str | None:
    """The band, such as "8q24.21", of any protein-coding gene. Having one does not make a probe."""
    if gene := known_gene(symbol):
        return gene.band
    place = None if _CHANNEL.fullmatch(symbol.upper()) else gene_places(HG38).get(symbol.upper())
    if place is None or (place.chromosome == "X" and place.middle not in _ONLY_ON_X):
        return None
    return place.band


def band_in(name: str) -> str | None:
    """The band written in a name: "17p13" for "TP53 (17p13)"."""
    match = _BAND.search(name.casefold())
    return match[1].upper() + match[2] if match else None


def usual_direction(name: str) -> int:
    """1 for a gene that tumours mostly gain, −1 for one that they mostly lose, and otherwise 0."""
    gene = known_gene(name)
    if gene is None:
        return 0
    return -1 if gene.role == "tumour suppressor" else 1


@lru_cache(maxsize=4096)
def probe_key(name: str) -> str:
    """The same text for every spelling and alias of a probe."""
    if chromosome := whole_chromosome(name):
        return f"chr{chromosome.lower()}"
    if chromosome := centromere_of(name):
        return f"cep{chromosome.lower()}"
    gene = known_gene(name)
    return _core(gene.symbol if gene else name).replace("::", "")


def whole_chromosome(name: str) -> str | None:
    """The chromosome that a name stands for: "7" for Ch 7, Chr7 or chromosome 7."""
    return _chromosome_in(_WHOLE_CHROMOSOME, name)


def centromere_of(name: str) -> str | None:
    """The chromosome of a centromere probe: "17" for CEP17 or D17Z1."""
    return _chromosome_in(_CENTROMERE, name)


def _chromosome_in(pattern: re.Pattern[str], name: str) -> str | None:
    match = pattern.fullmatch(_core(name))
    return next(filter(None, match.groups())).upper() if match else None


def is_ploidy(name: str) -> bool:
    return normalised_name(name) in ("ploidy", "ploidie", "cellploidy")


def is_centromere(name: str) -> bool:
    return centromere_of(name) is not None


def chromosome_of(name: str) -> str | None:
    """The chromosome of a gene in `genes.tsv`, a centromere, a marker or a locus such as 8q24."""
    gene = known_gene(name)
    if band := gene.band if gene else band_in(name):
        return chromosome_with(band)
    return centromere_of(name) or _chromosome_in(_MARKER, name)


def chromosome_with(band: str) -> str:
    return re.split("[pq]", band)[0]


def arm_of(band: str) -> str:
    """The arm of a band: "17q" for 17q12."""
    return band.rstrip("0123456789.")
