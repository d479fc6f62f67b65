"""Every sample gets exactly its own nuclei, by the command line and by the page."""

import json

import numpy as np
import pandas as pd
import pytest

from oncofish.app import changes, understanding
from oncofish.app.study import StudyFolder
from oncofish.errors import InputError
from oncofish.formats.counts import load_sample
from oncofish.inputs.options import ReadOptions, questions_in
from oncofish.inputs.sample_sheet import SheetRow, read_sheet, time_sort_keys
from oncofish.inputs.samples import read
from oncofish.pipeline.reading import read_inputs
from tests import forms
from tests.running import config_file, succeed, summary_of

PROBES = ["MYC", "TP53"]
TRUE_ANSWERS = [{"sheets": "samples"}, {"columns": {"Lab No": "sample"}}, {"files": "same-nuclei"}]


class Study:
    """Simulated samples, two at a time, each pair written down in another way."""

    def __init__(self, seed):
        self.rng, self.files, self.truth = np.random.default_rng(seed), {}, []
        ways = [self.files_alone, self.folders, self.sheets, self.labels, self.accessions]
        ways += [self.channels, self.fields]
        for number, way in enumerate(self.rng.choice(ways, 3)):
            self.samples = [self.nuclei(), self.nuclei()]
            way(f"P{number}a", f"P{number}b")
            self.truth += self.samples

    def nuclei(self):
        clones = np.array([[2, 2], self.rng.choice([1, 3, 4], 2)])
        return self.rng.binomial(clones[self.rng.integers(2, size=self.rng.integers(30, 60))], 0.9)

    def table(self, rows):
        return forms.LAYOUTS[self.rng.integers(len(forms.LAYOUTS))](PROBES, rows.tolist())

    def save(self, name, table):
        self.files[name] = forms.text(table).encode()

    def files_alone(self, *names):
        for name, rows in zip(names, self.samples):
            self.save(f"{name}.csv", self.table(rows))

    def folders(self, *names):
        for name, rows in zip(names, self.samples):
            self.save(f"{name}/counts.csv", self.table(rows))

    def sheets(self, name, _):
        tables = dict(zip(["before", "after"], map(self.table, self.samples)))
        self.files[f"{name}.xlsx"] = forms.xlsx(**tables)

    def fields(self, *names):
        for name, rows in zip(names, self.samples):
            sheets = {"Field 1": self.table(rows[:14]), "Field 2": self.table(rows[14:])}
            self.files[f"{name}.xlsx"] = forms.xlsx(**sheets)

    def labelled(self, name, title, labels):
        rows = [[label, *row] for label, own in zip(labels, self.samples) for row in own.tolist()]
        order = self.rng.permutation(len(rows)) if self.rng.integers(2) else range(len(rows))
        self.save(f"{name}.csv", [[title, *PROBES], *(rows[n] for n in order)])

    def labels(self, name, _):
        self.labelled(name, "Sample", ["before", "after"])

    def accessions(self, *names):
        self.labelled(names[0], "Lab No", [f"H24-10{name}" for name in ("17", "33")])

    def channels(self, *names):
        for name, rows in zip(names, self.samples):
            for probe, counts in zip(PROBES, rows.T):
                numbered = self.rng.permutation(list(enumerate(counts, 1))).tolist()
                self.save(f"{name}_{probe}.csv", [["Nucleus", probe], *numbered])


def nuclei_in(samples):
    """Whatever the samples are called."""
    assert not any(sample.other_slides for sample in samples)
    return sorted(sample.counts.select(PROBES).rows().tolist() for sample in samples)


def true_answer(question):
    answers = [choice.answer for doubt in question.ambiguities for choice in doubt.choices]
    return next(answer for answer in answers if answer in TRUE_ANSWERS)


def by_command_line(paths):
    options = ReadOptions()
    for _ in paths:
        try:
            return read([SheetRow(path) for path in paths], options).samples
        except InputError as error:
            [question, *_] = questions_in(error) or pytest.fail(str(error))
            answer = true_answer(question)
            file = question.files or [question.where.partition(", ")[0]]
            options = options.overlaid({"by_file": dict.fromkeys(file, answer)})
    return read([SheetRow(path) for path in paths], options).samples


def by_page(home, batches):
    study = StudyFolder.create(home, "study")
    for batch in batches:
        changes.add_files(study, [("drop.zip", forms.zipped(batch))])
    for path, file in understanding.each_file(study, study.rows()).items():
        for question in file.questions:
            changes.answer(study, true_answer(question), "", [path])
    while questions := understanding.read_study(study).questions:
        paths = [f"files/{own}" for own in study.shortened(questions[0].files)]
        changes.answer(study, true_answer(questions[0]), "", paths)
    return read_inputs(study.config()).samples


@pytest.mark.parametrize("seed", range(12))
def test_each_sample_gets_its_own_nuclei_in_any_mix_of_layouts_and_any_order(seed, tmp_path):
    study = Study(seed)
    truth = sorted(sorted(rows.tolist()) for rows in study.truth)
    for name, data in study.files.items():
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / name).write_bytes(data)
    names = study.rng.permutation(list(study.files)).tolist()
    forwards, backwards = (
        by_command_line([tmp_path / "in" / name for name in order])
        for order in (names, names[::-1])
    )
    assert nuclei_in(forwards) == nuclei_in(backwards) == truth
    assert {sample.name for sample in forwards} == {sample.name for sample in backwards}
    batches = [{name: study.files[name] for name in part} for part in (names[:2], names[2:])]
    assert nuclei_in(by_page(tmp_path, filter(None, batches))) == truth


@pytest.fixture
def table(tmp_path):
    def save(name, rows):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(rows if isinstance(rows, str) else forms.text(rows))
        return tmp_path / name

    return save


def tumour(seed, clone, nuclei=60):
    rng = np.random.default_rng(seed)
    return rng.binomial(np.array([[2] * len(clone), clone])[rng.integers(2, size=nuclei)], 0.95)


def test_every_nucleus_keeps_its_row(table):
    rows = [[2, 2], ["NA", 1], [3, 1], [2, 2]]
    [sample] = read([SheetRow(table("t.csv", [["Title"], PROBES, *rows]))], ReadOptions()).samples
    [origin] = sample.origins
    assert (origin.file, origin.lines.tolist(), origin.nuclei) == ("t.csv", [3, 4, 5, 6], 3)
    assert origin.state[1] == -1
    assert sample.counts.states[origin.state[[0, 2, 3]]].tolist() == [rows[0], *rows[2:]]


@pytest.mark.parametrize(
    ("title", "values", "outcome"),
    [
        ("MRN", [4471023, 5510987], "asks"),
        ("Whose", ["Smith", "Jones"], "asks"),
        ("Slide", [1, 2], "asks"),
        ("Image", ["a.tif", "b.tif"], "warns"),
        ("Field", [1, 2], "pools"),
    ],
)
def test_a_column_under_which_the_counts_differ_is_accounted_for(
    title, values, outcome, table, cli
):
    parts = tumour(0, [4, 1]), tumour(1, [1, 3])
    rows = [[value, *row] for value, own in zip(values, parts) for row in own.tolist()]
    status, _, said = cli("read", path := table("t.csv", [[title, *PROBES], *rows]))
    assert (status == 2, "Warning" in said) == (outcome == "asks", outcome == "warns")
    assert "in 2 samples" in cli("read", path, "--column", f"{title}=sample")[2]
    assert "120 nuclei in 1 sample" in cli("read", path, "--column", f"{title}=field")[2]


def test_probe_sets_with_the_same_colours_are_slides(table):
    rows = [[*row, name] for name in ("1p/1q", "19q/19p") for row in tumour(0, [1, 2]).tolist()]
    [case] = read(
        [SheetRow(table("t.csv", [["Red", "Green", "Panel"], *rows]))], ReadOptions()
    ).samples
    assert [slide.counts.total for slide in case.slides] == [60, 60]


def test_the_same_nuclei_are_not_counted_twice(table, cli):
    rows = tumour(0, [4, 1]).tolist()
    paths = table("a.csv", [PROBES, *rows]), table("copy.csv", [["Title"], PROBES, *rows])
    said = cli("read", *paths)[2]
    assert "Read 60 nuclei" in said and "it has the very nuclei of" in said
    assert "have the very same nuclei" in cli("read", paths[0].parent)[2]
    for name, column in (("Red", 0), ("TexasRed", 0), ("FarRed", 1)):
        table(f"in/w_{name}.csv", [["Nucleus", "Spots"], *enumerate(row[column] for row in rows)])
    _, out, said = cli("read", paths[0].parent / "in")
    assert out.startswith("FarRed\tRed\tcells") and "one channel under two names" in said


def test_the_order_of_a_cases_slides_changes_nothing(table, cli):
    paths = [
        table(f"{n}.csv", [probes, *tumour(n, [1, 2]).tolist()])
        for n, probes in enumerate([["19q13", "19p13"], ["1p36", "1q25"]])
    ]
    assert cli("read", *paths)[1] == cli("read", *paths[::-1])[1]


def test_sex_is_a_patients(table):
    table("lost.csv", "CEPX,CEPY,cells\n1,0,100\n")
    table("man.csv", "CEPX,CEPY,cells\n1,1,100\n")
    table("woman.csv", "CEPX,CEPY,cells\n2,0,100\n")
    table("gained.csv", "CEPX,CEPY,cells\n1,0,70\n2,0,30\n")

    def normal_counts(*rows):
        sheet = table("sheet.csv", [["sample", "path", "patient", "Gender"], *rows])
        samples = read(read_sheet(sheet), ReadOptions()).samples
        return [None if sample.questions else sample.counts.normal for sample in samples]

    lost, man, woman = ([n, f"{n}.csv", "P", ""] for n in ("lost", "man", "woman"))
    assert normal_counts(lost) == [None]
    assert normal_counts(lost, man, [*woman[:2], "Q", ""]) == [(1, 1), (1, 1), (2, 0)]
    assert normal_counts(lost, ["gained", "gained.csv", "p", "M"]) == [(1, 1), (1, 1)]
    with pytest.raises(InputError, match="one patient's, but differ"):
        normal_counts([*lost[:3], "F"], [*man[:3], "male"])


def test_a_sex_is_taken_from_any_table_or_said_to_be_a_guess(table, cli):
    counts = table("t.csv", "CEPX,PTEN,cells\n1,2,70\n2,1,30\n")
    assert "taken to be a woman, though only 30%" in cli("read", counts)[2]
    said = cli("read", table("own.csv", "Sex,CEPX,PTEN,cells\nM,1,2,70\nM,2,1,30\n"))[2]
    assert "\nmale " in said and "Warning" not in said
    for title, sex in (("Sex (M/F)", "M"), ("Geschlecht", "m"), ("sexe", "H"), ("sex", "1")):
        said = cli("read", "--samples", table("s.csv", f"sample,path,{title}\na,t.csv,{sex}\n"))[2]
        assert ("\nmale " in said, 'the sex "1" is neither' in said) == (sex != "1", sex == "1")


@pytest.mark.parametrize(
    ("title", "outcome"),
    [("Patient ID", "refused"), ("time", "refused"), ("MRN", "warns"), ("Field", "pools")],
)
def test_a_sheet_does_not_quietly_pool_rows_that_differ(title, outcome, table, cli):
    for number in (1, 2):
        table(f"{number}.csv", [PROBES, *tumour(number, [4, 1]).tolist()])
    sheet = table("s.csv", f"sample,path,{title}\nBM,1.csv,1\nBM,2.csv,2\n")
    status, _, said = cli("read", "--samples", sheet)
    assert (status == 2, "Warning" in said) == (outcome == "refused", outcome == "warns")


@pytest.mark.parametrize("is_beside", [False, True])
def test_headings_of_blocks_part_the_samples_like_a_column(is_beside, table, cli):
    a, b = ([[n, *row] for n, row in enumerate(tumour(k, [k, 1]).tolist(), 1)] for k in (1, 4))
    header = ["Cell", *PROBES]

    def written(first, second):
        if not is_beside:
            return table("t.csv", [header, [first, "", ""], *a, [second, "", ""], *b])
        rows = [left + right for left, right in zip(a, b)]
        return table("t.csv", [[first, "", "", second, "", ""], header * 2, *rows])

    def said(*words):
        return cli("read", *words, "--rows", "blocks")[2]

    assert "120 nuclei in 2 samples" in said(written("Patient A", "Patient B"))
    assert "120 nuclei in 1 sample" in said(written("Field 1", "Field 2"))
    assert "--column heading=sample" in said(path := written("S24-1187", "S24-1190"))
    assert "120 nuclei in 2 samples" in said(path, "--column", "heading=sample")


@pytest.mark.parametrize(("title", "status"), [("Patient: no. {}", 2), ("Field {}", 0), ("P", 0)])
def test_like_sheets_with_other_titles_are_asked_about(title, status, tmp_path, cli):
    with pd.ExcelWriter(path := tmp_path / "t.xlsx") as book:
        for number in (1, 2):
            rows = [[title.format(number), ""], PROBES, *tumour(number, [4, 1]).tolist()]
            pd.DataFrame(rows).to_excel(book, sheet_name=f"Sheet{number}", header=None, index=None)
    assert cli("read", path)[0] == status


@pytest.mark.parametrize(
    ("times", "is_sorted"),
    [
        (["9.23", "1.24"], False),
        (["151223", "030124"], False),
        (["15122023", "3012024"], False),
        (["20231215", "20240103"], True),
        (["0.25", "1.50"], True),
        (["1.24", "9.24"], True),
    ],
)
def test_numbers_that_would_sort_otherwise_as_dates_have_no_order(times, is_sorted):
    assert isinstance(time_sort_keys(dict(zip("ab", times))), dict) == is_sorted


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("CEP17,1,2,3\nHER2,,,\n2,3,30,2\n4,1,10,0\n8,0,14,0\n", "Read 60 nuclei"),
        ("Sum of Cell,CEP17,,\nHER2,1,2,3\n2,3,30,2\n4,1,10,0\n", 'adds up "Cell"'),
        ("Count of n,Column Labels,,\nRow Labels,1,2,3\n2,3,30,2\n8,1,10,0\n", "tally of two"),
        ("BCR::ABL1,Patient,Control\n2R2G,20,199\n1R1G2F,180,1\n", "--column Patient=cells"),
        ("BCR::ABL1,A,B,All\n2R2G,60,58,118\n1R1G2F,40,42,82\n", "A=cells --column B=cells\n"),
        ("MYCN;CEP2\n2;2\n450;2\n2.000;2\n", '"2.000" may be thousands'),
        ("MYC BA,cells\n2GO,100\n", "fused signal: --pattern 2GO=2F"),
        ("BCR::ABL1,cells\n2R 2V,9\n1R 1V 2F,9\n", "If V is green"),
        ("BCR::ABL1,cells\nR R G G,9\nR G RG RG,9\n", "as the fused signals"),
    ],
)
def test_numbers_that_may_mean_something_else_are_not_taken_for_granted(text, said, table, cli):
    assert said in cli("read", table("t.csv", text))[2]


def test_a_column_that_only_follows_the_samples_is_named(table, cli):
    rows = [[f"S{k}", f"2024-0{k}-15", *row] for k in (1, 4) for row in tumour(k, [k, 1]).tolist()]
    said = cli("read", table("t.csv", [["Sample", "Date", *PROBES], *rows]))[2]
    assert "120 nuclei in 2 samples" in said and "Column Date has one value in a sample" in said


def test_a_man_and_a_woman_are_not_pooled(table, cli):
    paths = table("a.csv", "CEPX,CEPY,n\n1,1,50\n"), table("b.csv", "CEPX,CEPY,n\n2,0,50\n")
    assert "in 2 samples" in cli("read", *paths)[2]


def test_a_setting_holds_for_its_own_file(table):
    numbered = table("a.csv", "13,21\n2,3\n2,2\n")
    titled = table("b.csv", "Case 7\nMYC,TP53\n2,3\n9,2\n")
    by_file = {str(numbered): {"header_row": 1}, str(titled): {"highest_count": 5}}
    a, b = read([SheetRow(numbered), SheetRow(titled)], ReadOptions(by_file=by_file)).samples
    assert (a.genes, a.nuclei, b.genes, b.nuclei) == (("13", "21"), 2, ("MYC", "TP53"), 1)


@pytest.mark.slow
def test_every_slide_of_a_case_reaches_the_summary_the_cohort_and_the_manifest(table, tmp_path):
    table("red.csv", [["TP53", "CEP17", "ATM"], *tumour(0, [2, 2, 2], 150).tolist()])
    table("green.csv", [["13q14", "CEP12"], *tumour(1, [2, 3], 200).tolist()])
    table("sheet.csv", "sample,path,sex\nC,green.csv,f\nC,red.csv,\n")
    config = config_file(tmp_path, simulate={"simulations": 1}, lineage={"events": []})
    words = "run", "--samples", "sheet.csv", "-o", "out", "--configfile", config
    succeed("oncofish", *words, cwd=tmp_path)
    summary = summary_of(tmp_path / "out", "C")
    [clone], first = summary["clones"]["living"], summary["first_changes"][0]
    assert clone["has"] == ["trisomy 12"] and clone["share"] == pytest.approx(0.5, abs=0.1)
    assert (first["gene"], first["change"]) == ("CEP12", "gain")
    assert summary["earliest_changes"][0]["gene"] == "CEP12"
    lines = (tmp_path / "out/cohort/features.tsv").read_text().splitlines()
    features = dict(zip(*(line.split("\t") for line in lines)))
    assert features["clones"] == "1" and float(features["largest_clone"]) > 0.4
    [patient] = json.loads((tmp_path / "out/manifest.json").read_text())["patients"]
    tables = [slide["tables"][0] for slide in patient["samples"][0]["slides"]]
    assert [(own["file"], own["rows"]) for own in tables] == [
        ("red.csv", "2–151"),
        ("green.csv", "2–201"),
    ]
    assert patient["sex"] == "female"
    assert len(load_sample(tmp_path / "out/samples/C/sample.json").origins[0].lines) == 150
