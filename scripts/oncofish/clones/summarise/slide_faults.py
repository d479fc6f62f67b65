"""What the draws say about the slide, and about whether it holds a tumour at all."""

from collections import Counter

import numpy as np

from oncofish.clones.history import LIKELY, FailedRound, ProbeRates, Slide
from oncofish.clones.mcmc.chains import Snapshot
from oncofish.clones.model import arrays, slide
from oncofish.clones.model.joint import JointModel
from oncofish.clones.model.slide import SHARE_LEFT_BY_MODE
from oncofish.clones.summarise.draws import leaves_of, min_nuclei, thinned, usable_loci

# A nucleus counts as cut if at most this much of it is left.
_MAX_LEFT_IF_CUT = 0.9
# Nuclei with a normal state are a tumour if private changes make this share of all abnormal.
_UNSTABLE_SHARE = 0.2
# A probe is noisy if it loses the first share of its spots, or if it and the slide lose the second.
# An amplified one shows nothing of how dim a nucleus is, so the first share holds for both.
_MAX_MISSED, _MAX_LOST = 0.25, 0.55
_HIGH_COUNT, _MANY_HIGH = 10, 0.03  # a probe is amplified here if this share of nuclei have so many
_MAX_INSTABILITY = 0.1  # each copy's chance of a private change


def estimated_slide(
    model: JointModel, sample: int, snapshots: list[Snapshot], outliers: float
) -> Slide:
    """The posterior means of a slide's faults. The ploidy column is no probe, and is left out."""
    panel = model.samples[sample].panel
    loci = np.array([snapshot.locus_rates[sample] for snapshot in snapshots])
    rates = np.array([snapshot.slide_rates[sample] for snapshot in snapshots])
    tally = sum(snapshot.tally[sample].sum(axis=0) for snapshot in snapshots)
    modes = np.asarray(tally) / max(np.sum(tally), 1)
    usable = np.mean([usable_loci(snapshot, model)[sample] for snapshot in snapshots], axis=0)
    dim = [snapshot.strays[sample, arrays.JUNK :].sum() for snapshot in snapshots]
    phases = np.bincount(arrays.PHASE_OF, modes)
    return Slide(
        probes=tuple(
            ProbeRates(
                probe,
                float(slide.MISSED_VALUES[loci[:, locus, arrays.MISSED]].mean()),
                float(slide.EXTRA_VALUES[loci[:, locus, arrays.EXTRA]].mean()),
                float(arrays.FAILED_VALUES[loci[:, locus, arrays.FAILED]].mean()),
                float(1 - usable[locus]),
            )
            for probe, locus in model.loci_of(sample).items()
            if probe != panel.ploidy or probe in panel.genes
        ),
        sections=float(slide.is_section(rates[:, arrays.SECTION]).mean()),
        cut=float(modes[SHARE_LEFT_BY_MODE <= _MAX_LEFT_IF_CUT].sum()),
        dividing=float(phases[arrays.S_PHASE] + phases[arrays.G2]),
        touching=float(phases[arrays.TOUCHING]),
        outliers=outliers,
        instability=float(slide.INSTABILITY_VALUES[rates[:, arrays.INSTABILITY]].mean()),
        dim=float(np.mean(dim) / model.nuclei.totals[sample]),
        filtered=float(np.mean([snapshot.kept[sample] > 0 for snapshot in snapshots])),
    )


def failed_rounds(
    model: JointModel, sample: int, snapshots: list[Snapshot]
) -> tuple[FailedRound, ...]:
    """The hybridisation rounds that more likely than not failed in some nuclei."""
    counts, rounds = model.samples[sample].counts, []
    for rate, probes in enumerate(model.rounds[sample], arrays.FIRST_ROUND):
        if np.mean([snapshot.slide_rates[sample, rate] > 0 for snapshot in snapshots]) > LIKELY:
            has_spot = counts.states[:, np.isin(counts.probes, probes)].any(axis=1)
            rounds.append(FailedRound(probes, int(counts.cells @ ~has_spot)))
    return tuple(rounds)


def is_too_noisy(model: JointModel, snapshots: list[Snapshot]) -> bool:
    """Whether so many spots of a model's one sample are lost that counts form a continuum.

    The model still fits there, with clones that are only bins of that continuum.
    """
    [sample] = model.samples
    if sample.genome:
        return False
    fitted = estimated_slide(model, 0, snapshots, 0)
    rates = {rates.probe: rates for rates in fitted.probes}
    by_mode = np.sum([snapshot.tally[0] for snapshot in snapshots], axis=(0, 1))
    left = np.average(SHARE_LEFT_BY_MODE, weights=by_mode + 1e-9)
    genes = [rates[gene] for gene in sample.genes]
    is_amplified = np.array(
        [t.share(_HIGH_COUNT) >= _MANY_HIGH for t in sample.tallies[: len(genes)]]
    )
    seen = np.array([(1 - probe.missed) * (1 - probe.failed) for probe in genes])
    # A dim nucleus with an amplification looks like a bright one with fewer copies.
    is_noisy = 1 - seen * (1 - fitted.dim * is_amplified.any()) > _MAX_MISSED
    is_noisy |= 1 - seen * left * (1 - fitted.dim) > np.where(is_amplified, _MAX_MISSED, _MAX_LOST)
    hides_amplification = is_amplified @ [probe.unusable > LIKELY for probe in genes]
    return bool(
        is_noisy.mean() > 0.5 or hides_amplification or fitted.instability > _MAX_INSTABILITY
    )


def abnormal_support(model: JointModel, sample: int, snapshots: list[Snapshot]) -> float:
    """The probability of a tumour: of any clone, or of many nuclei with changes of their own."""
    normal, copies = model.panel.gene_normal, sum(model.samples[sample].panel.gene_normal)
    abnormal = []
    for snapshot in thinned(snapshots):
        nuclei, strays = snapshot.nuclei[sample], snapshot.strays[sample]
        by_state: Counter[tuple[int, ...]] = Counter()
        for state, cells in zip(leaves_of(snapshot, model).populations, nuclei.tolist()):
            by_state[state] += cells * (state != normal)
        instability = slide.INSTABILITY_VALUES[snapshot.slide_rates[sample, arrays.INSTABILITY]]
        unstable = (nuclei[1:].sum() - by_state.total()) * -np.expm1(-instability * copies)
        odd = by_state.total() + unstable + strays[: arrays.JUNK].sum()
        total = nuclei.sum() + strays.sum()
        minimum = min_nuclei(total)
        is_unstable = odd >= max(_UNSTABLE_SHARE * total, minimum)
        abnormal.append(max(by_state.values()) >= minimum or is_unstable)
    return float(np.mean(abnormal))
