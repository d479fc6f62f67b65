"""Each sentence on the 13 breast patients, held against the counts as a spreadsheet shows them."""

import re

import numpy as np
import pytest

import oncofish
from oncofish.plumbing.report.history import history_sentences
from oncofish.plumbing.report.patient_findings import patient_sentences
from oncofish.words import percent
from tests.real_data import SIX, breast

TERMS = "gain|amplification|loss|homozygous deletion"
CHANGE = rf"({'|'.join(SIX)}) ({TERMS})(?: to (\d+) of \d+ copies)?"


def showing(rows, gene, term, copies=""):
    """Which nuclei show a change. A loss that is given with its copies shows as no more."""
    counts = rows[:, SIX.index(gene)]
    if term == "loss":
        may_be_doubled = rows.mean(axis=1) > 2.5
        return (counts <= 1) | (counts <= int(copies or 1)) & may_be_doubled
    return {"gain": counts > 2, "amplification": counts >= 6}.get(term, counts == 0)


def check_spread(sentence, rows):
    if found := re.match(r"(Only|Commoner) in (\w+): ", sentence):
        own = rows[found[2]]
        [other] = [counts for name, counts in rows.items() if name != found[2]]
        for gene, term, _ in re.findall(CHANGE, sentence):
            here, there = showing(own, gene, term).mean(), showing(other, gene, term).mean()
            assert f"counted in {percent(here)} of nuclei, against {percent(there)}" in sentence
            assert here >= max(2 * there, 0.05) and (there <= 0.06 or found[1] == "Commoner")
    if sentence.startswith("Found in both"):
        for gene, term, _, shown in re.findall(rf"{CHANGE} \(([^)]*)\)", sentence):
            for (name, counts), words in zip(rows.items(), shown.split(", ")):
                if copies := re.match(r"(\d+) of \d+ copies", words):
                    assert showing(counts, gene, term, copies[1]).sum() >= 5
                else:
                    share = showing(counts, gene, term).mean()
                    assert words == f"{percent(share)} of nuclei in {name}" and share >= 0.05


def check_history(sentence, rows, tumour):
    """`rows` are the nuclei that have any count other than two, and `tumour` how many are its."""
    named = [showing(rows, *change) for change in re.findall(CHANGE, sentence)]
    if sentence.startswith(("The earliest", "All clones have")):
        assert named and all(nuclei.sum() >= max(0.3 * tumour, 10) for nuclei in named)
    if sentence.startswith(("Well supported", "No order is well")):
        for first, second in zip(named[::2], named[1::2]):
            assert (first & second).sum() >= 4 and first.sum() >= 0.6 * second.sum()
    if sentence.startswith("The genome"):
        assert all(nuclei.sum() >= 4 for nuclei in named)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, 14))
def test_every_sentence_is_true_of_the_counts(shared, number):
    samples = [breast()[f"B{number}_{group}"] for group in ("DCIS", "IDC")]
    patient = oncofish.patient_history(samples, np.random.default_rng(0), 30, is_ordered=True)
    rows = {sample.name: sample.gene_counts.rows() for sample in samples}
    abnormal = {name: counts[(counts != 2).any(axis=1)] for name, counts in rows.items()}
    tumour = {name: len(own) for name, own in abnormal.items()}
    for sample in patient.samples:
        if sample.history.slide.filtered > 0.5:  # many of its nuclei are normal ones, miscounted
            share = sum(clone.share for clone in sample.history.living)
            tumour[sample.name] = share * sample.history.nuclei
    sentences = patient_sentences(patient)
    assert any(sentence.startswith("Found in both") for sentence in sentences)
    for sentence in sentences:
        check_spread(sentence, rows)
        check_history(sentence, np.vstack(list(abnormal.values())), sum(tumour.values()))
    for sample in patient.samples:
        for sentence in history_sentences(sample.history):
            check_history(sentence, abnormal[sample.name], tumour[sample.name])
