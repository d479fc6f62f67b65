"""Whether the slide can be trusted: its faults, its control, and the checks of the fit."""

from collections.abc import Iterator
from operator import gt

from oncofish.clones.fit_check import Aspect, Spots
from oncofish.clones.history import LIKELY, WELL_SUPPORTED, Clone, History
from oncofish.clones.reportable import held_changes
from oncofish.counts.changes import LOSS, Aberration, Term
from oncofish.counts.probes import Probe
from oncofish.findings.finding import Certainty, Finding, Kind
from oncofish.findings.probes import MANY_ZEROS
from oncofish.words import counted, listed, percent

_MIN_CONTROL = 50
# Shares of a probe's spots that it misses: from the first, a loss in some of the nuclei would look
# the same, and from the second, a loss in most.
_WEAK_PROBE, _VERY_WEAK_PROBE = 0.07, 0.35
_OFTEN_DIM, _MOSTLY_UNSEEN, _MANY_OUTLIERS = 0.05, 0.5, 0.15  # shares of the nuclei
_MANY_DIVIDING, _TOO_MANY_DIVIDING = 0.04, 0.4
_OFTEN_AT_CAP = 0.2  # of the posterior draws
# With this many normal nuclei, a sample shows by itself how well its probes work.
_MIN_INTERNAL_CONTROL = 20
# Up to this share of nuclei may show one rearranged signal by chance.
_BY_CHANCE = 0.2
_CHECK_THE_PROBE = "Check the probe on a control."


def slide_findings(history: History) -> list[Finding]:
    findings = [*_control(history), *_misfit(history)]
    if not history.resolved:
        return [*_noise(history), *findings]
    if not history.genome:
        findings += _missing_spots(history)
    findings += [
        *_faulty_probes(history),
        *_stray_nuclei(history),
        *_mcmc_warnings(history),
        *_sex(history),
    ]
    if history.is_too_few:
        return findings
    return [*findings, *_filtered(history), *_dividing(history), *_no_control(history)]


def _control(history: History) -> Iterator[Finding]:
    control = history.control
    if control and control.cells < _MIN_CONTROL:
        yield Finding(
            Kind.SMALL_CONTROL,
            f"The control {control.name} has only {counted(control.cells, 'nucleus', 'nuclei')}, so"
            " its cut-offs are high and it says little about the slide",
            remarks=("Labs usually count 200.",),
        )
    if control and control.abnormal > LIKELY:
        yield Finding(
            Kind.ABNORMAL_CONTROL,
            f"The control {control.name} itself looks like a tumour",
            supports=(control.abnormal,),
            remarks=(
                "It was taken as normal, so true changes may be missed.",
                "Check that it is the right file.",
            ),
        )


def _misfit(history: History) -> Iterator[Finding]:
    if not (history.fit_check and history.fit_check.misfits):
        return
    worst = history.fit_check.misfits[0]
    labels = [history.label(spots.probe) for spots in worst.conditions]
    ranges = [_range(spots) for spots in worst.conditions]
    conditions = listed([f"{spots} of {label}" for spots, label in zip(ranges, labels)])
    if worst.aspect == Aspect.PATTERN and len(worst.conditions) > 2:
        conditions = f"the counts {', '.join(ranges)} of {listed(labels)}"
    yield Finding(
        Kind.MISFIT,
        "The model does not describe these counts well, so its supports may be too high",
        remarks=(
            f"{worst.counted:,} of {history.nuclei:,} {history.unit} have {conditions}, where it"
            f" expects {worst.expected:,.0f}.",
        ),
        probes=tuple(spots.probe for spots in worst.conditions),
        value=worst.counted,
    )


def _range(spots: Spots) -> str:
    if spots.most is None:
        return f"{spots.fewest} or more"
    return str(spots.most) if spots.most == spots.fewest else f"at most {spots.most}"


def _without_spots(history: History, gene: str) -> str:
    none = history.tallies[history.genes.index(gene)].nuclei[0]
    return f"{history.label(gene)} shows no spot in {none:,} of {history.nuclei:,} nuclei"


def _noise(history: History) -> Iterator[Finding]:
    weak = [gene for gene, t in zip(history.genes, history.tallies) if t.none > _MOSTLY_UNSEEN]
    statement = "Spots are missed or miscounted so often that the counts form a continuum"
    if weak:
        unseen = listed([_without_spots(history, gene) for gene in weak])
        statement += f"; {unseen}, so an amplification could be missed there"
    yield Finding(
        Kind.CONTINUUM,
        statement,
        remarks=("Check the slide and the settings of the counting.",),
        probes=tuple(weak),
    )
    if history.sampling.agreed is False:
        statement = "The MCMC chains did not agree on the shares, so their intervals may be off"
        yield Finding(Kind.CHAINS_DISAGREE, statement)


def _missing_spots(history: History) -> Iterator[Finding]:
    """Yield warnings on spot counts of zero that are put down to the slide, not to a deletion."""
    for failed in history.failed_rounds:
        yield Finding(
            Kind.FAILED_ROUND,
            f"{listed([history.label(probe) for probe in failed.probes])} have no spot in the same"
            f" {failed.nuclei:,} of {history.nuclei:,} nuclei, which is taken for a round of probes"
            " that failed, and not for deletions",
            remarks=("Those nuclei are placed by their other probes.",),
            probes=failed.probes,
            value=failed.nuclei,
        )
    for probe in history.probes:
        if _unexplained_zeros(history, probe) >= MANY_ZEROS * history.nuclei:
            yield Finding(
                Kind.ZEROS,
                f"{_without_spots(history, probe.name)}, most of which is put down to the slide,"
                " as a weak signal or cut nuclei",
                remarks=("A homozygous deletion would look the same.",) * probe.may_be_deleted,
                probes=(probe.name,),
                value=history.tallies[history.genes.index(probe.name)].nuclei[0],
            )


def _unexplained_zeros(history: History, probe: Probe) -> int:
    """Count the nuclei with no spot, less those of a deletion or a failed round, and dim ones."""
    zeros = [tally.nuclei[0] for tally in history.tallies if tally.probe.name == probe.name]
    if probe.normal == 0 or not zeros or probe.name in history.unusable:
        return 0
    column = history.genes.index(probe.name)
    deleted = sum(clone.cells for clone in history.living if clone.state[column] == 0)
    failed = sum(round_.nuclei for round_ in history.failed_rounds if probe.name in round_.probes)
    return zeros[0] - deleted - failed - round(history.slide.dim * history.nuclei)


def _faulty_probes(history: History) -> Iterator[Finding]:
    for rates in (rates for rates in history.slide.probes if rates.probe in history.genes):
        gene, remarks = rates.probe, [_CHECK_THE_PROBE]
        if gene in history.unusable:
            if history.probe(gene).may_be_deleted:
                remarks.insert(0, "A homozygous deletion in nearly all nuclei would look the same.")
            statement = (
                f"{_without_spots(history, gene)}: the probe has most likely failed, and no finding"
                " or ratio rests on it"
            )
            yield Finding(Kind.FAILED_PROBE, statement, remarks=tuple(remarks), probes=(gene,))
        elif 1 - rates.unusable < WELL_SUPPORTED:
            yield Finding(
                Kind.WEAK_PROBE,
                f"{_without_spots(history, gene)}: the gene may be lost, or the probe have failed",
                supports=(rates.unusable,),
                remarks=tuple(remarks),
                probes=(gene,),
            )
        elif rates.missed >= _VERY_WEAK_PROBE:
            statement = (
                f"About {percent(rates.missed)} of the spots of {history.label(gene)} seem to be"
                " missed, which could also be a loss in most nuclei"
            )
            yield Finding(Kind.WEAK_PROBE, statement, remarks=tuple(remarks), probes=(gene,))


def _stray_nuclei(history: History) -> Iterator[Finding]:
    slide = history.slide
    if slide.dim >= _OFTEN_DIM:
        statement = f"An estimated {percent(slide.dim)} of nuclei hardly hybridised"
        remark = "They are in no clone, and in no share."
        yield Finding(Kind.DIM, statement, remarks=(remark,), value=slide.dim)
    if (raised := slide.dividing + slide.touching) >= _TOO_MANY_DIVIDING:
        what = "dividing or touching another, which is more than slides have"
        if history.genome:
            what = "dividing or called at twice their ploidy, which is more than is usual"
        statement = f"{percent(raised)} of {history.unit} were taken as {what}"
        remark = "They may be a clone with more copies."
        yield Finding(Kind.RAISED, statement, remarks=(remark,), value=raised)
    if slide.outliers - slide.dim >= _MANY_OUTLIERS and history.living:
        statement = f"{percent(slide.outliers)} of {history.unit} fit none of the clones"
        yield Finding(Kind.OUTLIERS, statement, value=slide.outliers)


def _mcmc_warnings(history: History) -> Iterator[Finding]:
    sampling = history.sampling
    if sampling.agreed is False:
        yield Finding(
            Kind.CHAINS_DISAGREE,
            "The counts fit more than one history, and the MCMC chains did not agree on how likely"
            " each is",
            remarks=("What they disagree on is not called well supported.",),
        )
    if sampling.at_cap >= _OFTEN_AT_CAP:
        yield Finding(
            Kind.TOO_MANY_CLONES,
            f"The model reached its limit of {sampling.cap} clones, so the {history.unit} are more"
            " varied than the tree shows",
            remarks=("Small clones, and the orders that rest on them, may be wrong.",),
            value=sampling.cap,
        )


def _sex(history: History) -> Iterator[Finding]:
    lost = [history.probe(change.gene) for change in held_changes(history) if change.change == LOSS]
    if probes := [probe for probe in lost if probe.is_sex_linked and probe.normal > 1]:
        yield Finding(
            Kind.SEX,
            f"Two copies of {listed([probe.label for probe in probes])} were taken as normal",
            remarks=("If the patient is a man, that loss is not real: add --sex male.",),
            probes=tuple(probe.name for probe in probes),
        )


def _filtered(history: History) -> Iterator[Finding]:
    if not history.is_filtered:
        return
    shares = f"so shares are of {history.shares_of}, and not of the tissue"
    shares += "; those that are still called normal are taken for normal cells with a miscount"
    if history.assumptions.is_filtered:
        statement = (
            f"By the settings, the wholly normal nuclei were taken out of the table, {shares}"
        )
        yield Finding(Kind.FILTERED, statement)
    else:
        yield Finding(
            Kind.FILTERED,
            f"The wholly normal nuclei seem to have been filtered out of the table, {shares}",
            Certainty.of(history.slide.filtered),
            (history.slide.filtered,),
            remarks=("There are too few of them for so many that are one miscount away.",),
        )


def _dividing(history: History) -> Iterator[Finding]:
    share = history.slide.dividing + history.slide.touching
    states = {clone.name: clone.state for clone in history.clones}
    raised = sum(
        entry.cells
        for entry in history.assignments
        if entry.clone and 2 * sum(map(gt, entry.state, states[entry.clone])) > len(entry.state)
    )
    # On a small panel the estimate may be little more than its prior, so the counts must show it.
    if share < _MANY_DIVIDING or 3 * raised < share * history.nuclei:
        return
    what = "nuclei are dividing or touch another, which explains their raised counts"
    if history.genome:
        what = (
            "cells were called at twice their ploidy or were dividing, and count with their clones"
        )
    yield Finding(Kind.DIVIDING, f"An estimated {percent(share)} of {what}", value=share)


def _no_control(history: History) -> Iterator[Finding]:
    """Say which findings could be artefacts of the slide, and which losses it could hide."""
    if history.control or history.genome:
        return
    doubts = []
    if mimicked := _losses_like_a_weak_probe(history):
        doubts.append(f"a weak probe could explain the loss of {listed(mimicked)}")
    if clones := [clone.name for clone in history.living if _is_like_a_cut(history, clone)]:
        doubts.append(f"thin sections could explain {listed(clones)}")
    already_named = [*mimicked, *map(history.label, history.unusable)]
    if hidden := [probe for probe in weak_probes(history) if probe not in already_named]:
        doubts.append(f"what is taken for missed spots of {listed(hidden)} could be a loss")
    if by_chance := [probe.label for probe in history.probes if _is_like_chance(history, probe)]:
        doubts.append(f"chance could explain the rearranged signals of {listed(by_chance)}")
    statement = "No control was given, but no finding looks like a fault of the slide"
    yield Finding(
        Kind.NO_CONTROL,
        f"With no control, {'; '.join(doubts)}" if doubts else statement,
        remarks=("Give normal nuclei of the same batch with --control.",),
        clones=tuple(clones),
        probes=(*mimicked, *hidden, *by_chance),
    )


def weak_probes(history: History) -> list[str]:
    weak = [rates.probe for rates in history.slide.probes if rates.missed >= _WEAK_PROBE]
    return [probe.label for probe in history.probes if probe.name in weak and probe.normal]


def _is_like_chance(history: History, probe: Probe) -> bool:
    column = history.probes.index(probe)
    rearranged = [clone for clone in history.living if clone.state[column] > probe.normal]
    is_rare = 0 < sum(clone.share for clone in rearranged) < _BY_CHANCE
    return probe.is_rearrangement and is_rare and all(c.state[column] == 1 for c in rearranged)


def _is_like_a_cut(history: History, clone: Clone) -> bool:
    """Whether sectioning could mimic a clone: it takes spots of all probes, seldom both of one."""
    lost = [a for a in history.aberrations(clone) if a.term in (Term.LOSS, Term.MONOSOMY)]
    is_all = len(lost) == len(history.aberrations(clone))
    return is_all and not clone.doublings and 2 * len(lost) > len(history.genes)


def _losses_like_a_weak_probe(history: History) -> list[str]:
    """The probes whose loss could be weak hybridisation.

    A weak probe lowers all nuclei alike, so normal nuclei vouch for a loss beside a gain.
    """
    has_normal = history.clones[0].cells >= _MIN_INTERNAL_CONTROL
    losses: list[Aberration] = []
    for clone in history.living:
        aberrations = history.aberrations(clone)
        lost = [
            a for a in aberrations if a.term in (Term.LOSS, Term.MONOSOMY) and not a.is_relative
        ]
        losses += lost if len(lost) == len(aberrations) or not has_normal else []
    stated = held_changes(history)
    return list(dict.fromkeys(loss.probe.label for loss in losses if loss.change in stated))
