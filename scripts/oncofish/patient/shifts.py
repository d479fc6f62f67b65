"""How a patient's samples differ: shared and private changes, and clones that grew or shrank."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from oncofish.clones.history import LIKELY, NORMAL
from oncofish.clones.model.joint import JointModel
from oncofish.clones.summarise.draws import Draw
from oncofish.clones.summarise.likely_clones import LikelyClone
from oncofish.counts.changes import Change, changes_of
from oncofish.counts.positions import FieldEffect
from oncofish.counts.tallies import CONFIDENCE, upper_limit
from oncofish.patient.history import APPEARED, GREW, SHRANK, VANISHED, PatientSample, Shift, Spread

# --- Which changes all of a patient's samples share, and which are private to one.


def spread_of(
    changes: Sequence[Change], model: JointModel, draws: list[Draw], has_tumour: np.ndarray
) -> tuple[Spread, ...]:
    """A sample has a change if one of its clones holds it. One without tumour has no say."""
    every = changes_of(model.panel.genes)
    present, shares = map(np.array, zip(*(_by_sample(draw, model) for draw in draws)))
    unseen = np.array([upper_limit(0, sample.counts.total) for sample in model.samples])
    at_most = np.maximum(np.quantile(shares, CONFIDENCE, axis=0), unseen[:, None])
    spread = []
    for change in changes:
        column, is_counted = every.index(change), _counts_of(change, model) & has_tumour
        names = [sample.name for sample, counted in zip(model.samples, is_counted) if counted]
        has = present[:, is_counted, column]
        alone = has & (has.sum(axis=1, keepdims=True) == 1)
        spread.append(
            Spread(
                change=change,
                shared=float(has.all(axis=1).mean()) if (is_counted == has_tumour).all() else None,
                present=dict(zip(names, has.mean(axis=0).tolist())),
                private=dict(zip(names, alone.mean(axis=0).tolist())) if len(names) > 1 else {},
                at_most=dict(zip(names, at_most[is_counted, column].tolist())),
            )
        )
    return tuple(spread)


def _counts_of(change: Change, model: JointModel) -> np.ndarray:
    return model.counted_genes[:, model.panel.genes.index(change.gene)]


def _by_sample(draw: Draw, model: JointModel) -> tuple[np.ndarray, np.ndarray]:
    """[sample, change] twice: whether a clone that is seen has it, and its share of the nuclei."""
    shape = len(draw.clones), len(model.samples)
    is_seen = np.reshape([clone.is_seen for clone in draw.clones], shape)
    shares = np.reshape([clone.shares for clone in draw.clones], shape)
    return is_seen.T @ draw.held > 0, shares.T @ draw.held


# --- Which clones grew, shrank, appeared or vanished from one group of samples to the next.
#
# Over time, shares are of all nuclei, so that a remission looks like one. Between places they are
# of
# the tumour nuclei, or a sample with more normal tissue would seem to have less of every clone.

# A clone has grown or shrunk if its share has moved by this much.
MIN_SHIFT = 0.05


@dataclass(frozen=True)
class _InGroup:
    """A clone in one group. The arrays are over the draws that have the clone."""

    group: str
    share: float
    at_most: float
    shares: np.ndarray
    is_seen: np.ndarray


def tumour_share(clone: str, samples: Sequence[PatientSample]) -> float:
    """The clone's share of the tumour nuclei in a group of samples, which weigh alike."""
    tumour = sum(map(_tumour_in, samples))
    own = sum(sample.presence[clone].share for sample in samples)
    return min(round(own / tumour, 5), 1.0) if own else 0.0


def _tumour_in(sample: PatientSample) -> float:
    history = sample.history
    other_person = [clone.name for clone in history.living if history.other_sex(clone)]
    return 1 - sum(sample.presence[name].share for name in [NORMAL, *other_person])


def shifts_of(
    clones: Mapping[str, LikelyClone],
    samples: Sequence[PatientSample],
    draws: list[Draw],
    effects: Sequence[FieldEffect],
    is_ordered: bool,
) -> tuple[Shift, ...]:
    """Those that are more likely than not. Between two groups, the largest come first."""
    clones = {
        name: _with_fields(own, row, effects) for row, (name, own) in enumerate(clones.items(), 1)
    }
    wholes = 1 - np.array([draw.normal_shares for draw in draws])
    # A group without tumour has no shares of it.
    compared = [sample.group for sample in samples if is_ordered or sample.history.tumour_clones]
    shifts: list[Shift] = []
    for groups in pairwise(dict.fromkeys(compared)):
        found = []
        for name, clone in clones.items():
            first, second = (
                _in_group(name, clone, group, samples, None if is_ordered else wholes, effects)
                for group in groups
            )
            if first.share or second.share:
                found.append(_shift(name, clone.support, first, second))
        found.sort(key=_size, reverse=True)
        shifts += [shift for shift in found if shift.support > LIKELY and _is_plain(shift)]
    return tuple(shifts)


def _with_fields(clone: LikelyClone, row: int, effects: Sequence[FieldEffect]) -> LikelyClone:
    """Its drawn shares, spread as widely as each sample's fields call for."""
    means, variances = clone.shares.mean(axis=0), clone.shares.var(axis=0)
    more = np.array([own.stretch(row, variance) - 1 for own, variance in zip(effects, variances)])
    return replace(clone, shares=(clone.shares + more * (clone.shares - means)).clip(0, 1))


def _is_plain(shift: Shift) -> bool:
    """A clone that could have been missed at half its size has not plainly come or gone."""
    return 2 * (shift.missed or 0) <= max(shift.shares)


def _size(shift: Shift) -> tuple[float, bool]:
    """Of two clones that trade places, the one that grew comes first."""
    first, second = shift.shares
    return round(abs(second - first), 2), second > first


def _in_group(
    name: str,
    clone: LikelyClone,
    group: str,
    samples: Sequence[PatientSample],
    tumour_shares: np.ndarray | None,
    effects: Sequence[FieldEffect],
) -> _InGroup:
    """`tumour_shares` has [draw, sample]. Without it, shares are of all nuclei."""
    rows = [index for index, sample in enumerate(samples) if sample.group == group]
    members, shares = [samples[row] for row in rows], clone.shares[:, rows].sum(axis=1)
    if tumour_shares is None:
        share = round(sum(sample.presence[name].share for sample in members) / len(rows), 5)
        shares, nuclei = shares / len(rows), sum(sample.history.nuclei for sample in members)
    else:
        share = tumour_share(name, members)
        shares = shares / tumour_shares[clone.draws][:, rows].sum(axis=1).clip(1e-12)
        nuclei = sum(node.cells for sample in members for node in sample.history.tumour_clones)
    nuclei = round(nuclei / max(effects[row].design_effect[:-1].max() for row in rows))
    return _InGroup(
        group=group,
        share=share,
        at_most=max(float(np.quantile(shares, CONFIDENCE)), upper_limit(0, nuclei)),
        shares=shares,
        is_seen=clone.is_seen[:, rows].sum(axis=1) > 0,
    )


def _shift(name: str, support: float, first: _InGroup, second: _InGroup) -> Shift:
    missed = None
    if not first.share:
        kind, holds, missed = APPEARED, second.is_seen & ~first.is_seen, first.at_most
    elif not second.share:
        kind, holds, missed = VANISHED, first.is_seen & ~second.is_seen, second.at_most
    elif second.share > first.share:
        kind, holds = GREW, second.shares - first.shares >= MIN_SHIFT
    else:
        kind, holds = SHRANK, first.shares - second.shares >= MIN_SHIFT
    groups, shares = (first.group, second.group), (first.share, second.share)
    return Shift(name, kind, groups, shares, missed, support * float(holds.mean()))
