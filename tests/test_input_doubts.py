"""The reader gives the right counts or asks, and the user's answer settles it."""

import shlex
from collections import Counter

import pytest

from oncofish.inputs.layouts.events import read_event_sets
from oncofish.inputs.options import ReadOptions
from oncofish.inputs.sample_sheet import SheetRow, read_sheet
from oncofish.inputs.samples import read
from tests import forms
from tests.cluttered import outcome

CLEAN = "MYC\tp53\tcells\n2\t1\t1\n2\t2\t1\n3\t1\t2\n4\t2\t1\n"
ROWS = [[2, 2], [3, 1], [3, 1], [4, 2], [2, 1]]


def test_clutter_gives_the_right_counts_or_a_question(tmp_path):
    outcomes = Counter(outcome(seed, tmp_path) for seed in range(400))
    assert set(outcomes) == {"right", "asks"} and outcomes["right"] > 400 / 3


@pytest.fixture
def table(tmp_path):
    def write(rows, name="t.csv"):
        (tmp_path / name).write_text(rows if isinstance(rows, str) else forms.text(rows))
        return tmp_path / name

    return write


def beside(name, values):
    rows = ROWS * (len(values) // len(ROWS))
    return [["MYC", "p53", name], *([*row, value] for row, value in zip(rows, values))]


@pytest.mark.parametrize(
    ("name", "values", "doubt"),
    [
        ("Keep 'a'", [0, 0, 1, 0, 0] * 2, "like a flag"),
        ("-Layer", [1, 3, 2, 4, 1], "does not say"),
        ("HER2 score", [0, 3, 2, 3, 1], "may mean something else"),
        ("MAX", [2, 2, 3, 2, 1], "name of a gene"),
        ("EGFR mRNA", [2, 9, 3, 0, 1], "RNA"),
        ("MYC obs2", [2, 3, 3, 4, 1], "same gene"),
        ("2024-09-09", [2, 2, 3, 2, 1], "into a date"),
        ("9-Sep", [2, 2, 3, 2, 1], "into a date"),
        ("# of blebs", [2, 0, 3, 2, 1], "may not count spots"),
        ("PVT1", [20, 45, 33, 61, 28], "unless the gene is amplified"),
    ],
)
def test_a_question_gives_options_that_settle_it(name, values, doubt, table, cli):
    path = table(beside(name, values))
    status, out, err = cli("read", path)
    assert (status, out) == (2, "") and doubt in err and f"{values[0]}, " in err
    use, leave = (shlex.split(line.partition(": ")[2]) for line in err.splitlines()[-3:-1])
    assert cli("read", path, *leave)[1].startswith("MYC\tp53\tcells\n")
    assert cli("read", path, *use)[1].split("\n")[0].count("\t") == 3
    assert cli("read", path, "--genes", "MYC,p53")[0] == 0


def test_an_amplified_count_is_kept_and_the_column_beside_it_is_doubted(table, cli):
    err = cli("read", table("Number of ecDNA,nascent\n80,3\n45,9\n61,2\n"))[2]
    assert "To leave out: --column nascent=ignore\n" in err


def test_chosen_genes_do_not_settle_whether_a_column_weighs_the_rows(table, cli):
    path = table("Cell,MYC,p53,count\n1,2,1,1\n2,2,2,1\n3,3,1,2\n4,4,2,1\n")
    status, _, err = cli("read", path, "--genes", "MYC,p53")
    assert status == 2 and "--column count=cells" in err
    assert cli("read", path, "--column", "count=cells")[1] == CLEAN


def test_a_column_called_number_may_weigh_the_patterns(table, cli):
    path = table("MYC,p53,Number\n2,1,1\n2,2,1\n3,1,2\n4,2,1\n")
    assert "--column Number=cells" in cli("read", path, "--genes", "MYC,p53")[2]
    assert cli("read", path, "--column", "number=cells")[1] == CLEAN


def test_the_user_gives_any_column_its_role_or_its_gene(table, cli, refusal):
    rows = [["Slide", "Who", "green", "Children_RedFoci_Count", "Area"]]
    path = table(rows + [["007", "P", *row, 2] for row in ROWS])
    said = ["green=MYC", "Children_RedFoci_Count=p53", "slide=sample", "Who=patient"]
    status, out, err = cli("read", path, *(f"--column={answer}" for answer in said))
    assert (status, out) == (0, CLEAN) and "Column green is MYC." in err
    reading = read([SheetRow(path)], ReadOptions(columns=dict(s.split("=") for s in said)))
    assert reading.metadata == {"007": {"patient": "P"}}
    assert 'Did you mean "green"' in refusal("read", path, "--column", "gren=MYC")
    assert "COLUMN=ROLE" in refusal("read", path, "--column", "green")


def test_a_sample_sheet_names_the_channels_of_each_file(table):
    table([["green", "red"], *ROWS[:2]], "a.csv")
    table([["green", "red"], *(row[::-1] for row in ROWS[2:])], "b.csv")
    sheet = table("sample,path,columns\ns,a.csv,green=MYC; red=p53\ns,b.csv,red=MYC;green=p53\n")
    reading = read(read_sheet(sheet), ReadOptions())
    assert reading.samples[0].counts.rows().tolist() == sorted(ROWS)
    assert reading.metadata == {"s": {}}


def test_estimates_are_rounded_on_request_and_never_emptied(table, cli, refusal):
    path = table("MYC spots,p53\n2,2\n3.2,1\n2.6,1\n4.4,2\n1.9,1\n")
    said = refusal("read", path)
    assert "--round-counts" in said and "empty" not in said
    _, out, err = cli("read", path, "--round-counts", "--column", "MYC spots=MYC")
    assert out == CLEAN and "Rounded 4 estimated counts of MYC" in err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("chrom,loc.start,loc.end,c1,c2\n1,1,9,2,2\n1,10,19,2,3\n", "from sequencing"),
        ("".join(f"chr2\t{n}000000\t{n}900000\t2\n" for n in range(1, 5)), "from sequencing"),
        ("bin,a,b\n" + "".join(f"1:{n}00001-{n}90000,2,3\n" for n in range(1, 5)), "sequencing"),
        ("MYC,EGFR\n1.4,0.7\n-0.2,1.1\n0.9,1\n", "ratios"),
        ("Case,HER2,CEP17\nA,4.5,2.1\nB,2.2,1.9\nC,9.1,2.4\nD,2.0,2.2\n", "summary"),
        ("Case,HER2,CEP17\nA,4,2\nB,2,1\nC,9,2\nD,2,2\n", "summary by sample"),
        ("gene,Patient 1,Patient 2\nMYC,2,3\np53,1,2\n", "summary"),
        ("ImageNumber,Count_Nuclei,Count_Spots,Group_Index\n1,9,20,1\n2,7,19,2\n", "Nuclei.csv"),
        ("RDX2\nX\n", "R data file"),
        ("probe,c1,c2,c3,odd\nMYC,2,3,3,8\np53,2,1,1,17\n", "--column odd=ignore"),
        ("13,18,21\n2,2,3\n2,2,3\n", "--header-row 1"),
        ("probe,copies,cells\nMYC,2,40\nMYC,3,9\n", "which counts are of one nucleus"),
    ],
)
def test_what_is_no_table_of_nuclei_is_named(text, cause, table, cli):
    status, out, err = cli("read", table(text))
    assert (status, out) == (2, "") and cause in err


def test_probes_may_be_named_by_number(table, cli):
    out = cli("read", table("Cell,13,18,21\n1,2,2,3\n2,2,2,3\n"), "--header-row", 1)[1]
    assert out == "13\t18\t21\tcells\n2\t2\t3\t2\n"


def test_many_files_with_one_doubt_ask_once(table, cli, tmp_path):
    for name in "abc":
        table(beside("Layer", [1, 3, 2, 4, 1]), f"{name}.csv")
    err = cli("read", tmp_path)[2]
    assert err.count("cannot tell") == 1 and "Other files like it: 2" in err


@pytest.mark.parametrize(
    "text",
    [
        "event,T1,T2,T3\nA,1,1,0\nB,1,0,0\n",
        "tumour,A,B\nT1,TRUE,TRUE\nT2,TRUE,FALSE\nT3,FALSE,FALSE\n",
        ",x,y,z\n8q+,1,1,0\n17p-,1,0,0\n",
        "+8,-17\n1,1\n1,0\n0,0\n",
    ],
)
def test_tables_of_events_in_other_forms(text, table):
    assert read_event_sets(table(text))[0].members.tolist() == [[1, 1], [1, 0], [0, 0]]


def test_a_table_of_events_that_is_unclear_is_refused(table, refusal, tmp_path):
    out = "-o", tmp_path / "t.json"
    assert '"NA" is not 0 or 1' in refusal("tree", table("a,b\nNA,1\nNA,0\n1,1\n"), *out)
    assert "tumours or events" in refusal("tree", table(",t1,t2\nfoo,1,0\nbar,1,1\n"), *out)
