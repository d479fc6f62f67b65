"""Posterior probabilities of orders and timings, predictive nuclei, and each order's evidence."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from oncofish.clones.fit_check import DRAWN_NUCLEI
from oncofish.clones.history import (
    LIKELY,
    Copies,
    Doubling,
    Evidence,
    Move,
    Phylogeny,
    Precedence,
    Supports,
    Timing,
    Witness,
)
from oncofish.clones.mcmc.chains import Chain, are_agreed
from oncofish.clones.model import arrays
from oncofish.clones.model.arrays import Levels, copies_at
from oncofish.clones.summarise.draws import Draw, Order, Posterior, thinned
from oncofish.clones.summarise.likely_clones import Membership
from oncofish.counts.changes import Change, changes_of
from oncofish.seeds import drawn_indices

# --- Supports: the share of the posterior draws that have an order, timing or state

# Timings and changes with less support than this are not listed.
_MIN_LISTED = 0.02


def pair_supports(draws: list[Draw]) -> np.ndarray:
    """[a, b]: the probability that change a precedes change b, in the order of `changes_of`."""
    return np.mean([draw.order.pairs for draw in draws], axis=0)


def state_supports(draws: list[Draw]) -> dict[Copies, float]:
    """The probability that a state is that of a clone or of a common ancestor."""
    counted: Counter[Copies] = Counter()
    for draw in draws:
        forks = {node.copies for node in draw.nodes if node.leaf is None}
        counted.update(forks | {clone.copies for clone in draw.clones})
    return {state: count / len(draws) for state, count in counted.items()}


def supported_orders(
    changes: list[Change], posterior: Posterior, stated: list[Draw]
) -> tuple[Precedence, ...]:
    """Each ordered pair of changes that some draw has, with the highest support first.

    `stated` has the draws as findings are stated from them; see `Consensus.stated`.
    """
    draws = posterior.draws
    flags = [
        np.stack([draw.order.pairs, stated_draw.named.pairs])
        for draw, stated_draw in zip(draws, stated)
    ]
    as_steps, as_named = are_agreed(posterior.by_chain(flags)).reshape(flags[0].shape)
    is_agreed = as_steps & as_named
    (pairs, named), nested = np.mean(flags, axis=0), _nesting(stated)
    moves = _usual_moves(draws) | (_usual_moves(stated) if stated is not draws else {})
    order = [
        Precedence(
            changes[a],
            changes[b],
            float(pairs[a, b]),
            float(nested[a, b]),
            named=float(named[a, b]),
            moves=(moves[a], moves[b]),
            agreed=bool(is_agreed[a, b]),
        )
        for a, b in np.argwhere(pairs + named > 0).tolist()
    ]
    return tuple(sorted(order, key=lambda pair: -pair.support))


def _usual_moves(draws: list[Draw]) -> dict[int, Move]:
    """For each change, the move that most nuclei have been through."""
    nuclei: Counter[tuple[int, Move]] = Counter()
    for draw in draws:
        for node, stages in zip(draw.nodes, draw.moves):
            for move in (move for stage in stages for move in stage.items()):
                nuclei[move] += node.nuclei
    return dict(move for move, _ in reversed(nuclei.most_common()))


def _nesting(draws: list[Draw]) -> np.ndarray:
    """[a, b]: the probability that a is in more nuclei than b, and in half of those with b."""
    nested = np.zeros(draws[0].order.pairs.shape)
    for draw in draws:
        both = (draw.shown.T * [clone.shares.mean() for clone in draw.clones]) @ draw.shown
        alone = both.diagonal()
        nested += (alone > 0) & (alone[:, None] > alone + 1e-9) & (2 * both >= alone)
    return nested / len(draws)


def ranked(changes: list[Change], flags: list[np.ndarray]) -> Supports:
    supports = sorted(zip(changes, np.mean(flags, axis=0).tolist()), key=lambda entry: -entry[1])
    return tuple((change, support) for change, support in supports if support >= _MIN_LISTED)


def doubling_of(changes: list[Change], posterior: Posterior, samples: list[int]) -> Doubling:
    """The support, share and timing of a whole-genome doubling in any clone of these samples."""
    draws = posterior.draws
    flags = np.array([draw.doubled_shares[samples].any() for draw in draws])
    doubled = list(compress(draws, flags))
    if not doubled:
        return Doubling(0.0, 0.0, ())
    return Doubling(
        len(doubled) / len(draws),
        float(np.mean([draw.doubled_shares[samples] for draw in doubled])),
        _timing(changes, [draw.order for draw in doubled]),
        _timing(changes, [draw.named for draw in doubled]),
        agreed=bool(are_agreed(posterior.by_chain(flags))[0]),
    )


def _timing(changes: list[Change], orders: list[Order]) -> tuple[Timing, ...]:
    before = np.mean([order.before_doubling for order in orders], axis=0).tolist()
    after = np.mean([order.after_doubling for order in orders], axis=0).tolist()
    timings = [Timing(*timing) for timing in zip(changes, before, after)]
    listed = [timing for timing in timings if max(timing.before, timing.after) >= _MIN_LISTED]
    return tuple(sorted(listed, key=lambda timing: -max(timing.before, timing.after)))


# --- Posterior predictive nuclei

_DRAWS = 40


class DrawnNuclei(NamedTuple):
    counts: np.ndarray  # [nucleus, locus]
    copies: np.ndarray  # [nucleus, locus]: those of its clone; a stray has the normal ones
    doublings: np.ndarray  # [nucleus]


def drawn_nuclei(posterior: Posterior, rng: np.random.Generator) -> list[DrawnNuclei]:
    """Posterior predictive nuclei for each sample, pooled over draws."""
    chain, snapshots = Chain(posterior.model, rng), thinned(posterior.snapshots, _DRAWS)
    by_draw = []
    for snapshot in snapshots:
        chain.restore(snapshot)
        chain.refresh()
        kept, number = enumerate(arrays.KEPT_VALUES[snapshot.kept]), DRAWN_NUCLEI // len(snapshots)
        by_draw.append([simulate_counts(chain, sample, number, share) for sample, share in kept])
    return [DrawnNuclei(*map(np.concatenate, zip(*parts))) for parts in zip(*by_draw)]


def simulate_counts(chain: Chain, sample: int, nuclei: int, kept: float = 1) -> DrawnNuclei:
    """Simulate the spot counts of about so many nuclei, from a chain that has been refreshed.

    Of the wholly normal nuclei, the share `kept` stays.
    """
    model, slides, forest, rng = chain.model, chain.slides, chain.forest, chain.rng
    normal = model.nuclei.normal[sample]
    nuclei = round(nuclei / max(1 - (1 - kept) * chain.mixture.total[normal], 0.02))
    *strays, rest = slides.stray_shares[sample]
    shares = np.array([*strays, *rest * forest.shares[sample]])
    kinds = rng.choice(len(shares), nuclei, p=shares / shares.sum())
    is_stray, clones = kinds < arrays.STRAYS, (kinds - arrays.STRAYS).clip(0)
    modes = drawn_indices(chain.mixture.mode_shares[clones, sample], rng)[:, None]
    loci, rows = np.arange(len(model.loci)), chain.mixture.rows[clones]
    chances = slides.chances[sample, loci, rows, : model.levels, modes]
    chances[is_stray] = model.stray_chances[sample, kinds[is_stray]]
    counts = drawn_indices(chances * (np.arange(model.levels) < model.locus_levels[:, None]), rng)
    for rate, failed in enumerate(model.round_loci(sample), arrays.FIRST_ROUND):
        share = arrays.ROUND_VALUES[slides.slide_rates[sample, rate]]
        counts[np.ix_(~is_stray & (rng.random(nuclei) < share), failed)] = 0
    is_normal = (counts == model.nuclei.counts[normal])[:, model.measured[sample]].all(axis=1)
    stays = ~is_normal | (rng.random(nuclei) < kept)
    states = forest.state[clones[stays]]
    copies = copies_at(Levels(states[:, :-1]))
    return DrawnNuclei(copies_at(Levels(counts[stays])), copies, states[:, -1])


# --- Evidence: the nuclei behind each order, which can be checked at the microscope

_MAX_PATTERNS = 10


def with_evidence(
    phylogeny: Phylogeny,
    posterior: Posterior,
    members: Sequence[Membership],
    doublings: np.ndarray,
    drawn: Sequence[DrawnNuclei],
) -> tuple[Precedence, ...]:
    """The phylogeny's order, with the evidence for each pair.

    `doublings` has the number of doublings for each row of `Membership.clones`.
    """
    model, draws, panel = posterior.model, posterior.draws, posterior.model.panel
    index = {change: number for number, change in enumerate(changes_of(panel.genes))}
    moves = {
        index[change]: move
        for pair in phylogeny.order
        for change, move in zip((pair.before, pair.after), pair.moves or ())
    }
    # Copies relative to a reference have had any doubling divided out.
    is_doubled = phylogeny.is_doubled and not panel.relative_to
    # [counted or by miscounts; with the earlier change alone, or with both; earlier, later]
    totals = np.zeros((2, 2, len(index), len(index)))
    # Normal nuclei lie beyond the start of a fall from 6 copies to 5, which thus has no witnesses.
    [can_be_seen] = ~_shows(np.array([panel.gene_normal]), np.zeros(1), moves, panel.gene_normal)
    patterns: list[Witness] = []
    by_pattern = []
    for number, (sample, nuclei) in enumerate(zip(model.samples, drawn)):
        counts, is_counted = sample.gene_counts, model.counted_genes[number].repeat(2)
        states = np.zeros((len(counts.states), len(panel.genes)))
        states[:, model.gene_indices(number)] = counts.states
        of_clone = doublings[members[number].clones.argmax(axis=0)]
        has = _shows(states, of_clone * is_doubled, moves, panel.gene_normal)
        in_counts, in_copies = (
            _shows(panel.genes_in(copies), nuclei.doublings * is_doubled, moves, panel.gene_normal)
            for copies in (nuclei.counts, nuclei.copies)
        )
        miscounted = _pair_counts(in_counts, ~in_counts, 1) - _pair_counts(
            in_counts & in_copies, ~in_counts & ~in_copies, 1
        )
        on_slide = _pair_counts(has, ~has, counts.cells), miscounted * counts.total / len(in_counts)
        totals += np.array(on_slide) * np.outer(is_counted & can_be_seen, is_counted)
        rows = zip(map(tuple, counts.states.tolist()), counts.cells.tolist())
        patterns += [Witness(sample.name, state, cells) for state, cells in rows]
        by_pattern.append(np.stack([has & is_counted & can_be_seen, ~has & is_counted]))
    commonest = np.argsort([-pattern.cells for pattern in patterns], kind="stable")
    shows, lacks = np.concatenate(by_pattern, axis=1)[:, commonest]
    as_counted = np.mean([draw.as_counted.order.pairs for draw in draws], axis=0)
    sides = np.array([(draw.order.before_doubling, draw.order.after_doubling) for draw in draws])
    timed = sides[:, 0].T / len(draws) @ sides[:, 1]
    by_pair = {}
    for pair in phylogeny.order:
        a, b = index[pair.before], index[pair.after]
        (witnesses, with_both), (by_miscounts, both_by_miscounts) = totals[..., a, b].tolist()
        listed = commonest[shows[:, a] & lacks[:, b]] if pair.support > LIKELY else []
        rests_on_doubling = bool(as_counted[a, b] <= LIKELY * pair.support)
        by_pair[pair.before, pair.after] = Evidence(
            witnesses=round(witnesses),
            witnesses_by_miscounts=round(by_miscounts, 1),
            patterns=tuple(patterns[row] for row in listed[:_MAX_PATTERNS]),
            with_both=round(with_both),
            with_both_by_miscounts=round(both_by_miscounts, 1),
            is_timed=bool(timed[a, b] > LIKELY * pair.support) and phylogeny.is_doubled,
            rests_on_doubling=rests_on_doubling,
            rests_on_doubt=rests_on_doubling and not phylogeny.is_doubled,
            samples=len(model.samples),
        )
    contested = {(b, a) for (a, b), evidence in by_pair.items() if evidence.contests}
    return tuple(
        replace(pair, evidence=replace(by_pair[key], is_contested=key in contested))
        for pair, key in zip(phylogeny.order, by_pair)
    )


def _shows(
    copies: np.ndarray, doublings: np.ndarray, moves: dict[int, Move], normal: Sequence[int]
) -> np.ndarray:
    """[nucleus, change]: whether it shows the change's usual move."""
    shows = np.zeros((len(copies), 2 * len(normal)), dtype=bool)
    for change, move in moves.items():
        gene = change // 2
        shows[:, change] = move.is_shown(copies[:, gene], doublings, normal[gene])
    return shows


def _pair_counts(has: np.ndarray, lacks: np.ndarray, cells: np.ndarray | int) -> np.ndarray:
    """Count nuclei by [a without b, or both; a, b], from flags by [nucleus, change]."""
    weighted = has.T * (1.0 * cells)
    return np.array([weighted @ lacks, weighted @ has])
