"""Slow, readable versions of the fast code, and random cases to compare them on."""

import itertools
import math

import numpy as np

from oncofish.counts.table import CountTable
from oncofish.method.loglinear import Model


def random_model(rng, sizes, order=2, scale=0.7):
    genes = range(len(sizes))
    sets = [s for size in range(1, order + 1) for s in itertools.combinations(genes, size)]
    terms = {s: rng.normal(0, scale, [sizes[g] for g in s]) for s in sets}
    levels = tuple(np.arange(size) + (1 if size > 1 else 2) for size in sizes)
    return Model(tuple(f"g{g}" for g in genes), levels, (2,) * len(sizes), terms)


def listed(model):
    """Every state of the box, its probability, and log Z."""
    states = np.array(list(itertools.product(*model.levels)))
    logs = np.array(
        [
            sum(table[tuple(codes[g] for g in genes)] for genes, table in model.terms.items())
            for codes in itertools.product(*map(range, model.sizes))
        ]
    )
    return states, np.exp(logs) / np.exp(logs).sum(), math.log(np.exp(logs).sum())


def marginal(model, genes):
    joint = listed(model)[1].reshape(model.sizes)
    return joint.sum(axis=tuple(g for g in range(joint.ndim) if g not in genes))


def draw(model, cells, rng):
    states, chances, _ = listed(model)
    return CountTable.tally(model.probes, states, rng.multinomial(cells, chances))


def walk(model, cells, steps, random):
    """The paper's chain, one cell and one step at a time."""
    lowest = model.lowest.tolist()
    touching = [
        [(genes, table) for genes, table in model.terms.items() if gene in genes]
        for gene in range(len(lowest))
    ]

    def log_weight(codes, gene):
        return sum(table[tuple(codes[g] for g in genes)] for genes, table in touching[gene])

    ends, sizes = [], model.sizes
    for _ in range(cells):
        codes = [normal - low for normal, low in zip(model.normal, lowest)]
        for _ in range(steps):
            gene, proposed = random.randrange(len(codes)), list(codes)
            proposed[gene] += random.choice((-1, 1))
            if 0 <= proposed[gene] < sizes[gene]:
                ratio = log_weight(proposed, gene) - log_weight(codes, gene)
                if ratio >= 0 or random.random() < math.exp(ratio):
                    codes = proposed
        ends.append([code + low for code, low in zip(codes, lowest)])
    return CountTable.tally(model.probes, ends)


def random_parents(rng, events):
    """A random tree, as each event's parent."""
    names = ["root", *(f"e{number}" for number in rng.permutation(events))]
    return {name: names[rng.integers(index)] for index, name in enumerate(names) if index}


def path_to(parents, vertex):
    return [*path_to(parents, parents[vertex]), vertex] if vertex in parents else [vertex]


def rooted_subtrees(parents):
    subsets = itertools.chain.from_iterable(
        itertools.combinations(parents, size) for size in range(len(parents) + 1)
    )
    return [{"root", *s} for s in subsets if all(parents[v] in {"root", *s} for v in s)]
