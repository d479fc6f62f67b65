"""The support of orders, timings and states: the share of the draws that have them."""

from collections import Counter
from itertools import compress

import numpy as np

from oncofish.beyond.clones.history import Copies, Doubling, Move, Precedence, Supports, Timing
from oncofish.beyond.clones.reading.draws import Draw
from oncofish.beyond.clones.reading.paths import Order
from oncofish.beyond.clones.reading.posterior import Posterior
from oncofish.beyond.clones.sampling.convergence import are_agreed
from oncofish.method.events.changes import Change

# Timings and changes with less support than this are not listed.
_MIN_LISTED = 0.02


def pair_supports(draws: list[Draw]) -> np.ndarray:
    """[a, b], in the order of `changes_of`."""
    return np.mean([draw.order.pairs for draw in draws], axis=0)


def state_supports(draws: list[Draw]) -> dict[Copies, float]:
    """The probability that a state is that of a clone or of a common ancestor."""
    counted: Counter[Copies] = Counter()
    for draw in draws:
        forks = {node.copies for node in draw.nodes if node.leaf is None}
        counted.update(forks | {clone.copies for clone in draw.clones})
    return {state: count / len(draws) for state, count in counted.items()}


def order_of(
    changes: list[Change], posterior: Posterior, stated: list[Draw]
) -> tuple[Precedence, ...]:
    """`stated` has the draws as sentences read them; see `consensus_of`."""
    draws = posterior.draws
    flags = [np.stack([draw.order.pairs, own.named.pairs]) for draw, own in zip(draws, stated)]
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
    """Whether a clone in any of these samples has doubled."""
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
