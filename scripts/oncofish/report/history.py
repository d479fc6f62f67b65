"""A history of clones in plain sentences."""

from collections.abc import Sequence

from oncofish.clones.history import LIKELY, WELL_SUPPORTED, Clone, History, Precedence
from oncofish.report.words import listed

_MAX_PAIRS = 3
# Dividing and touching nuclei are mentioned from this share.
_MANY_DIVIDING = 0.04
# A probe is called weak from this share of missed spots, and unusable from the second.
_WEAK_PROBE, _UNUSABLE_PROBE = 0.07, 0.35
# With this many normal nuclei, a sample shows by itself how well its probes work.
_OWN_CONTROL = 20
_MIN_CONTROL = 50
_MANY_OUTLIERS = 0.15
_GIVE_CONTROL = "To settle that, give normal nuclei of the same batch with --control."


def history_sentences(history: History) -> list[str]:
    if not history.resolved:
        return _amplified(history)
    if not history.living:
        return [_no_clone(history), *_dividing(history), *_without_control(history)]
    return [
        _clones(history),
        *_doubling(history),
        *_dividing(history),
        _order(history.order),
        *_without_control(history),
    ]


def _amplified(history: History) -> list[str]:
    total = sum(assignment.cells for assignment in history.assignments)
    groups = [
        f"{listed([change.gene for change in clone.changes])} in {clone.cells / total:.0%}"
        for clone in history.living
    ]
    sentences = [
        "The counts are too noisy to resolve into clones. Losses, a doubling and the order of"
        " changes cannot be told."
    ]
    if groups:
        sentences.append(f"Amplified, by share of nuclei: {'; '.join(groups)}.")
    return sentences


def _no_clone(history: History) -> str:
    if history.abnormal >= LIKELY:
        return f"The nuclei are abnormal (support {history.abnormal:.2f}), but no clone stands out."
    return "There is no evidence of subclones: the nuclei look normal, miscounts apart."


def _clones(history: History) -> str:
    count, largest = len(history.living), max(clone.share for clone in history.living)
    if count == 1:
        return f"There is no evidence of subclones: one clone is {largest:.0%} of nuclei."
    return f"{count} clones were found; the largest is {largest:.0%} of nuclei."


def _doubling(history: History) -> list[str]:
    doubling = history.doubling
    if doubling.support < LIKELY:
        return []
    verb = "doubled" if doubling.support >= WELL_SUPPORTED else "may have doubled"
    sentences = [f"The genome {verb} (support {doubling.support:.2f})."]
    if before := [str(timing.change) for timing in doubling.timing if timing.before > LIKELY]:
        sentences.append(f"Before the doubling: {listed(before)}.")
    if after := [str(timing.change) for timing in doubling.timing if timing.after > LIKELY]:
        sentences.append(f"After it: {listed(after)}.")
    return sentences


def _dividing(history: History) -> list[str]:
    share = history.slide.dividing + history.slide.touching
    if share < _MANY_DIVIDING:
        return []
    return [
        f"An estimated {share:.0%} of nuclei are dividing or touch another. Their higher counts"
        " are not taken for a doubling."
    ]


def _order(order: Sequence[Precedence]) -> str:
    if firm := [pair for pair in order if pair.support >= WELL_SUPPORTED]:
        return f"Well supported: {_pairs(firm)}."
    if likely := [pair for pair in order if pair.support > LIKELY]:
        return f"No order is well supported. More likely than not: {_pairs(likely)}."
    return "The order of the changes cannot be told from these nuclei."


def _pairs(order: Sequence[Precedence]) -> str:
    pairs = [f"{p.before} before {p.after} (support {p.support:.2f})" for p in order[:_MAX_PAIRS]]
    if len(order) > _MAX_PAIRS:
        pairs.append(f"and {len(order) - _MAX_PAIRS} more")
    return "; ".join(pairs)


def _without_control(history: History) -> list[str]:
    """Which findings the slide could have made, and which losses it could hide."""
    if history.control is not None:
        return []
    doubts = []
    if genes := _losses_like_a_weak_probe(history):
        doubts.append(f"a weak probe could explain the loss of {listed(genes)}")
    if clones := [clone.name for clone in history.living if _only_loses(clone)]:
        doubts.append(f"thin sections could explain {listed(clones)}")
    weak = [rates.probe for rates in history.slide.probes if rates.missed >= _WEAK_PROBE]
    if genes := [gene for gene in weak if gene in history.genes]:
        doubts.append(f"what is taken for missed spots of {listed(genes)} could be a loss")
    if not doubts:
        return [
            "No control was given, but no finding is one that a weak probe or thin sections would"
            " mimic. Normal nuclei of the same batch can be given with --control."
        ]
    return [f"With no control, {'; '.join(doubts)}. {_GIVE_CONTROL}"]


def _only_loses(clone: Clone) -> bool:
    return not clone.doubles and all(change.change == "loss" for change in clone.changes)


def _losses_like_a_weak_probe(history: History) -> list[str]:
    """A weak probe lowers all nuclei alike, so a loss that comes with other changes is safe, as
    long as there are normal nuclei to compare with."""
    has_normal = history.clones[0].cells >= _OWN_CONTROL
    genes = [
        change.gene
        for clone in history.clones
        for change in clone.changes
        if change.change == "loss" and (_only_loses(clone) or not has_normal)
    ]
    return list(dict.fromkeys(genes))


def history_warnings(history: History) -> list[str]:
    warnings = _control_warnings(history)
    slide, sampling = history.slide, history.sampling
    if not history.resolved:
        return [
            "Spots seem to be missed or miscounted so often that the counts form a continuum, and"
            " only amplifications are reported. Check the slide and the settings of the counting.",
            *warnings,
        ]
    for rates in slide.probes:
        if rates.missed >= _UNUSABLE_PROBE and rates.probe in history.genes:
            warnings.append(
                f"About {rates.missed:.0%} of the spots of {rates.probe} seem to be missed, which"
                " could also be a loss in most nuclei. Check the probe against a control."
            )
    if slide.outliers >= _MANY_OUTLIERS and history.living:
        warnings.append(f"{slide.outliers:.0%} of nuclei fit none of the clones.")
    if not sampling.agreed:
        warnings.append(
            f"The {sampling.chains} chains that sample the clones did not agree after"
            f" {sampling.sweeps:,} sweeps, so a support may be off by"
            f" {2 * (sampling.error or 0):.1f}. Raise support.replicates."
        )
    return warnings


def _control_warnings(history: History) -> list[str]:
    control, warnings = history.control, []
    if control is None:
        return []
    if control.cells < _MIN_CONTROL:
        warnings.append(
            f"The control {control.name} has only {control.cells} nuclei, so its cut-offs are high"
            " and it says little about the slide. Labs usually count 200."
        )
    if control.abnormal >= LIKELY:
        warnings.append(
            f"The control {control.name} itself looks like a tumour (support"
            f" {control.abnormal:.2f}). It was taken as normal, so true changes may be missed."
            " Check that it is the right file."
        )
    return warnings
