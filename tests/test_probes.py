"""What a probe's name says, and how fusion and break-apart probes are read."""

import shlex

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oncofish import read_samples
from oncofish.counts.changes import Aberration
from oncofish.counts.genes import probe_key
from oncofish.counts.probes import ProbeKind, probe_named, references_among
from oncofish.formats.counts import sample_document, sample_from, samples_text
from oncofish.inputs.layouts.signals import pattern_in

NAMES = {
    "TP53": (ProbeKind.LOCUS, "17", "17p13.1", 2),
    "KDM6A": (ProbeKind.LOCUS, "X", "Xp11.3", 2),
    "13q14": (ProbeKind.LOCUS, "13", "13q14", 2),
    "D13S319": (ProbeKind.LOCUS, "13", None, 2),
    "CEP 12": (ProbeKind.CHROMOSOME, "12", None, 2),
    "D12Z3": (ProbeKind.CHROMOSOME, "12", None, 2),
    "chr3": (ProbeKind.CHROMOSOME, "3", None, 2),
    "del(5q)": (ProbeKind.LOCUS, "5", "5q", 2),
    "trisomy 8": (ProbeKind.CHROMOSOME, "8", None, 2),
    "Y": (ProbeKind.CHROMOSOME, "Y", None, 2),
    "BCR::ABL1": (ProbeKind.FUSION, None, None, 0),
    "IGH/FGFR3": (ProbeKind.FUSION, None, None, 0),
    "PML-RARA": (ProbeKind.FUSION, None, None, 0),
    "t(4;14)": (ProbeKind.FUSION, None, None, 0),
    "ERG BA": (ProbeKind.BREAK_APART, None, None, 0),
    "MYC break-apart": (ProbeKind.BREAK_APART, None, None, 0),
    "BAP1": (ProbeKind.LOCUS, "3", "3p21.1", 2),
    "NKX2-1": (ProbeKind.LOCUS, "14", "14q13.3", 2),
    "Ch 2": (ProbeKind.LOCUS, None, None, 2),
    "C3": (ProbeKind.LOCUS, None, None, 2),
    "green": (ProbeKind.LOCUS, None, None, 2),
}
WRAPPINGS = ["{}", "Children_{}_Count", "Subcellular: {}: Num spots estimated", "{} Copies"]


@pytest.mark.parametrize("wrapping", WRAPPINGS)
def test_a_name_gives_the_kind_and_the_place_in_any_wrapping(wrapping):
    for name, expected in NAMES.items():
        probe = probe_named(wrapping.format(name))
        assert (probe.kind, probe.chromosome, probe.band, probe.normal) == expected, name
        assert probe_key(probe.name) == probe_key(name)


def test_references_are_centromeres_or_the_other_arm():
    def pairs(*names):
        found = references_among([probe_named(name) for name in names])
        return {probe.name: reference.name for probe, reference in found.items()}

    assert pairs("HER2", "TP53", "CEP17", "MYC") == {"HER2": "CEP17", "TP53": "CEP17"}
    assert pairs("1p36", "1q25", "19q13", "19p13") == {"1p36": "1q25", "19q13": "19p13"}
    assert pairs("HER2", "TP53", "MYC") == {}


@pytest.mark.parametrize(
    ("name", "copies", "baseline", "words"),
    [
        ("CDKN2A", 0, 2, "CDKN2A homozygous deletion"),
        ("TP53", 1, 2, "TP53 loss"),
        ("TP53", 3, 4, "TP53 loss to 3 of 4 copies"),
        ("HER2", 5, 2, "HER2 gain"),
        ("HER2", 6, 2, "HER2 amplification"),
        ("HER2", 6, 4, "HER2 gain"),
        ("CEP12", 3, 2, "trisomy 12"),
        ("CEP17", 7, 2, "polysomy 17"),
        ("Children_CEP7_Count", 1, 2, "monosomy 7"),
        ("ERG BA", 1, 0, "ERG rearrangement"),
    ],
)
def test_a_change_is_named_by_where_it_ends(name, copies, baseline, words):
    assert str(Aberration(probe_named(name), copies, baseline)) == words


@given(st.integers(0, 12), st.integers(0, 12), st.integers(0, 12), st.sampled_from(["", " ", ","]))
def test_a_pattern_reads_the_same_however_it_is_written(red, green, fused, gap):
    counts = {"R": red + 1, "G": green, "F": fused}
    written = {letter: count for letter, count in counts.items() if count}
    forms = ["{n}{letter}", "{letter}{n}"]
    texts = [gap.join(f.format(n=n, letter=letter) for letter, n in written.items()) for f in forms]
    for text in [*texts, texts[0].lower(), "".join(letter * n for letter, n in written.items())]:
        signals = pattern_in(text)
        assert (signals["red"], signals["green"], signals["fused"]) == tuple(counts.values())


def read(text, tmp_path, **options):
    (tmp_path / "t.csv").write_text(text)
    [sample] = read_samples([tmp_path / "t.csv"], **options)
    return sample


def tallied(sample, probes=None):
    counts = sample.counts.select(sample.genes[:probes])
    return dict(zip(map(tuple, counts.states.tolist()), counts.cells.tolist()))


FUSION, BROKEN = {(0,): 30, (1,): 5, (2,): 65}, {(0,): 30, (1,): 70}


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("BCR::ABL1,cells\n0,30\n1,5\n2,65\n", ProbeKind.FUSION, FUSION),
        ("BCR/ABL1,cells\n2R2G,30\n1R1G1F,5\n1R1G2F,65\n", ProbeKind.FUSION, FUSION),
        (
            "Pattern,Tech 1,Tech 2,Total\n2R2G,10,20,30\n1R1G1F,,5,5\n1R1G2F,40,25,65\n",
            ProbeKind.FUSION,
            FUSION,
        ),
        ("BCR green,ABL1 red,Fusion,n\n2,2,0,30\n1,1,1,5\n1,1,2,65\n", ProbeKind.FUSION, FUSION),
        ("BCR,ABL1,Fusion,n\n2,2,0,30\n1,1,1,5\n1,1,2,65\n", ProbeKind.FUSION, FUSION),
        ("ALK,cells\n2F,26\n1F,4\n1R1G1F,50\n1R1F,20\n", ProbeKind.BREAK_APART, BROKEN),
        ("MYC BA,cells\n2Y,30\n1O1G1Y,70\n", ProbeKind.BREAK_APART, BROKEN),
        (
            "ALK fused,ALK red,ALK green,n\n2,0,0,30\n1,1,1,50\n1,1,0,20\n",
            ProbeKind.BREAK_APART,
            BROKEN,
        ),
        ("3' ALK,5' ALK,Fused,n\n0,0,2,30\n1,0,1,70\n", ProbeKind.BREAK_APART, BROKEN),
        ("MYC break-apart,cells\n0,30\n1,70\n", ProbeKind.BREAK_APART, BROKEN),
        ("MYC break-apart,cells\n2,30\n1,70\n", ProbeKind.BREAK_APART, BROKEN),
    ],
)
def test_a_rearrangement_is_one_probe_with_a_normal_count_of_none(text, kind, expected, tmp_path):
    sample = read(text, tmp_path)
    probe, *copies = sample.probes
    assert (probe.kind, probe.normal, tallied(sample, 1)) == (kind, 0, expected)
    assert all((own.kind, own.normal) == (ProbeKind.LOCUS, 2) for own in copies)
    assert samples_text([read(samples_text([sample]), tmp_path)]) == samples_text([sample])
    stored = sample_from(sample_document(sample))
    assert (stored.probes, stored.set_aside) == (sample.probes, sample.set_aside)


def test_the_copies_of_a_fusions_genes_are_kept_beside_it(tmp_path):
    sample = read("IGH/CCND1,cells\n2R2G,40\n3R2G,50\n1R1G2F,10\n", tmp_path)
    assert tallied(sample) == {(0, 2, 2): 40, (0, 3, 2): 50, (2, 2, 2): 10}


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("Red,Green,Fusion,n\n0,0,2,90\n1,1,1,10\n", {"fusion": 100, "break-apart": 10}),
        ("Pattern,n\n2F,90\n1R1G1F,10\n", {"fusion": 100, "break-apart": 10, "probe": 0}),
        ("Fusion,n\n2,90\n1,10\n", {"fusion": 100, "break-apart": 10, "probe": 10}),
        ("CDKN2A/MTAP,n\n2,60\n0,40\n", {"fusion": 60, "probe": 40}),
    ],
)
def test_a_kind_in_doubt_is_asked_and_each_answer_is_followed(text, answers, cli, tmp_path):
    """`answers` has the nuclei that are abnormal under each."""
    (tmp_path / "t.csv").write_text(text)
    status, _, asked = cli("read", tmp_path / "t.csv")
    offered = [shlex.split(line)[-1] for line in asked.splitlines() if line.startswith("  For ")]
    assert status == 2 and [answer.split("=")[1] for answer in offered] == list(answers)
    for answer, abnormal in zip(offered, answers.values()):
        sample = read(text, tmp_path, columns=dict([answer.split("=")]))
        counts = sample.counts.select(sample.genes[:1])
        assert counts.cells @ (counts.states != counts.normal).any(axis=1) == abnormal


def test_colours_without_fusions_are_probes_and_can_be_named(tmp_path):
    text = "Signal pattern,Reader A,Reader B\n2R2G,70,74\n1R2G,22,19\n"
    sample = read(text, tmp_path, columns={"red": "TP53", "green": "CEP17"})
    assert (sample.genes, tallied(sample)) == (("TP53", "CEP17"), {(1, 2): 41, (2, 2): 144})
    three = read("Red,Green,Yellow\n" + "2,2,2\n" * 80 + "2,2,0\n" * 20, tmp_path)
    assert three.counts.normal == (2, 2, 2)


@pytest.mark.parametrize(
    "text",
    [
        "Probe,Pattern,Scorer A,Scorer B\nMYC,2F,20,20\nMYC,1R1G1F,30,30\nBCL6,2F,50,50\n",
        "Probe,Red,Green,Fusion,n\nMYC,0,0,2,40\nMYC,1,1,1,60\nBCL6,0,0,2,100\n",
    ],
)
def test_rows_of_other_probes_are_not_pooled(text, tmp_path):
    slides = read(text, tmp_path).slides
    assert {slide.genes[0]: tallied(slide, 1) for slide in slides} == {
        "MYC break-apart": {(0,): 40, (1,): 60},
        "BCL6 break-apart": {(0,): 100},
    }


def test_colours_are_not_pooled_from_files_named_after_other_probes(cli, refusal, tmp_path):
    for name in ("EGR1", "D7S486", "MYC field 1", "MYC field 2"):
        (tmp_path / f"{name}.csv").write_text("Red,Green\n1,2\n2,2\n")
    assert "other probes" in refusal("read", tmp_path / "EGR1.csv", tmp_path / "D7S486.csv")
    assert cli("read", tmp_path / "MYC field 1.csv", tmp_path / "MYC field 2.csv")[0] == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("MYC,del(7q)\n" + "2,0\n3,1\n2,0\n" * 4, "give the spot counts instead"),
        ("Scorer,2R2G,1R2G\nA,70,30\nB,75,25\n", "are patterns of signals"),
        ("ALK,Cells,LOD\n2F,60,3\n1R1G1F,40,0\n", "stands beside a tally"),
    ],
)
def test_what_is_no_count_of_spots_is_not_read_as_one(text, words, cli, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    status, _, said = cli("read", tmp_path / "t.csv")
    assert status == 2 and words in said


@pytest.mark.parametrize("text", ["1R1G2X", "101G2F", "1R1G1R", "01G2F"])
def test_what_is_no_pattern_is_a_question(text, cli, tmp_path):
    (path := tmp_path / "t.csv").write_text(f"BCR/ABL1,n\n2R2G,9\n1R1G2F,8\n{text},1\n")
    status, _, asked = cli("read", path)
    assert status == 2 and "row 4, column BCR/ABL1" in asked and "is not a pattern" in asked
    assert ("--pattern 101G2F=1O1G2F" in asked) == (text == "101G2F")
    assert "Left out 1 of 18" in cli("read", path, "--pattern", f"{text}=ignore")[2]
    assert "2\t2\t2\t9\n" in cli("read", path, "--pattern", f"{text}=1R1G2F")[1]


@pytest.mark.parametrize("fused", ["2R/G", "2(RG)", "2RG", "2G/R", "2Y", " 2 R-G"])
def test_each_way_to_write_a_fused_signal(fused, tmp_path):
    text = f"BCR::ABL1,cells\n2R/2G,30\n1R1G1F,5\n1R1G{fused},65\n"
    assert tallied(read(text, tmp_path), 1) == FUSION


def test_a_lone_half_is_named_and_is_no_split(tmp_path):
    sample = read("3' ALK,5' ALK,Fused,n\n0,0,2,30\n0,1,1,70\n", tmp_path)
    assert sample.genes[:2] == ("ALK break-apart", "ALK lone 5′")
    assert tallied(sample, 2) == {(0, 0): 30, (0, 1): 70}
    assert str(Aberration(sample.probes[1], 1, 0)) == "ALK lone 5′ signal"
    assert samples_text([read(samples_text([sample]), tmp_path)]) == samples_text([sample])
    assert "ALK lone green" in read("ALK,n\n2F,30\n1G1F,70\n", tmp_path).genes


def test_percentages_are_no_nuclei(refusal, tmp_path):
    text = "BCR::ABL1,Tech 1,Tech 1 %,Tech 2,Tech 2 percent\n2R2G,5,25,10,50\n1R1G2F,15,75,10,50\n"
    assert read(text, tmp_path).nuclei == 40
    (tmp_path / "t.csv").write_text("BCR::ABL1,%\n2R2G,25\n1R1G2F,75\n")
    assert "percentages do not say" in refusal("read", tmp_path / "t.csv")


def test_a_spot_counters_three_channels_are_read_with_a_warning(tmp_path):
    head = ",".join(f"num of {letter} probes" for letter in "GRY")
    sample = read(f"{head}\n" + "2,2,0\n3,1,0\n2,5,1\n1,2,0\n0,0,2\n" * 8, tmp_path)
    assert sample.counts.normal == (2, 2, 2)
    assert any("are read as three probes" in remark for remark in sample.remarks)


def test_ordinary_words_and_labels_are_no_probes(tmp_path):
    rows = [f"{1 + n % 3}B,{'FM'[n % 2]},G{1 + n % 2},{100 + n % 7},{2 + n % 2}" for n in range(30)]
    sample = read("\n".join(["Well,Sex,Phase,Impact,MYC", *rows]), tmp_path)
    assert sample.counts.probes == ("MYC",)


@pytest.mark.parametrize(
    ("rows", "normal"),
    [("1,1,30\n1,0,70", (1, 1)), ("2,0,90\n1,0,9\n2,1,1", (2, 0)), ("1,0,100", None)],
)
def test_the_sex_is_read_from_the_counts_or_asked(rows, normal, tmp_path):
    sample = read(f"CEPX Copies,CEPY Copies,cells\n{rows}\n", tmp_path)
    assert sample.counts.normal == normal if normal else "for a man" in sample.questions[0]


def test_slides_with_other_probes_are_one_case_and_read_back_the_same(cli, tmp_path):
    (tmp_path / "a.csv").write_text("1p36,1q25,cells\n1,2,70\n2,2,30\n")
    (tmp_path / "b.csv").write_text("19q13,19p13,cells\n1,2,40\n2,2,20\n2,NA,1\n")
    status, out, said = cli("read", tmp_path / "a.csv", tmp_path / "b.csv")
    assert status == 0 and "Read 160 nuclei in 1 sample" in said and "one case on 2 slides" in said
    sample = read(out, tmp_path)
    assert [slide.genes for slide in sample.slides] == [("1p36", "1q25"), ("19q13", "19p13")]
    assert [slide.counts.total for slide in sample.slides] == [100, 60]
    chosen = read(out, tmp_path, genes=["19q13", "1p36"])
    assert sorted(slide.genes for slide in chosen.slides) == [("19q13",), ("1p36",)]


def test_files_of_one_probe_each_with_as_many_rows_are_not_taken_for_slides(cli, tmp_path):
    for colour in ("red", "green"):
        counts = np.random.default_rng(len(colour)).integers(1, 4, 20)
        (tmp_path / f"{colour}.csv").write_text("\n".join([colour, *map(str, counts)]))
    words = "read", tmp_path / "red.csv", tmp_path / "green.csv"
    assert cli(*words)[0] == 2 and "whether these list the same nuclei" in cli(*words)[2]
    assert "Read 20 nuclei" in cli(*words, "--files", "same-nuclei")[2]
