"""Where genes and bands lie on the two builds of the human genome."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from oncofish.shipped import PLACES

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
    """Of a gene or a band."""

    name: str
    band: str  # such as "8q24.21"
    middle: int

    @property
    def chromosome(self) -> str:
        return self.band.rstrip("0123456789.")[:-1]


def _listed(build: str) -> Iterator[Place]:
    _credit, *lines = (PLACES / f"{build}.tsv").read_text(encoding="utf-8").splitlines()
    for band, *entries in map(str.split, lines):
        for entry in entries:
            symbol, _, middle = entry.partition("=")
            yield Place(symbol, band, int(middle))


@cache
def gene_places(build: str) -> dict[str, Place]:
    """Of every protein-coding gene, by its symbol in capitals."""
    return {place.name.upper(): place for place in _listed(build)}


def band_place(band: str, build: str) -> Place | None:
    """Midway between the first and the last gene of a band, such as "8q24", or of an arm."""
    middles = [own.middle for own in gene_places(build).values() if own.band.startswith(band)]
    return Place(band, band, (min(middles) + max(middles)) // 2) if middles else None
