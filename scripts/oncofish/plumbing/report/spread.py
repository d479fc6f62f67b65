"""Which changes a patient's samples share, and which they do not, held against their counts."""

from typing import NamedTuple

from oncofish.beyond.clones.history import LIKELY, History
from oncofish.beyond.clones.shown import Account, account_of, counted_share
from oncofish.beyond.patient.history import PatientHistory, Spread
from oncofish.method.counts.aberrations import Term
from oncofish.method.counts.panel import matching_columns
from oncofish.method.events.changes import Change
from oncofish.words import counted, listed, percent, up_to

_MAX_CHANGES = 8
# A sample is said to have a change only if it was counted in this share of its nuclei.
_MIN_COUNTED = 0.05
# It is said to lack one only if that was counted in at most this share, and so much more seldom.
_MAX_MISCOUNTED, _RARER = 0.06, 4
# Short of that, a change is commoner in one sample: twice as common, and by this share of nuclei.
_MIN_DIFFERENCE = 0.15


class _InSample(NamedTuple):
    counted: float  # the share of its nuclei that show it
    is_shown: bool  # whether those are mostly nuclei of the clones that have the change
    ending: str | None  # of a loss that is mostly in doubled nuclei
    unit: str


def spread_sentences(patient: PatientHistory, account: Account) -> list[str]:
    """A sample without tumour has no say."""
    views = {sample.name: sample.history for sample in patient.samples if sample.history.living}
    if len(views) < 2:
        return []
    accounts = {name: account_of(view) for name, view in views.items()}
    by_sample = {
        spread.change: {
            name: own
            for name, view in views.items()
            if (own := _in_sample(view, accounts[name], spread.change, account.terms))
        }
        for spread in patient.spread
    }
    stated = [spread for spread in patient.spread if spread.change in account.changes]
    shared = [spread for spread in stated if _is_shared(spread, by_sample[spread.change])]
    everyone = "both samples" if len(views) == 2 else "all samples"
    if len(views) < len(patient.samples):
        everyone = listed(list(views))
    sentences = [f"No change could be shown to be in {everyone}."]
    if shared:
        shared.sort(key=lambda spread: -(spread.shared or 0))
        found = [_shared(spread, account, by_sample[spread.change]) for spread in shared]
        sentences = [f"Found in {everyone}: {_capped(found)}."]
    rest = [spread for spread in stated if spread not in shared]
    for name in views:
        sentences += _private(name, patient.unit, rest, account, by_sample)
    return sentences


def _in_sample(
    view: History, account: Account, change: Change, terms: dict[Change, Term]
) -> _InSample | None:
    """None if the sample lacks the probe. `terms` are the patient's."""
    for column in matching_columns(view.genes, [change.gene]).values():
        own = Change(view.genes[column], change.change)
        share = counted_share(view, change, terms.get(change)) or 0
        # Nuclei with four copies may only have doubled, and those with one be miscounted.
        is_shown = share >= _MIN_COUNTED and 3 * account.shares.get(own, 0) >= share
        if view.probes[column].is_rearrangement and is_shown:
            share = min(share, account.shares[own])  # the rest are chance overlaps
        return _InSample(share, is_shown, account.endings.get(own), view.unit)
    return None


def _is_shared(spread: Spread, samples: dict[str, _InSample]) -> bool:
    return (spread.shared or 0) > LIKELY and all(s.is_shown or s.ending for s in samples.values())


def _shared(spread: Spread, account: Account, samples: dict[str, _InSample]) -> str:
    shown = [
        f"{own.ending.removeprefix(' to ')} in {name}"
        if own.ending
        else f"{percent(own.counted)} of {own.unit} in {name}"
        for name, own in samples.items()
    ]
    name = account.name(spread.change).removesuffix(account.endings.get(spread.change, ""))
    return f"{name} ({', '.join(shown)}), support {spread.shared:.2f}"


def _private(
    name: str,
    unit: str,
    spreads: list[Spread],
    account: Account,
    by_sample: dict[Change, dict[str, _InSample]],
) -> list[str]:
    only, commoner, missed = [], [], 0.0
    for spread in spreads:
        others = dict(by_sample[spread.change])
        own = others.pop(name, None)
        if own is None or not others or not own.is_shown:
            continue
        other, support = max(s.counted for s in others.values()), spread.private.get(name, 0)
        words = (
            f"{account.name(spread.change)} (counted in {percent(own.counted)} of {own.unit},"
            f" against {percent(other)})"
        )
        if support > LIKELY and other <= min(_MAX_MISCOUNTED, own.counted / _RARER):
            only.append(f"{words}, support {support:.2f}")
            missed = max(missed, *(spread.at_most[sample] for sample in others))
        elif own.counted >= max(2 * other, other + _MIN_DIFFERENCE):
            commoner.append(words)
    sentences = []
    if only:
        sentences.append(
            f"Only in {name}: {_capped(only)}. Elsewhere, a clone of up to {up_to(missed)} of"
            f" {unit} could have {'it' if len(only) == 1 else 'one of them'} unseen."
        )
    if commoner:
        sentences.append(f"Commoner in {name}: {_capped(commoner)}.")
    return sentences


def _capped(findings: list[str]) -> str:
    more = len(findings) - _MAX_CHANGES
    rest = [f"and {counted(more, 'more change', 'more changes')}"] if more > 0 else []
    return "; ".join([*findings[:_MAX_CHANGES], *rest])
