"""What a row is: each kind is read, asked about or named, and its advice is safe to follow."""

import os
import pty
import shlex
import subprocess
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from oncofish.errors import InputError
from oncofish.inputs.options import ReadOptions, options_for, questions_in
from oncofish.inputs.sample_sheet import SheetRow, read_sheet
from oncofish.inputs.samples import read, read_samples
from oncofish.pipeline.survey import patient_of
from tests import forms
from tests.running import BIN, shown_on


class Lab:
    """Simulated nuclei on two probes, written down in every way. `truth` has the true answers."""

    def __init__(self, seed, folder):
        self.rng, self.folder, self.truth = np.random.default_rng(seed), folder, {}
        self.probes = self.pick([("HER2", "CEP17"), ("MYC", "TP53"), ("green", "red")])
        clones = np.array([[2, 2], [self.pick([3, 4, 6]), self.pick([1, 2, 3])]])
        nuclei = 12 * int(self.rng.integers(2, 8))
        self.counts = self.rng.binomial(clones[self.rng.integers(2, size=nuclei)], 0.93)
        self.counts[self.counts.sum(axis=1) == 0] = 1
        self.cell = self.pick(["Cell", "Nucleus", "cell no."])

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def save(self, rows, name="t.csv"):
        (self.folder / name).write_text(forms.text(rows))
        return SheetRow(self.folder / name)

    def grid(self):
        down, across = self.probes
        corner = self.pick([f"{down} \\ {across}", f"{across}/{down}", f"{down} vs {across}"])
        self.truth = {"columns": {corner: f"{down}\\{across}"}}
        tally, empty = Counter(map(tuple, self.counts.tolist())), self.pick([0, ""])
        rows = [[a, *(tally.get((a, b), empty) for b in range(5))] for a in range(8)]
        if self.pick([True, False]):
            rows = [[*row, sum(n or 0 for n in row[1:])] for row in rows]
            return [self.save([[corner, *range(5), "Total"], *rows, ["Total", *[9] * 6]])]
        return [self.save([["Case 7"], [corner, *range(5)], *rows])]

    def blocks(self):
        self.truth, blocks = {"rows": "blocks"}, self.pick([2, 3])
        height, gap = len(self.counts) // blocks + self.pick([0, 2]), self.pick([[], [""]])
        numbering = self.pick([lambda n: [n + 1], lambda n: [n % height + 1], lambda n: []])
        cells = [[*numbering(n), *own] for n, own in enumerate(self.counts.tolist())]
        titles = [self.cell] * len(numbering(0)) + list(self.probes)
        cells += [[""] * len(titles)] * (blocks * height - len(cells))
        rows = [[text for own in cells[row::height] for text in own + gap] for row in range(height)]
        return [self.save([(titles + gap) * blocks, *rows])]

    def spots(self):
        self.truth = {"rows": "spots"}
        places = self.pick([["x", "y"], ["Position X", "Position Y"], []])
        rows = [
            [1 + n // 12, 1 + n % 12, probe, *self.rng.uniform(20, 900, len(places)).round(1)]
            for n, own in enumerate(self.counts)
            for probe, spots in zip(self.probes, own)
            for _ in range(spots)
        ]
        rows = [[*row, self.rng.integers(200, 900)] for row in [*rows, [1, -1, *rows[0][2:]]]]
        return [self.save([["Field", self.cell, "Channel", *places, "Intensity"], *rows])]

    def channels(self):
        title = self.pick(["Number of objects", "Spots", None])
        self.truth = {"files": "same-nuclei", "columns": {"Number of objects": "probe"}}
        numbers = np.arange(len(self.counts)) + 1
        if self.pick([True, False]):
            numbers = np.sort(self.rng.permutation(500)[: len(numbers)])
        entries = []
        for probe, counts in zip(self.probes, self.counts.T):
            rows = self.rng.permutation(np.column_stack([numbers, counts])).tolist()
            entry = self.save([[self.cell, title or probe], *rows], f"B7_{probe}.csv")
            entries.append(replace(entry, sample="B7"))
        return entries

    def chromosomes(self):
        self.truth, self.probes = {"rows": "nuclei"}, tuple(map(str, range(1, 7)))
        self.counts = np.tile(self.counts, 3)[: self.pick([9, 24, 80])]
        name = self.pick(["T1_{}", "c{}", "{}"])
        rows = [[name.format(n + 1), *own] for n, own in enumerate(self.counts.tolist())]
        return [self.save([[self.cell, *self.probes], *rows])]

    def transposed(self):
        self.truth, first = {"rows": "probes"}, self.pick([0, 1])
        self.counts = self.counts[: self.pick([6, 12, 50])] * self.pick([1, 4])
        rows = [[probe, *own] for probe, own in zip(self.probes, self.counts.T.tolist())]
        return [self.save([["Probe", *range(first, first + len(self.counts))], *rows])]

    def is_true(self, answer):
        columns = answer.get("columns", {}).items()
        others = [(key, value) for key, value in answer.items() if key != "columns"]
        is_column_true = all(self.truth.get("columns", {}).get(k) == v for k, v in columns)
        return is_column_true and all(self.truth.get(key) == value for key, value in others)


def readings_on_every_true_path(lab, entries, options, depth=0):
    try:
        return [read(entries, options)]
    except InputError as error:
        questions = questions_in(error)
        assert questions and depth < 4, error
    answers = [choice.answer for doubt in questions[0].ambiguities for choice in doubt.choices]
    assert all(options_for(answer) in str(questions[0]) for answer in answers)
    readings = []
    for answer in filter(lab.is_true, answers):
        others = {key: value for key, value in answer.items() if key != "columns"}
        answered = replace(options.with_columns(answer.get("columns", {})), **others)
        readings += readings_on_every_true_path(lab, entries, answered, depth + 1)
    assert readings, f"no choice is true: {questions[0]}"
    return readings


@pytest.mark.parametrize("kind", "grid blocks spots channels chromosomes transposed".split())
def test_every_true_answer_leads_to_the_true_counts(kind, tmp_path):
    for seed in range(40):
        lab = Lab(seed, tmp_path)
        entries = getattr(lab, kind)()
        for reading in readings_on_every_true_path(lab, entries, ReadOptions()):
            [sample] = reading.samples
            assert sorted(sample.shown) == sorted(lab.probes) and not sample.other_slides, seed
            rows = sample.counts.select(lab.probes).rows().tolist()
            assert sorted(rows) == sorted(lab.counts.tolist()), seed


def test_a_tally_of_each_probe_alone_is_never_read_as_nuclei(tmp_path):
    for seed in range(60):
        lab = Lab(seed, tmp_path)
        bins = [*range(6), lab.pick([6, "6+", "≥6"])]
        tallies = [np.bincount(own, minlength=7).tolist() for own in lab.counts.T]
        corner = lab.pick(["Signals", "Copies", "Probe", ""])
        rows = [[corner, *bins], *([p, *own] for p, own in zip(lab.probes, tallies))]
        entry = lab.save(rows if seed % 2 else list(map(list, zip(*rows))))
        if min(map(max, tallies)) >= 8:
            with pytest.raises(InputError, match="tally of each probe alone"):
                read([entry], ReadOptions())


@pytest.fixture
def table(tmp_path):
    def save(text, name="t.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("nuc ish(ATMx1,TP53x2)[80/200]\n", "ISCN"),
        ('Case,Karyotype\n7,"47,XX,+12[8]/46,XX[12]"\n', "ISCN"),
        ("BAC,band,A,B\nx-1,1q21,3,2\nx-2,9p21,0,1\nx-3,13q14,1,1\n", "rows are loci"),
        (",1,2,3\n1,0,4,1\n2,3,20,6\n3,0,2,9\n", "Name them in its top left cell"),
        ("A\\B,1,2,3+\n1,0,4,1\n2,3,20,6\n3,0,2,9\n", "write an estimate"),
        ("ATM \\ MYC,1,2,3\n1,0,4,1\nNA,3,20,6\n3,0,2,9\n", "headed by a number of spots"),
        ("Setting,Value\nthreshold,3\nsize,2\n", "a program's settings"),
    ],
)
def test_what_cannot_be_read_is_named(text, named, table, refusal):
    assert named in refusal("read", table(text))


def test_a_score_sheet_may_end_in_iscn_and_one_probes_tally_is_read(table):
    sheet = table("Cell,ATM\n1,2\n2,1\n3,2\n4,1\nResult: nuc ish(ATMx1)[2/4]\n")
    assert read_samples(sheet)[0].nuclei == 4
    [sample] = read_samples(table("Signals,MYC\n1,2\n2,30\n3,18\nTotal,50\n"))
    assert sample.counts.cells.tolist() == [2, 30, 18] and sample.genes == ("MYC",)


@pytest.mark.parametrize(
    ("text", "nuclei"),
    [
        (",,HER2,,\n,,1,2,3\nCEP17,1,1,2,0\n,2,3,30,4\n,3,0,1,2\n", 43),
        ("ATM \\ MYC,1,2,5\n2,0,4,1\n4,3,20,6\n", 34),
        ("Sample,Cell,1,2,3\nT,c1,2,2,3\nT,c2,2,1,3\n", 2),
        ("Case,Cell,ATM,Cell,ATM,Note\n7,1,2,3,1,\n7,2,2,,,faint\n", 3),
    ],
)
def test_labels_may_stand_beside_each_kind(text, nuclei, table):
    assert [sample.nuclei for sample in read_samples(table(text))] == [nuclei]


def test_slides_that_number_their_nuclei_alike_are_not_joined(table, cli):
    rows = "".join(f"{1 + n // 20},{1 + n % 20},2,{1 + n % 2}\n" for n in range(40))
    paths = [table(f"Field,Cell,{p}\n{rows}", f"{p[:3]}.csv") for p in ("ATM,TP53", "MYC,RB1")]
    assert "on 2 slides" in cli("read", *paths)[2]
    rows = "".join(f"{n},{1 + n % 2}\n" for n in range(1, 41))
    paths = [table(f"Cell,{probe}\n{rows}", f"{probe}.csv") for probe in ("ATM", "MYC")]
    assert "--files same-nuclei" in cli("read", *paths)[2]
    assert "on 2 slides" in cli("read", *paths, "--files", "other-nuclei")[2]
    fields = [table(f"Cell,Spots\n{rows}41,{n}\n", f"field{n}.csv") for n in (1, 2)]
    assert "Read 82 nuclei" in cli("read", *fields)[2]


def test_the_channels_in_a_folder_are_joined_within_each_patient(table, tmp_path):
    for patient, spots in (("P1", 1), ("P2", 3)):
        for channel, more in (("red", 0), ("green", 1), ("Cy5", 2)):
            rows = "".join(f"{n},{spots + more}\n" for n in range(1, 31))
            table(f"Nucleus,Spots\n{rows}", f"in/{patient}_{channel}.csv")
    samples = read_samples(tmp_path / "in")
    found = {s.name: s.counts.select(["red", "green", "Cy5"]).states.tolist() for s in samples}
    assert found == {"P1": [[1, 2, 3]], "P2": [[3, 4, 5]]} and len(samples[0].sources) == 3


def test_a_programs_folder_gives_its_nuclei_once(table, tmp_path):
    head = "ImageNumber,ObjectNumber"
    children = "Children_RING1_Count,Children_SpotsInNuclei_Count,Children_FilteredCells_Count"
    table(f"{head},{children}\n" + "".join(f"1,{n},2,3,1\n" for n in range(1, 31)), "in/Nuclei.csv")
    spots = "".join(f"1,{n + 1},{40.5 + n},{1 + n // 3}\n" for n in range(90))
    table(f"{head},Location_Center_X,Parent_Nuclei\n{spots}", "in/Spots.csv")
    table('Key,Value\nPipeline_Pipeline,"A\n1,2\n3,4\n"\n', "in/Experiment.csv")
    [sample] = read_samples(tmp_path / "in")
    assert sample.counts.states.tolist() == [[2, 3]] and sample.nuclei == 30
    assert read_samples(tmp_path / "in/Spots.csv")[0].counts.rows().tolist() == [[3]] * 30


def two_of(title, first, second):
    rows = "".join(f"{n},{(first, second)[n > 20]},2,{1 + n % 3}\n" for n in range(1, 41))
    return f"Cell,{title},MYC,TP53\n{rows}"


def test_images_are_pooled_with_a_warning_whose_options_work(table, cli):
    path = table(two_of("Slide barcode", "a 1.svs", "b.svs"))
    [warning] = [line for line in cli("read", path)[2].splitlines() if "Warning" in line]
    assert "a 1.svs, b.svs" in warning
    parting, pooling = (shlex.split(words)[0] for words in warning.split("--column ")[1:])
    assert "in 2 samples" in cli("read", path, "--column", parting.rstrip("."))[2]
    assert "Warning" not in cli("read", path, "--column", pooling)[2]
    assert read_samples(path)[0].readings[0].pooled[0].warning in warning


def test_parting_by_image_does_not_pool_the_samples_silently(table, cli):
    rows = "".join(f"S{n // 20},{n % 2},2,{1 + n % 3}\n" for n in range(40))
    words = "read", table(f"Sample,Image,MYC,TP53\n{rows}"), "--column", "Image=sample"
    assert "values of Sample are pooled" in cli(*words)[2]
    assert "in 4 samples" in cli(*words, "--column", "Sample=sample")[2]


def test_time_points_are_one_patients_samples_in_order(table):
    reading = read([SheetRow(table(two_of("Time point", "relapse", "diagnosis")))], ReadOptions())
    patient = patient_of("t", reading.metadata, [])
    assert patient.is_ordered and list(patient.groups) == ["t_diagnosis", "t_relapse"]
    assert {columns["patient"] for columns in reading.metadata.values()} == {"t"}


def timed(table, late, early, **options):
    table("MYC,TP53\n2,1\n2,2\n", "a.csv")
    sheet = f'SAMPLE,Path,Patient,Time\nlate,a.csv,P,"{late}"\nearly,a.csv,P,"{early}"\n'
    reading = read(read_sheet(table(sheet, "sheet.csv")), ReadOptions(**options))
    patient = patient_of("P", reading.metadata, [])
    return list(patient.groups) if patient.is_ordered else " ".join(reading.remarks)


@pytest.mark.parametrize(
    ("late", "early"),
    [
        ("10", "9,5"),
        ("01/02/2024", "31/03/2023"),
        ("2/1/24", "12/31/23"),
        ("03.04.2024", "04.03.2021"),
        ("2023", "2020-03-01"),
        ("3 Feb 2024", "March 31st, 2023"),
        ("2024-02", "Dec 2023"),
        ("2024-02-01 14:00:00", "2024-02-01 09:30"),
        ("6 months", "week 12"),
        ("day 14", "baseline"),
        ("T10", "T9"),
        ("01.2024", "11.2023"),
        ("2023.11", "2023.02"),
        ("follow-up", "diagnosis"),
    ],
)
def test_times_as_people_type_them(late, early, table):
    assert timed(table, late, early) == ["early", "late"]


def test_times_that_do_not_sort_are_named_or_asked_about(table):
    for late, early, reason in [
        ("soon", "1", '"soon" cannot be read'),
        ("3", "2020-03-01", '"3" is a number, but "2020-03-01" a date'),
        ("2020", "2020-03-01", "may lie within"),
        ("follow-up", "relapse", "or on either side"),
    ]:
        with pytest.raises(InputError, match=reason):
            timed(table, late, early)
        assert reason in timed(table, late, early, times="unordered")
        assert timed(table, late, early, times="listed") == ["late", "early"]
    assert "no time for early" in timed(table, "1", "")
    with pytest.raises(InputError, match="--dates day-first"):
        timed(table, "01/02/2024", "02/01/2024")
    assert timed(table, "01/02/2024", "02/01/2024", dates="day-first") == ["early", "late"]
    assert timed(table, "01/02/2024", "02/01/2024", dates="month-first") == ["late", "early"]


def test_at_a_terminal_run_asks_and_prints_the_options(table, tmp_path):
    path = table(two_of("Image", "a", "b").replace("TP53", "TP53 score"))
    screen, terminal = pty.openpty()
    command = [BIN / "oncofish", "run", path, "-o", tmp_path / "out", "--", "--dry-run"]
    with subprocess.Popen(command, stdin=terminal, stdout=terminal, stderr=terminal) as run:
        os.close(terminal)
        os.write(screen, b"7\n2\n1\n")
        shown = shown_on(screen)
    assert run.returncode == 0 and "Read 40 nuclei in 2 samples" in shown
    assert "add: --column Image=sample --column 'TP53 score=probe'" in shown


def test_a_sample_sheets_guessed_encoding_is_remarked_on(table, cli):
    table("MYC,TP53\n2,1\n2,2\n", "a.csv")
    (sheet := table("", "sheet.csv")).write_bytes("sample,path\nMüller,a.csv\n".encode("cp1252"))
    assert "1252" in cli("read", "--samples", sheet)[2]
