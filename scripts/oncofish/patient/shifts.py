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

# --- Shared and private changes


def spread_of(
    changes: Sequence[Change], model: JointModel, draws: list[Draw], has_tumour: np.ndarray
) -> tuple[Spread, ...]:
    """For each change, the posterior probabilities that it is shared, present and private.

    A sample has a change if one of its clones holds it. Samples without tumour are left out.
    """
    all_changes = changes_of(model.panel.genes)
    present, shares = map(np.array, zip(*(_by_sample(draw, model) for draw in draws)))
    detection_limits = np.array([upper_limit(0, sample.counts.total) for sample in model.samples])
    at_most = np.maximum(np.quantile(shares, CONFIDENCE, axis=0), detection_limits[:, None])
    spread = []
    for change in changes:
        column, is_counted = all_changes.index(change), _has_counts_of(change, model) & has_tumour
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


def _has_counts_of(change: Change, model: JointModel) -> np.ndarray:
    return model.counted_genes[:, model.panel.genes.index(change.gene)]


def _by_sample(draw: Draw, model: JointModel) -> tuple[np.ndarray, np.ndarray]:
    """Whether a clone that is seen has each change, and the change's share of the nuclei.

    Both are [sample, change].
    """
    shape = len(draw.clones), len(model.samples)
    is_seen = np.reshape([clone.is_seen for clone in draw.clones], shape)
    shares = np.reshape([clone.shares for clone in draw.clones], shape)
    return is_seen.T @ draw.held > 0, shares.T @ draw.held


# --- Clones that grew, shrank, appeared or vanished from one group of samples to the next
#
# Over time, shares are of all nuclei, so that a remission looks like one. Between places they are
# of the tumour nuclei, or a sample with more normal tissue would seem to have less of every clone.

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
    tumour = sum(map(_tumour_purity, samples))
    in_clone = sum(sample.presence[clone].share for sample in samples)
    return min(round(in_clone / tumour, 5), 1.0) if in_clone else 0.0


def _tumour_purity(sample: PatientSample) -> float:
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
    """The shifts that are more likely than not. Between two groups, the largest come first."""
    clones = {
        name: _with_field_effects(clone, row, effects)
        for row, (name, clone) in enumerate(clones.items(), 1)
    }
    tumour_shares = 1 - np.array([draw.normal_shares for draw in draws])
    # A group without tumour has no shares of it.
    compared = [sample.group for sample in samples if is_ordered or sample.history.tumour_clones]
    shifts: list[Shift] = []
    for groups in pairwise(dict.fromkeys(compared)):
        candidates = []
        for name, clone in clones.items():
            first, second = (
                _in_group(
                    name, clone, group, samples, None if is_ordered else tumour_shares, effects
                )
                for group in groups
            )
            if first.share or second.share:
                candidates.append(_shift(name, clone.support, first, second))
        candidates.sort(key=_sort_key, reverse=True)
        shifts += [
            shift
            for shift in candidates
            if shift.support > LIKELY and _is_beyond_detection_limit(shift)
        ]
    return tuple(shifts)


def _with_field_effects(
    clone: LikelyClone, row: int, effects: Sequence[FieldEffect]
) -> LikelyClone:
    """The clone, with its drawn shares spread out to allow for differences between fields."""
    means, variances = clone.shares.mean(axis=0), clone.shares.var(axis=0)
    extra_spread = np.array(
        [effect.stretch(row, variance) - 1 for effect, variance in zip(effects, variances)]
    )
    return replace(clone, shares=(clone.shares + extra_spread * (clone.shares - means)).clip(0, 1))


def _is_beyond_detection_limit(shift: Shift) -> bool:
    """False for a clone that came or went, but could have been missed at half its size."""
    return 2 * (shift.missed or 0) <= max(shift.shares)


def _sort_key(shift: Shift) -> tuple[float, bool]:
    """The size of a shift. Of two clones that trade places, the one that grew ranks higher."""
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
    """A clone's share of one group, with its posterior draws and upper limit.

    `tumour_shares` is [draw, sample]. Without it, shares are of all nuclei.
    """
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
