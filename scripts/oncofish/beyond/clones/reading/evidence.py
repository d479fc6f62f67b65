"""The nuclei on which each order rests, which a cytogeneticist can check at the microscope."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from oncofish.beyond.clones.history import LIKELY, Evidence, Move, Phylogeny, Precedence, Witness
from oncofish.beyond.clones.reading.membership import Membership
from oncofish.beyond.clones.reading.posterior import Posterior
from oncofish.beyond.clones.reading.predictive import DrawnNuclei
from oncofish.method.events.changes import changes_of

_MAX_PATTERNS = 10


def with_evidence(
    phylogeny: Phylogeny,
    posterior: Posterior,
    members: Sequence[Membership],
    doublings: np.ndarray,
    drawn: Sequence[DrawnNuclei],
) -> tuple[Precedence, ...]:
    """`doublings` has those of each row of a membership's `clones`."""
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
        seems, truly = (
            _shows(panel.genes_in(copies), nuclei.doublings * is_doubled, moves, panel.gene_normal)
            for copies in (nuclei.counts, nuclei.copies)
        )
        miscounted = _pairs(seems, ~seems, 1) - _pairs(seems & truly, ~seems & ~truly, 1)
        on_slide = _pairs(has, ~has, counts.cells), miscounted * counts.total / len(seems)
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


def _pairs(has: np.ndarray, lacks: np.ndarray, cells: np.ndarray | int) -> np.ndarray:
    """[with a and without b, or with both; a, b]: nuclei, from [nucleus, change]."""
    weighted = has.T * (1.0 * cells)
    return np.array([weighted @ lacks, weighted @ has])
