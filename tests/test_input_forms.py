import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oncofish.counts.table import CountTable
from oncofish.inputs import sheets as delimited
from oncofish.inputs.options import ReadOptions
from oncofish.inputs.sample_sheet import SheetRow, read_sheet
from oncofish.inputs.samples import read, read_samples
from tests import forms
from tests.real_data import EIGHT, ROOT, breast

PROBES = ["MYC", "p53", "grün", "8q24", "Red"]
ROWS = [[2, 2], [3, 1], [3, 1], [4, 2], [2, 1]]
CLEAN = "MYC\tp53\tcells\n2\t1\t1\n2\t2\t1\n3\t1\t2\n4\t2\t1\n"


def same(a, b):
    return (a.probes, a.states.tolist(), a.cells.tolist()) == (
        b.probes,
        b.states.tolist(),
        b.cells.tolist(),
    )


@pytest.mark.parametrize("layout", forms.LAYOUTS)
@pytest.mark.parametrize("name", forms.FILES)
@settings(max_examples=6)
@given(seed=st.integers(0, 9999))
def test_random_tables_come_back_unchanged(tmp_path_factory, layout, name, seed):
    rng = np.random.default_rng(seed)
    probes = rng.permutation(PROBES)[: rng.integers(2, 6)].tolist()
    nuclei = rng.integers(2, 40)
    # High counts in a few nuclei may be intensities or a tally, and are rightly asked about.
    highest = 31 if nuclei > 20 else 4
    rows = rng.choice([0, 1, 2, 2, 2, 3, 4, highest], (nuclei, len(probes))).tolist()
    path = tmp_path_factory.mktemp("forms") / name
    path.write_bytes(forms.FILES[name](layout(probes, rows)))
    [sample] = read_samples([path])
    assert same(sample.counts, CountTable.tally(probes, rows))
    assert [p.name for p in path.parent.iterdir()] == [name]


@pytest.mark.parametrize("layout", [forms.per_nucleus, forms.long])
def test_pandas_and_the_csv_module_agree(layout, tmp_path, monkeypatch):
    rows = np.random.default_rng(0).integers(0, 6, (3000, 2)).astype(object)
    rows[5, 0], rows[9, 1], rows[2000, 1] = "NA", "n/a", " 3.0"
    header, *body = layout(["MYC", "p53"], rows.tolist())
    path = tmp_path / "t.csv"
    path.write_text(forms.text([["Title"], ["sample", *header], *(["007", *r] for r in body)]))
    [slow] = read_samples([path])
    monkeypatch.setattr(delimited, "LARGE", 10_000)
    monkeypatch.setattr("oncofish.inputs.sheets.grid_under", None)
    [fast] = read_samples([path])
    assert same(slow.counts, fast.counts)
    assert (fast.name, fast.left_out, fast.remarks) == ("007", {"an empty count": 2}, slow.remarks)


@pytest.mark.parametrize(
    "table",
    [
        [
            *forms.per_nucleus(["MYC", "p53"], ROWS),
            ["Total", "", "", 14, 7],
            ["Mean", "", "", 2.8, 1.4],
        ],
        [*forms.bare(["MYC", "p53"], ROWS), [14, 7]],
        [*forms.bare(["MYC", "p53"], ROWS), [2.8, 1.4], [], ["Counted on the left slide"]],
        [["Patient", 12], ["Date", "2024-01-02"], [], *forms.per_nucleus(["MYC", "p53"], ROWS)],
        [["MYC", "p53"], *([n + 1, *row] for n, row in enumerate(ROWS))],
        [
            ["", "MYC", "p53", "Notes"],
            *([n, *row, "dim" if n == 2 else ""] for n, row in enumerate(ROWS)),
        ],
        [["MYC", "p53", "PTEN"], *([*row, "NA"] for row in ROWS)],
        [["MYC", "p53", "MYC intensity", "Field", "ratio"], *([*r, 3, 1, 2] for r in ROWS)],
        [["MYC", "p53", "foo", "bar"], *([*r, 200 + r[0], 0.5] for r in ROWS)],
        [["MYC", 2, 3, 3, 4, 2], ["p53", 2, 1, 1, 2, 1]],
    ],
)
def test_what_surrounds_the_counts_changes_nothing(table, cli, tmp_path):
    (tmp_path / "t.csv").write_text(forms.text(table))
    assert cli("read", tmp_path / "t.csv")[:2] == (0, CLEAN)


def test_columns_are_named_and_genes_overrules(cli, tmp_path):
    (tmp_path / "t.csv").write_text("id,X,Y,area,TP53,CEP17\n1,2,1,3,1,2\n2,1,1,4,2,2\n")
    _, out, err = cli("read", tmp_path / "t.csv")
    assert out.startswith("X\tY\tTP53\tCEP17\tcells\n")
    assert (
        "Probes: X, Y, TP53, CEP17." in err
        and "id (an identifier" in err
        and "area (a measure" in err
    )
    assert cli("read", tmp_path / "t.csv", "--genes", "p53,area")[1].startswith(
        "p53\tarea\tcells\n1\t3"
    )


def test_sheets_are_pooled_or_apart_and_notes_are_named(cli, tmp_path):
    path = tmp_path / "case.xlsx"
    second = forms.bare(["tp53", "myc"], [row[::-1] for row in ROWS[2:]])
    about = [["Item", "Value"], ["Slides", 2]]
    path.write_bytes(
        forms.xlsx(About=about, F1=forms.bare(["MYC", "p53"], ROWS[:2]), F2=second, Notes=[["Hi"]])
    )
    _, out, err = cli("read", path)
    assert out == CLEAN and "sheet About" in err and "sheet Notes" in err
    apart = read([SheetRow(path)], ReadOptions(sheets="samples"), ["F1", "F2"]).samples
    assert [(s.name, s.counts.total) for s in apart] == [("F1", 2), ("F2", 3)]


def test_patient_and_sample_columns_split_a_table(tmp_path):
    (tmp_path / "t.csv").write_text("Patient,Sample,MYC\n01,DCIS,2\n01,IDC,3\n02,IDC,4\n01,IDC,3\n")
    reading = read([SheetRow(tmp_path / "t.csv")], ReadOptions())
    assert {s.name: s.counts.total for s in reading.samples} == {
        "01_DCIS": 1,
        "01_IDC": 2,
        "02_IDC": 1,
    }
    assert reading.metadata["02_IDC"] == {"patient": "02"}


def test_a_sample_sheet_pools_files_and_carries_metadata(cli, tmp_path):
    (tmp_path / "a.csv").write_text(forms.text(forms.bare(["MYC", "p53"], ROWS[:2])))
    (tmp_path / "b.csv").write_text(
        forms.text(forms.bare(["TP53", "Myc"], [r[::-1] for r in ROWS[2:]]))
    )
    (tmp_path / "sheet.csv").write_text("Sample;path;group\n007;a.csv;x\n007;b.csv;x\n")
    assert read(read_sheet(tmp_path / "sheet.csv"), ReadOptions()).metadata == {
        "007": {"group": "x"}
    }
    assert cli("read", "--samples", tmp_path / "sheet.csv")[1] == CLEAN
    assert cli("read", tmp_path / "sheet.csv")[1] == CLEAN
    assert cli("read", tmp_path / "a.csv", tmp_path / "b.csv")[1] == CLEAN
    assert "sheet.csv: a sample sheet" in cli("read", tmp_path)[2]


def test_every_cell_is_accounted_for(tmp_path):
    (tmp_path / "t.csv").write_text("A,B,cells\n2,2,40\n0,0,3\nNA,99,2\n99,2,1\n,2,5\n")
    [plain] = read_samples([tmp_path / "t.csv"])
    assert plain.quality == {"read": 51, "used": 44, "left out: an empty count": 7}
    assert "read.drop_blank" in str(plain.remarks) and "read.highest_count" in str(plain.remarks)
    options = ReadOptions(drop_blank=True, highest_count=50)
    [filtered] = read([SheetRow(tmp_path / "t.csv")], options).samples
    assert list(filtered.quality.values()) == [51, 40, 7, 3, 1]
    (tmp_path / "u.csv").write_text("A,B\n2,2\n")
    reading = read([SheetRow(tmp_path)], ReadOptions(least_cells=2))
    assert [s.name for s in reading.too_small] == ["u"] and "sample u" in reading.remarks[0]


def test_changes_relative_to_a_centromere(tmp_path):
    (tmp_path / "t.csv").write_text("HER2,CEP17\n4,4\n5,4\n3,4\n8,2\n2,0\n")
    [sample] = read([SheetRow(tmp_path / "t.csv")], ReadOptions(relative_to="cep 17")).samples
    assert sample.gene_counts.rows().ravel().tolist() == [1, 2, 3, 8]
    assert sample.left_out == {"no CEP17 to compare with": 1}


def test_the_real_data(shared):
    paper = breast(EIGHT)["B2_DCIS"]
    assert (len(breast()), paper.counts.total, paper.ploidy) == (26, 76, "PLOIDY")
    folder = shared / "data" / "glioblastoma"
    tumours = read(read_sheet(folder / "samples.tsv"), ReadOptions()).samples
    assert (len(tumours), sum(tumour.counts.total for tumour in tumours)) == (19, 37_045)
    assert {tumour.shown for tumour in tumours} == {("EGFR", "PDGFRA", "CDK4")}
    assert max(tumour.counts.states.max() for tumour in tumours) == 135


def test_the_manuals_examples_are_the_same_two_nuclei(cli, tmp_path):
    page = (ROOT / "docs" / "input.md").read_text().split("## Forms")[1].split("## Samples")[0]
    examples = re.findall(r"```text\n(.*?)```", page, re.DOTALL)
    assert len(examples) >= 5
    for example in examples:
        (tmp_path / "t.txt").write_text(example)
        out = cli("read", tmp_path / "t.txt", "--genes", "MYC,p53")[1]
        assert out == "MYC\tp53\tcells\n2\t2\t1\n3\t1\t1\n"


def test_a_stray_byte_does_not_garble_utf_8(tmp_path):
    (tmp_path / "t.csv").write_bytes("grün,HÉR,note\n2,2,é".encode() + b"\xff\n")
    assert read_samples([tmp_path / "t.csv"])[0].genes == ("grün", "HÉR")


@pytest.mark.parametrize(
    ("text", "probes", "cells"),
    [
        ("A,cells\n" + "".join(f"{copies},2\n" for copies in range(9)), ("A",), 18),
        ("A,B\n50,2\n60,2\n2,2\n", ("A", "B"), 3),
        ("A,B\n2,2\n3,1\n2,2\n7,5\n", ("A", "B"), 3),
        ("007,-x,=y\n2,2,2\n3,1,2\n", ("007", "-x", "=y"), 2),
        ("cell,488,594\n1,2,2\n2,3,1\n", ("488", "594"), 2),
        ("cell,MYC\nc1,400\nc2,2\n", ("MYC",), 2),
        ("Cell,A,B\n1,2,2\n2,3,2\nTotal,5,4\n3,4,2\nTotale,4,2\n", ("A", "B"), 3),
        ("Cell,A,B\n1,2,2\n2,3,1\nTotal,5,3\nNumber of cells,2,2\nAverage,2,2\n", ("A", "B"), 2),
        ("N,A,B\n1,2,2\n2,3,2\n3,4,2\n1,2,2\n2,2,2\n3,2,2\n", ("A", "B"), 6),
        ("cell,variable,value\n1,MYC,2\n1,p53,2\n2,MYC,3\n2,p53,1\n", ("MYC", "p53"), 2),
        ("MYC,p53,# of cells\n2,2,10\n3,1,5\n", ("MYC", "p53"), 15),
        ("Cell,C1,C2\na,2,3\nb,2,1\nc,2,2\n", ("C1", "C2"), 3),
        ("A,2,3,2\nB,2,1,2\n", ("A", "B"), 3),
        ("Cell,A,B\n#1a,2,2\n#1b,3,2\n#2,4,2\n", ("A", "B"), 3),
        ("AR,Parent_Cells,Red\n1.2,1,2\n1.3,1,3\n", ("Red",), 2),
        ("A,B,Scorer\n2,2,SD\n3,1,SD\n2,1,AB\n3,2,AB\n", ("A", "B"), 4),
        ("Red/Green,Red,Green\n1,2,2\n2,4,2\n", ("Red", "Green"), 2),
        ("1\t17\t2\tHER2\tp53\n2\t3\n2\t4\t1\t2\n2\t2\t2\t1\n", ("17", "HER2", "p53"), 3),
    ],
)
def test_probes_and_cells_that_look_like_something_else(text, probes, cells, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    [sample] = read_samples([tmp_path / "t.csv"])
    assert (sample.shown, sample.counts.total) == (probes, cells)


@pytest.mark.parametrize(
    ("x", "expected"),
    [
        (["1,947.17", "965.5"], [1947.17, 965.5]),
        (["1.947,17", "965,5"], [1947.17, 965.5]),
        (["1,947", "965"], [1947, 965]),
    ],
)
def test_positions_with_a_sign_for_the_thousands(x, expected, tmp_path):
    (tmp_path / "t.csv").write_text(forms.text([["X", "Y", "MYC"], [x[0], 20, 2], [x[1], 90, 3]]))
    assert read_samples(tmp_path / "t.csv")[0].positions.xy[:, 0].tolist() == expected


def test_a_pivot_table_related_genes_and_thousands_of_copies(tmp_path):
    def counts_of(text):
        (tmp_path / "t.csv").write_text(text)
        return read_samples(tmp_path / "t.csv")[0].counts

    pivot = "Count of Cell,CEP7,,,\nEGFR,1,2,3,Grand Total\n2,3,30,,33\n8,,4,5,9\n"
    pivot += "Grand Total,3,34,5,42\n"
    assert counts_of(pivot).select(["EGFR"]).cells.tolist() == [33, 9]
    assert counts_of("N-MYC,L-MYC,c-MYC\n2,2,3\n").probes == ("N-MYC", "L-MYC", "c-MYC")
    assert counts_of("MYC\n2\n300\n1200\n450\n2600\n170\n").states.max() == 2600
