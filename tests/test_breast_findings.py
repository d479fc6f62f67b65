"""Each finding on the 13 breast patients, held against the counts as a spreadsheet shows them."""

import numpy as np
import pytest

import oncofish
from oncofish.findings.cohort import CHANGES
from oncofish.findings.finding import Kind, of_kind
from oncofish.findings.history import findings_of
from tests.real_data import SIX, breast


def showing(rows, change, subject=""):
    counts = rows[:, SIX.index(change.gene)]
    if subject.endswith("amplification"):
        return counts >= 6
    if subject.endswith("deletion"):
        return counts == 0
    return counts > 2 if change.change == "gain" else counts < 2


def may_show(rows, change):
    """In what may be a doubled nucleus, a loss leaves up to three copies."""
    is_masked = (rows.mean(axis=1) > 2.5) & (rows[:, SIX.index(change.gene)] < 4)
    return showing(rows, change) | (is_masked & (change.change == "loss"))


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, 14))
def test_every_finding_is_true_of_the_counts(shared, number):
    samples = [breast()[f"B{number}_{group}"] for group in ("DCIS", "IDC")]
    patient = oncofish.patient_history(samples, np.random.default_rng(0), 30, is_ordered=True)
    rows = {sample.name: sample.gene_counts.rows() for sample in samples}
    findings, both = findings_of(patient, samples), np.vstack(list(rows.values()))
    tumour = sum(clone.cells for clone in patient.living)
    assert of_kind(findings, Kind.SHARED)
    for finding in of_kind(findings, *CHANGES):
        [change] = finding.changes
        shares = {name: showing(own, change, finding.subject) for name, own in rows.items()}
        assert {c.sample: c.nuclei for c in finding.counts} == {
            n: s.sum() for n, s in shares.items()
        }
        if finding.kind == Kind.SHARED:
            assert all(may_show(own, change).mean() >= 0.05 for own in rows.values())
        elif finding.kind != Kind.CHANGE:
            here, [there] = (
                shares.pop(finding.samples[0]).mean(),
                [s.mean() for s in shares.values()],
            )
            assert here >= max(2 * there, 0.05) and (there <= 0.06 or finding.kind == Kind.COMMONER)
    for finding in of_kind(findings, Kind.EARLIEST, Kind.NO_ORDER):
        assert all(may_show(both, c).sum() >= max(0.3 * tumour, 10) for c in finding.changes)
    for finding in of_kind(findings, Kind.ORDER):
        first, second = (may_show(both, change) for change in finding.changes)
        assert (first & second).sum() >= 4
        if finding.is_well_supported:
            assert first.sum() >= 0.6 * second.sum()
        if finding.evidence.is_witnessed:
            assert sum(count.nuclei for count in finding.counts) == finding.evidence.witnesses
