"""Write genome_prior.json, from tumours with their `type`, `doubled` and copies of some genes.

python resources/fit_prior.py pcawg.tsv

The main clone of a tumour stands for the end of its trunk. Trunks are a mixture of tempos, which
is fitted by expectation and maximisation, in turn with each gene's own rates.
"""

import json
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize, minimize_scalar
from scipy.special import logsumexp

from oncofish.clones.model.prior import Locus, Tempo, transitions
from oncofish.counts.genes import arm_of, band_of_gene

CREDIT = (
    "Fitted to tumours of PCAWG: ICGC/TCGA Pan-Cancer Analysis of Whole Genomes Consortium, Nature"
    " 578:82 (2020), and Dentro et al., Cell 184:2239 (2021)."
)
LOCUS = Locus(2, may_be_deleted=True)
LEVELS, ROUNDS = 10, 12  # the last level stands for all that are higher
# The gain and loss from which each kind of trunk starts; for a doubled one, before and after.
UNDOUBLED = [
    (0.005, 0.005),
    (0.03, 0.03),
    (0.1, 0.03),
    (0.03, 0.15),
    (0.12, 0.2),
    (0.3, 0.1),
    (0.1, 0.5),
    (0.4, 0.4),
]
DOUBLED = [
    (0.02, 0.03, 0.02, 0.03),
    (0.05, 0.1, 0.03, 0.15),
    (0.03, 0.3, 0.03, 0.1),
    (0.05, 0.3, 0.05, 0.3),
    (0.03, 0.6, 0.05, 0.3),
    (0.03, 0.4, 0.02, 1.0),
    (0.1, 0.15, 0.2, 0.1),
    (0.1, 0.4, 0.2, 0.3),
]
FACTORS = np.geomspace(0.1, 10, 31)
# The deviations of the priors on the logarithm of a gene's factor, and on that of a tempo's rate.
GENE_DEVIATION, TEMPO_DEVIATION = 0.7, 1.5
# Total copies cannot tell a loss before a doubling from two after it. As in other work, the
# fewest events decide. Without these limits, three copies would be put down to a loss, a doubling
# and then a gain.
MAX_RATE, MAX_IF_DOUBLED = 1.0, (0.4, 0.7, 0.25, 3.0)
MIN_OF_A_TYPE = 30


def tempos_of(rates):
    return [Tempo(gain, loss) for gain, loss in np.reshape(rates, (-1, 2))]


def chances(rates, gain, loss):
    """[gene, level]: where a trunk with these rates ends."""
    before, *after = tempos_of(rates)
    ends = transitions(LOCUS, 0, before, gain, loss, LEVELS)[:, 2]
    if after:
        steps = transitions(LOCUS, 1, after[0], gain, loss, LEVELS)
        ends = np.einsum("gl,glm->gm", ends[:, : LEVELS // 2], steps[:, ::2])
    ends[:, -1] += (1 - ends.sum(axis=1)).clip(1e-12)
    return ends


def joint(copies, trunks, shares, gain, loss):
    """[tumour, trunk]: the log chance of the trunk and the copies."""
    genes = np.arange(copies.shape[1])
    by_trunk = [np.log(chances(rates, gain, loss))[genes, copies].sum(axis=1) for rates in trunks]
    return np.transpose(by_trunk) + np.log(shares)


def fitted_rates(rates, start, tallies, gain, loss):
    def cost(logs):
        prior = (((logs - np.log(start)) / TEMPO_DEVIATION) ** 2).sum() / 2
        return prior - (tallies * np.log(chances(np.exp(logs), gain, loss))).sum()

    bounds = [(None, np.log(MAX_RATE if len(rates) == 2 else limit)) for limit in MAX_IF_DOUBLED]
    found = minimize(cost, np.log(rates), bounds=bounds[: len(rates)], options={"maxiter": 4})
    return np.exp(found.x)


def fitted_factors(trunks, tallies, groups):
    """The gain and the loss of each gene. Genes of one group share theirs."""
    gain, loss = (grid.ravel() for grid in np.meshgrid(FACTORS, FACTORS))
    scores = sum(own @ np.log(chances(rates, gain, loss)).T for rates, own in zip(trunks, tallies))
    scores = pd.DataFrame(scores).groupby(groups).transform("sum").to_numpy()
    best = (scores - (np.log(gain) ** 2 + np.log(loss) ** 2) / 2 / GENE_DEVIATION**2).argmax(axis=1)
    return gain[best], loss[best]


def mixture(copies, is_doubled, groups):
    """The trunks' rates and shares, and the genes' factors."""
    trunks = starts = [*UNDOUBLED, *DOUBLED]
    is_allowed = is_doubled[:, None] == [len(rates) > 2 for rates in trunks]
    shares, gain, loss = np.ones(len(trunks)), np.ones(len(groups)), np.ones(len(groups))
    for _ in range(ROUNDS):
        logs = np.where(is_allowed, joint(copies, trunks, shares, gain, loss), -np.inf)
        weights = np.exp(logs - logsumexp(logs, axis=1, keepdims=True))
        shares = (weights.sum(axis=0) + 0.5) / (len(copies) + 0.5 * len(trunks))
        tallies = np.einsum("tk,tgl->kgl", weights, np.eye(LEVELS)[copies])
        gain, loss = fitted_factors(trunks, tallies, groups)
        trunks = [fitted_rates(*own, gain, loss) for own in zip(trunks, starts, tallies)]
    return trunks, shares, gain, loss, weights


def same_arm_score(chance, copies, arms, trunks, gain, loss, weights):
    """What pairs of genes on one arm gain in log-likelihood, if the second may copy the first."""
    ends = np.array([chances(rates, gain, loss) for rates in trunks])
    ratios = []
    for a, b in combinations(range(len(arms)), 2):
        if arms[a] == arms[b]:
            own = (weights * ends[:, b, copies[:, b]].T).sum(axis=1)
            ratios.append(np.log(1 - chance + chance * (copies[:, a] == copies[:, b]) / own))
    return np.mean(ratios)


def whole_chromosomes(excess):
    """Of the gains of a gene, and of its losses, the share that its whole chromosome has too."""
    arms = pd.Series({gene: arm_of(band_of_gene(gene)) for gene in excess})
    shares = []
    for has in (excess > 0, excess < 0):
        own = wholly = 0.5
        for _, on_one in arms.groupby(arms.str[:-1]):
            if on_one.nunique() == 2:
                own += has[on_one.index].mean(axis=1).sum()
                wholly += has[on_one.index].all(axis=1).sum()
        shares.append(round(wholly / own, 2))
    return shares


def table_of(tumours):
    genes = list(tumours.columns[3:])
    copies, is_doubled = (
        tumours[genes].to_numpy().clip(max=LEVELS - 1),
        tumours.doubled.to_numpy() > 0,
    )
    trunks, shares, gain, loss, weights = mixture(copies, is_doubled, np.array(genes))
    fit = copies, [arm_of(band_of_gene(gene)) for gene in genes], trunks, gain, loss, weights
    same_arm = minimize_scalar(lambda chance: -same_arm_score(chance, *fit), bounds=(0, 0.99)).x
    # Two samples that are compared are of one kind of tumour, so the kind with the most decides.
    common = tumours.groupby("type").filter(lambda own: len(own) >= MIN_OF_A_TYPE)
    excess = common[genes].sub(2 * 2**common.doubled, axis=0)
    gained, lost = (has.groupby(common.type).mean().max() for has in (excess > 0, excess < 0))
    return {
        "credit": CREDIT,
        "tumours": len(tumours),
        "same_arm": round(same_arm, 3),
        "whole_chromosomes": whole_chromosomes(excess),
        "most_doubled": round(common.groupby("type").doubled.mean().max(), 3),
        "trunks": [
            [round(share, 4), *np.round(rates, 4).reshape(-1, 2).tolist()]
            for share, rates in zip(shares, trunks)
        ],
        "genes": dict(zip(genes, np.transpose([gain, loss, gained, lost]).round(2).tolist())),
    }


def as_text(table):
    """One trunk or gene a line."""
    text = json.dumps(table).replace("]], [", "]],\n  [").replace('], "', '],\n  "')
    return text.replace(', "tumours"', ',\n "tumours"').replace(', "trunks"', ',\n "trunks"') + "\n"


if __name__ == "__main__":
    fitted = table_of(pd.read_csv(sys.argv[1], sep="\t"))
    Path(__file__).with_name("genome_prior.json").write_text(as_text(fitted))
