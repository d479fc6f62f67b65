"""What whole genomes say of a tumour's trunk. `resources/fit_prior.py` fits the table."""

import json
from dataclasses import dataclass
from functools import cache
from statistics import fmean
from typing import Any, NamedTuple

from oncofish.beyond.clones.modelling.steps import Tempo
from oncofish.method.counts.genes import arm_of, band_of_gene, known_gene
from oncofish.method.counts.probes import Kind, Probe
from oncofish.shipped import GENOME_PRIOR


class Trunk(NamedTuple):
    """One kind of trunk. With an `after`, the genome doubles between its two tempos."""

    share: float
    before: Tempo
    after: Tempo | None = None


class GeneRates(NamedTuple):
    gain: float  # as a multiple of the usual gene's
    loss: float
    gained: float  # the share of tumours with that change, in the kind of tumour that has most
    lost: float


@dataclass(frozen=True)
class GenomePrior:
    trunks: tuple[Trunk, ...]
    genes: dict[str, GeneRates]
    same_arm: float  # the chance that a locus just has the copies of its neighbour on the arm
    whole_chromosomes: tuple[float, float]  # the share of gains, and of losses, that take one
    most_doubled: float  # the share of doubled tumours, in the kind of tumour that has most

    @property
    def doubled(self) -> float:
        return sum(trunk.share for trunk in self.trunks if trunk.after)

    def rates_of(self, probe: Probe) -> GeneRates:
        """The gene's own, or the mean of the genes of its arm or chromosome, or else of all.

        A centromere changes only with its whole chromosome.
        """
        gene = known_gene(probe.label)
        symbol = gene.symbol if gene else probe.label.upper()
        if symbol in self.genes:
            return self.genes[symbol]
        place = f"{probe.chromosome}" if probe.kind == Kind.CHROMOSOME else probe.arm
        near = [
            rates
            for symbol, rates in self.genes.items()
            if place in (arm := arm_of(str(band_of_gene(symbol))), arm[:-1])
        ]
        usual = GeneRates(*map(fmean, zip(*self.genes.values())))._replace(gain=1, loss=1)
        # A neighbour may be a target of its own, so the usual gene weighs as one more of them.
        rates = GeneRates(*map(fmean, zip(usual, *near)))
        if probe.kind != Kind.CHROMOSOME:
            return rates
        gains, losses = self.whole_chromosomes
        return rates._replace(gain=gains * rates.gain, loss=losses * rates.loss)


def prior_from(table: dict[str, Any]) -> GenomePrior:
    trunks = (Trunk(share, *(Tempo(*t) for t in tempos)) for share, *tempos in table["trunks"])
    genes = {symbol: GeneRates(*rates) for symbol, rates in table["genes"].items()}
    gains, losses = table["whole_chromosomes"]
    return GenomePrior(
        tuple(trunks), genes, table["same_arm"], (gains, losses), table["most_doubled"]
    )


# For other species nothing is fitted. Trunks have few changes, some or many, one in five doubles,
# and every gene is as likely to be gained as lost.
_FEW, _SOME, _MANY = Tempo(0.01, 0.01), Tempo(0.1, 0.1), Tempo(0.3, 0.3)
_UNFITTED = GenomePrior(
    trunks=(
        *(Trunk(0.8 / 3, tempo) for tempo in (_FEW, _SOME, _MANY)),
        *(Trunk(0.2 / 3, _SOME, tempo) for tempo in (_FEW, _SOME, _MANY)),
    ),
    genes={"any": GeneRates(gain=1, loss=1, gained=0.5, lost=0.5)},
    same_arm=0.0,
    whole_chromosomes=(1.0, 1.0),
    most_doubled=0.5,
)


@cache
def genome_prior(is_human: bool = True) -> GenomePrior:
    if not is_human:
        return _UNFITTED
    return prior_from(json.loads(GENOME_PRIOR.read_text(encoding="utf-8")))
