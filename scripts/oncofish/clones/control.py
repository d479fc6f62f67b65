"""Calibration by a control of normal nuclei: a prior for the slide's rates, and cut-offs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from oncofish.clones.history import Assumptions, Control, CutOff
from oncofish.clones.mcmc.chains import Snapshot, warmed_up
from oncofish.clones.model import arrays
from oncofish.clones.model.joint import JointModel, model_of
from oncofish.clones.model.slide import (
    PREPARATIONS,
    SlidePrior,
    sequenced_prior,
    similar_preparations,
    usual_prior,
)
from oncofish.clones.summarise.slide_faults import abnormal_support
from oncofish.counts.changes import GAIN, Change, change_shares
from oncofish.counts.sample import Sample, matched_control
from oncofish.counts.tallies import upper_limit

_DRAWS, _SWEEPS_PER_DRAW = 400, 4
_CHECK_DRAWS, _CHECK_CLONES = 60, 4
# A sample is another slide than its control. Each of its rates may have drifted by a value or two,
# and with a small chance it has nothing to do with the control's.
_DRIFT = np.array([0.05, 0.22, 0.46, 0.22, 0.05])
_UNRELATED = 0.05
# The control's dividing and touching nuclei weigh as much as so many of the sample's own.
_PHASE_WEIGHT = 10
# Two signals that overlap by chance look like one fusion. That seldom happens twice in a nucleus.
_SEVERAL_SIGNALS = 2


class Calibration(NamedTuple):
    """What is known of a sample's slide before its own nuclei are seen."""

    prior: SlidePrior
    control: Control | None


def calibrations(
    samples: Sequence[Sample], controls: Mapping[str, Sample | None], rng: np.random.Generator
) -> dict[str, Calibration]:
    """Each sample's calibration, by name. A control is fitted once for all samples on one panel."""
    fitted: dict[object, tuple[SlidePrior, float]] = {}
    calibrated = {}
    for sample in samples:
        control = controls.get(sample.name)
        if control is None or sample.genome:
            prior = (sequenced_prior if sample.genome else usual_prior)(sample.panel)
            calibrated[sample.name] = Calibration(prior, None)
            continue
        control = matched_control(control, sample)
        counts = control.counts
        key = sample.panel, counts.probes, counts.states.tobytes(), counts.cells.tobytes()
        if key not in fitted:
            prior = _informed_prior(control, sample, rng)
            model, snapshots = _fit_control(control, _CHECK_CLONES, _CHECK_DRAWS, rng)
            fitted[key] = prior, abnormal_support(model, 0, snapshots)
        prior, abnormal = fitted[key]
        cut_offs = _cut_offs(control, sample)
        described = Control(control.name, counts.total, control.sources, abnormal, cut_offs)
        calibrated[sample.name] = Calibration(prior, described)
    return calibrated


def _fit_control(
    control: Sample, max_clones: int, draws: int, rng: np.random.Generator
) -> tuple[JointModel, list[Snapshot]]:
    unfiltered = Assumptions(is_filtered=False)
    model = model_of([control], [usual_prior(control.panel)], max_clones, unfiltered)
    [start] = warmed_up(model, 1, rng)
    return model, [start.chain.advance(_SWEEPS_PER_DRAW) for _ in range(draws)]


def _informed_prior(control: Sample, sample: Sample, rng: np.random.Generator) -> SlidePrior:
    """The prior of the sample's slide, from the posterior of a slide of known normal nuclei."""
    _, snapshots = _fit_control(control, 0, _DRAWS, rng)
    usual = usual_prior(sample.panel)
    loci, slide, phases = usual.loci.copy(), usual.slide.copy(), usual.phases.copy()
    drawn = np.array([snapshot.locus_rates[0] for snapshot in snapshots])
    for column, probe in enumerate(control.counts.probes):
        if control.counts.normal[column] == 0 and control.probes[column].is_sex_linked:
            continue  # a woman's nuclei say nothing of how well Y shows
        for rate in (arrays.MISSED, arrays.EXTRA, arrays.FAILED):
            prior = loci[sample.counts.probes.index(probe), rate]
            seen = np.bincount(drawn[:, column, rate], minlength=len(prior))
            prior[:] = _blended(np.convolve(seen, _DRIFT, mode="same"), prior)
    preparations = [snapshot.slide_rates[0, arrays.SECTION] for snapshot in snapshots]
    seen = np.bincount(preparations, minlength=PREPARATIONS) @ similar_preparations()
    slide[arrays.SECTION] = _blended(seen, slide[arrays.SECTION])
    shares = np.mean([snapshot.phase_shares[0, 0] for snapshot in snapshots], axis=0)
    phases += _PHASE_WEIGHT * shares * (np.arange(arrays.PHASES) != arrays.RESTING)
    return SlidePrior(loci, slide, phases)


def _blended(seen: np.ndarray, usual: np.ndarray) -> np.ndarray:
    possible = seen * (usual > 0)
    return (1 - _UNRELATED) * possible / possible.sum() + _UNRELATED * usual


def _cut_offs(control: Sample, sample: Sample) -> tuple[CutOff, ...]:
    """The control's cut-off for each change. A control of the other sex gives none for X and Y."""
    cells, sample_shares = control.counts.total, _shares_shown(sample)
    comparable = {probe.name for probe in control.probes if probe in sample.probes}
    return tuple(
        CutOff(
            change,
            share,
            upper_limit(round(share * cells), cells),
            sample_shares[change, at_least],
            at_least,
        )
        for (change, at_least), share in _shares_shown(control).items()
        if change.gene in comparable
    )


def _shares_shown(sample: Sample) -> dict[tuple[Change, int | None], float]:
    """The share of nuclei with each change, and with several signals of each rearrangement."""
    counts = sample.gene_counts
    shares: dict[tuple[Change, int | None], float] = {
        (change, None): share for change, share in change_shares(counts).items()
    }
    for probe, signals in zip(sample.panel.gene_probes, counts.states.T):
        if probe.is_rearrangement:
            nuclei = int(counts.cells @ (signals >= _SEVERAL_SIGNALS))
            shares[Change(probe.name, GAIN), _SEVERAL_SIGNALS] = nuclei / counts.total
    return shares
