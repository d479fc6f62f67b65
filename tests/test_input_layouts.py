"""Exports of image software, spreadsheets, and the account of a file's rows. All are made up."""

import datetime
import io
import zipfile

import openpyxl
import pytest
import xlwt

from oncofish.inputs.options import ReadOptions
from oncofish.inputs.sample_sheet import SheetRow
from oncofish.inputs.samples import read, read_samples
from tests import forms

ROWS = [[2, 2], [3, 1], [3, 1], [4, 2], [2, 1]]
PLAIN = [["MYC", "p53"], *ROWS]
QUPATH = "Subcellular: Channel {}: Num {}"


def numbered(make):
    return [make(n, a, b) for n, (a, b) in enumerate(ROWS, 1)]


def sample_in(content, folder, **options):
    path = folder / "t"
    path.write_bytes(content if isinstance(content, bytes) else forms.text(content).encode())
    [sample] = read([SheetRow(path)], ReadOptions(**options)).samples
    return sample


TABLES = {
    "HALO": [
        "Object Id,XMin,XMax,MYC+ cells,520 MYC Copies,520 MYC Classification,570 Copies".split(
            ","
        ),
        *numbered(lambda n, a, b: [n, 9000 * n, 9000 * n + 9, n % 2, a, 1 + n % 3, b]),
    ],
    "QuPath": [
        ["Name", *(QUPATH.format(c, k) for c in (2, 3) for k in ("spots estimated", "clusters"))],
        *numbered(lambda n, a, b: ["Cell", a + 0.3, n % 2, b, 0]),
        ["Subcellular spot", "", "", "", ""],
    ],
    "CellProfiler": [
        ["Image", *["Nuclei"] * 4, "Cells"],
        "ImageNumber ObjectNumber Children_Cells_Count Children_A_Count Children_B_Count"
        " ObjectNumber".split(),
        *numbered(lambda n, a, b: [1, n, 1, a, b, n]),
        [1, 6, "nan", "nan", "nan", 6],
    ],
    "spot counter": [
        ["nuclei_label", "num of green", "num of red", "#_DAPI_pixels"],
        *numbered(lambda n, a, b: [n, a, b, 4000 + a]),
    ],
    "whole slide": [["Field", "X", "Y", "A", "B"], *([1, 20_000, 90_000, *row] for row in ROWS)],
    "numbered spots": [["Cell", "Spot 1", "Spot 2"], *numbered(lambda *row: row)],
    "units": [["Cell", "MYC", "p53"], ["", "(spots)", "n"], *numbered(lambda *row: row)],
    "two rows": [
        ["", "MYC", "", "p53", ""],
        ["Cell", "spots", "area", "spots", "area"],
        *numbered(lambda n, a, b: [n, a, 3, b, 4]),
    ],
    "totals and means": [*PLAIN, [14, 7], [3, 1]],
    "verdict": [["Counted by eye"], [], *PLAIN, ["# done"], ["Result", "Not amplified"]],
    "initials": [
        ["MYC", "p53", "By"],
        *([*row, by] for row, by in zip(ROWS, "SD AB SD AB SE".split())),
    ],
    "annotated": [["probe", "chromosome", *range(1, 6)], *zip(["MYC", "p53"], [8, 17], *ROWS)],
    "name and value": [["cell", "name", "value"], *forms.long(["A", "B"], ROWS)[1:]],
    "long, weighted": [
        ["id", "gene", "copies", "count"],
        *(
            [n, gene, copies, cells]
            for n, (*row, cells) in enumerate(forms.patterns("AB", ROWS)[1:])
            for gene, copies in zip("AB", row)
        ),
    ],
}


@pytest.mark.parametrize("name", TABLES)
def test_the_counts_are_found_and_every_row_is_accounted_for(name, tmp_path):
    sample = sample_in(TABLES[name], tmp_path)
    assert sample.counts.rows().tolist() == sorted(ROWS)
    [reading] = sample.readings
    lines = len(TABLES[name][0] if reading.unit == "column" else TABLES[name])
    assert reading.used + sum(rows.count for rows in reading.passed) == lines
    assert sum(column.role == "probe" for column in reading.columns) == 2


def test_filtered_spots_beside_the_unfiltered_are_a_question(cli, tmp_path):
    header = "ImageNumber,ObjectNumber,Children_Foci_Count,Children_FilteredFoci_Count\n"
    (tmp_path / "t.csv").write_text(header + "1,1,3,2\n1,2,4,4\n")
    status, _, err = cli("read", tmp_path / "t.csv")
    assert status == 2 and "the same spots" in err
    assert cli("read", tmp_path / "t.csv", "--column", "Children_Foci_Count=ignore")[0] == 0


@pytest.mark.parametrize("last", ["Max", "Media B", "Total gastrectomy"])
def test_a_last_sample_is_no_footer(last, tmp_path):
    (tmp_path / "t.csv").write_text(f"sample,MYC\na,2\na,3\na,2\n{last},3\n")
    assert [sample.name for sample in read_samples([tmp_path / "t.csv"])] == ["a", last]


def test_one_column_of_decimal_commas(tmp_path):
    assert sample_in(b"MYC\n2,0\n3,0\n", tmp_path).counts.rows().tolist() == [[2], [3]]


def test_a_file_that_is_listed_twice_counts_once(tmp_path):
    (tmp_path / "t.csv").write_text(forms.text(PLAIN))
    reading = read([SheetRow(tmp_path / "t.csv", "s"), SheetRow(tmp_path, "s")], ReadOptions())
    assert reading.samples[0].counts.total == 5 and "listed twice" in reading.remarks[0]


def test_a_nucleus_is_blank_only_if_no_probe_in_the_file_has_a_spot(tmp_path):
    rows = [["CDKN2A", "MYC", "cells"], [2, 2, 4], [0, 2, 6], [0, 0, 1]]
    sample = sample_in(rows, tmp_path, genes=["CDKN2A"], drop_blank=True)
    assert (sample.counts.total, sample.left_out) == (10, {"no spot at all": 1})


def test_spellings_of_a_chromosome_match(cli, tmp_path):
    for number, name in enumerate(["Ch 7", "Chr7", "chromosome 7"]):
        (tmp_path / f"{number}.csv").write_text(f"{name}\n3\n")
    assert cli("read", *sorted(tmp_path.iterdir()))[1] == "Ch 7\tcells\n3\t3\n"


def workbook(change, rows=PLAIN):
    book, stream = openpyxl.load_workbook(io.BytesIO(forms.xlsx(Counts=rows))), io.BytesIO()
    change(book, book["Counts"])
    book.save(stream)
    return stream.getvalue()


def old_workbook(change):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Counts", cell_overwrite_ok=True)
    for r, row in enumerate(PLAIN):
        for c, value in enumerate(row):
            sheet.write(r, c, value)
    change(book, sheet)
    book.save(stream)
    return stream.getvalue()


def edited_ods(old, new):
    with zipfile.ZipFile(io.BytesIO(forms.ods(PLAIN))) as pack:
        members = {name: pack.read(name) for name in pack.namelist()}
    assert old in members["content.xml"]
    return forms.zipped(members | {"content.xml": members["content.xml"].replace(old, new, 1)})


def test_hidden_sheets_and_rows_are_named(tmp_path):
    def hide(book, sheet):
        book.copy_worksheet(sheet).sheet_state = "hidden"
        book.move_sheet("Counts Copy", -1)
        book.active = 1
        sheet.row_dimensions[3].hidden = True

    def hide_old(book, sheet):
        book.add_sheet("Counts Copy").visibility = 1
        sheet.row(2).hidden = True

    for content in (workbook(hide), old_workbook(hide_old)):
        sample = sample_in(content, tmp_path)
        said = " ".join(sample.remarks)
        assert sample.counts.total == 5
        assert "Counts Copy of t: it is hidden" in said and "Counts has 1 hidden row," in said
    folded = edited_ods(b"<table:table-row>", b'<table:table-row table:visibility="collapse">')
    assert "1 hidden row" in " ".join(sample_in(folded, tmp_path).remarks)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (workbook(lambda _, s: s.cell(5, 1, "#DIV/0!")), 'row 5, column MYC: "#DIV/0!"'),
        (
            old_workbook(lambda _, s: s.row(4).set_cell_error(0, "#REF!")),
            'row 5, column MYC: "#REF',
        ),
        (workbook(lambda _, s: s.cell(5, 1, "=B5+2")), "row 5, column MYC: a formula"),
        (workbook(lambda _, s: s.cell(1, 1, datetime.date(2024, 9, 9))), "name into a date"),
    ],
    ids=["error", "xls error", "formula", "date"],
)
def test_faults_of_a_spreadsheet_are_refused_with_their_place(content, message, cli, tmp_path):
    (tmp_path / "t").write_bytes(content)
    status, _, err = cli("read", tmp_path / "t")
    assert status == 2 and message in err


def test_an_error_value_in_an_ods_file_is_refused(cli, tmp_path):
    error = b'office:value-type="string" office:string-value="" table:value-type="error"><text:p>#'
    cell = b'office:value-type="float" office:value="4"><text:p>'
    (tmp_path / "t").write_bytes(edited_ods(cell, error))
    assert 'row 5, column MYC: "#4"' in cli("read", tmp_path / "t")[2]


def test_merged_cells_fill_down(tmp_path):
    def merge(_, sheet):
        sheet.merge_cells("A2:A3")
        sheet.merge_cells("A4:A6")

    rows = [["Sample", "MYC", "p53"], *([name, *row] for name, row in zip("aabbb", ROWS))]
    (tmp_path / "t").write_bytes(workbook(merge, rows))
    assert {s.name: s.counts.total for s in read_samples([tmp_path / "t"])} == {"a": 2, "b": 3}


def test_sheets_with_other_probes_are_slides_of_one_case(cli, tmp_path):
    side = [["Probe", "Lot", "Dilution"], ["MYC", 4411, 0.5], ["p53", 4412, 0.5]]
    path = tmp_path / "t.xlsx"
    path.write_bytes(forms.xlsx(One=PLAIN, Two=[["ch6", "ch20"], *ROWS[:3]], Reagents=side))
    assert "2 slides: ch6 and ch20 in 3 nuclei; MYC and p53 in 5" in cli("read", path)[2]
    assert "Read 8 nuclei in 2 samples" in cli("read", path, "--sheets", "samples")[2]
    assert "Read 3 nuclei" in cli("read", path, "--genes", "ch6,ch20")[2]


@pytest.mark.parametrize("name", ["CEP17 (green)", "CEP 17 SpectrumGreen", "D17Z1 (FITC)"])
def test_a_centromere_that_is_named_with_its_dye_is_a_centromere(name, tmp_path):
    sample = sample_in([["HER2 (red)", name], *ROWS], tmp_path)
    assert sample.genes == ("HER2 (red)", name)
    assert [(p.kind, p.chromosome) for p in sample.probes] == [
        ("locus", "17"),
        ("chromosome", "17"),
    ]
