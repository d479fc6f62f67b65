"""What the cohort and the patient's figure make of a tumour that remits and comes back doubled."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_rgb

import oncofish
from oncofish.clones.reportable import reportable_of
from oncofish.cohort.analysis import (
    PERSISTED,
    REPLACED,
    UNTOLD,
    Analysis,
    Share,
    analyse,
    main_clones_of,
)
from oncofish.cohort.members import Results, member
from oncofish.cohort.recurrence import Recurrence, recurrence
from oncofish.counts.changes import Change
from oncofish.formats.clones import load_history
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import load_record
from oncofish.patient.history import Origin
from oncofish.plots.cells import RELATIVE_NAMES, shade_of
from oncofish.plots.clones import clone_colours, draw_copies
from oncofish.plots.cohort import overview_figure
from oncofish.plots.patient import patient_figure
from oncofish.plots.style import new_figure
from oncofish.stages.cohort import _of_patient
from tests.slides import sample_of, spots

STORED = Path(__file__).parent / "stored/format-1-study/results"
NORMAL, FIRST = (2,) * 8, (3, 1, 1, 4, 2, 2, 2, 2)
DOUBLED = tuple(2 * copies for copies in FIRST)
MIXTURES = {
    "diagnosis": {NORMAL: 40, FIRST: 160},
    "remission": {NORMAL: 180, FIRST: 20},
    "relapse": {NORMAL: 40, DOUBLED: 160},
}
SAMPLES = [replace(sample_of(spots(own, seed=1)), name=name) for name, own in MIXTURES.items()]


@pytest.fixture(scope="module")
def patient():
    return oncofish.patient_history(SAMPLES, np.random.default_rng(0), 15, is_ordered=True)


def test_a_main_clone_has_its_share_of_the_tumour_and_of_all_nuclei(patient):
    rows = _of_patient(patient)
    assert [row.fate for row in rows] == [None, PERSISTED, REPLACED]
    assert [row.share for row in rows] == pytest.approx([1, 1, 1], abs=0.05)
    assert [row.share_of_all for row in rows] == pytest.approx([0.8, 0.1, 0.8], abs=0.05)
    assert [row.kept_of_all for row in rows[1:]] == pytest.approx([0.1, 0], abs=0.05)


@pytest.mark.parametrize(("score", "is_one"), [(0.9, True), (0.5, False), (0.1, False)])
def test_a_main_clone_says_whether_the_samples_are_of_one_tumour(patient, score, is_one):
    judged = replace(patient, origins=(Origin(("diagnosis", "relapse"), score),))
    assert {row.is_one_tumour for row in _of_patient(judged)} == {is_one}


@pytest.mark.parametrize(
    ("earlier", "later", "kept", "fate"),
    [
        ({}, {}, 0.1, REPLACED),
        ({"support": 0.58}, {}, 0.1, UNTOLD),
        ({}, {"support": 0.58}, 0.1, UNTOLD),
        ({}, {"agreed": False}, 0.1, UNTOLD),
        ({}, {"support": 0.58}, 0.4, PERSISTED),
        ({"support": 0.58}, {}, 0.9, UNTOLD),
    ],
)
def test_a_fate_needs_well_supported_clones(patient, earlier, later, kept, fate):
    first, second = (replace(c, **own) for c, own in zip(patient.living, (earlier, later)))
    shares = {
        group: {first: Share(share, share), second: Share(1 - share, 1 - share)}
        for group, share in {"before": 0.7, "after": kept}.items()
    }
    before, after = main_clones_of("P", patient, shares)
    assert (before.support, after.fate) == (first.support, fate)


def test_the_analysis_of_an_earlier_release_is_read_and_drawn():
    analysis = load_record(Analysis, STORED / "cohort/analysis.json")
    assert {(row.support, row.share_of_all) for row in analysis.main_clones} == {(1.0, None)}
    assert overview_figure(analysis).axes[0].images[0].get_array().any()


def test_the_overview_has_the_clones_estimate_and_without_clones_the_count(patient):
    def loss_at_relapse(history):
        relapse = member(Results(SAMPLES[-1], history, None, None), {}, {}, halving=True)
        axes = overview_figure(analyse([relapse], Recurrence(0, (), ()), [], 0)).axes[0]
        rows = [label.get_text() for label in axes.get_yticklabels()]
        return -axes.images[0].get_array()[rows.index("g1 loss"), 0]

    history = patient.samples[-1].history
    estimate = reportable_of(history).shares[Change("g1", "loss")]
    assert estimate > 0.7 and loss_at_relapse(history) == pytest.approx(estimate)
    assert loss_at_relapse(None) < 0.3  # 2 of 4 copies are not under two spots


def test_a_noisy_slide_has_its_amplified_shares_and_no_vote():
    folder = STORED / "samples/noisy"
    history = load_history(folder / "clones.json")
    noisy = member(Results(load_sample(folder / "sample.json"), history, None, None), {}, {}, True)
    shown = {name: share for name, share in noisy.estimates.items() if share}
    assert shown and shown == {f"{own.gene} amplified": own.share for own in history.amplifications}
    assert recurrence([[history]], {}).changes == ()


@pytest.mark.parametrize(("support", "baseline"), [(1.0, 4), (0.6, 2)])
def test_copies_are_shaded_against_four_only_if_the_doubling_is_sure(patient, support, baseline):
    history = replace(patient, doubling=replace(patient.doubling, support=support))
    shades = draw_copies(new_figure(1, 1).add_subplot(), history, patient.living[-1], 0)
    assert shades == shade_of(np.array(DOUBLED) - baseline).tolist()


def test_the_patients_figure_fits_a_page_and_has_a_key_to_every_shade(patient):
    figure = patient_figure(replace(patient, samples=patient.samples[::2]))
    assert figure.get_tightbbox().width < 7
    key = [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    assert key == [RELATIVE_NAMES[shade] for shade in shade_of(np.array([-2, -1, 0, 1, 2, 4]))]


def test_a_fish_is_as_wide_as_its_share_of_all_nuclei(patient):
    colour = to_rgb(clone_colours(patient)[patient.living[0].name])
    bands = patient_figure(patient).axes[-1].collections
    [trunk] = [band for band in bands if any(tuple(c[:3]) == colour for c in band.get_facecolor())]
    x, y = trunk.get_paths()[0].vertices.T
    widths = [np.ptp(y[np.isclose(x, group)]) for group in (1, 2, 3)]
    assert widths == pytest.approx([0.8, 0.1, 0.8], abs=0.05)
