import gzip

import openpyxl
import pytest

from oncofish.errors import InputError
from oncofish.inputs import limits
from oncofish.inputs.samples import read_samples
from oncofish.pipeline.survey import folder_of, folders_of
from tests import forms

GOOD = "MYC,p53\n2,2\n3,1\n"
MANY = "MYC,p53\n" + "2,2\n" * 120_000


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        *(
            ("t.csv", f"{GOOD}2,{bad}\n2,2\n", f't.csv, row 4, column p53: "{bad}" is not a whole')
            for bad in ("2.5", "-1", "2l", ">10", "inf", "True")
        ),
        ("t.csv", "A,B\n2,2\n3,2\n2.5,2\n", 'row 4, column A: "2.5"'),
        ("t.csv", "A,B\n2l,2\n2,2\n", 'row 2, column A: "2l"'),
        ("t.csv", f"{GOOD}1001,2\n", 'row 4, column MYC: "1001" is over the limit of 1,000'),
        ("t.csv", "MYC,myc\n2,2\n", "column myc: repeats column MYC"),
        ("t.csv", "p53,TP53\n2,2\n", "column TP53: repeats column p53"),
        ("t.csv", "", "the file is empty"),
        ("t.csv", "MYC,p53\n", "a header and no rows"),
        ("t.csv", "2,2\n3,1\n", "row 1: numbers with no header"),
        ("t.csv", f"{GOOD}2", "row 4: the file is cut off"),
        ("t.csv", f"{GOOD}2\n2,2\n", "row 4, column p53: the row ends before"),
        ("t.csv", f"{GOOD}2,2,2\n", "row 4: 3 values, but the header names 2"),
        ("t.csv", 'MYC,note\n2,"dim\n3,ok\n4,ok\n', "row 2: a quote is opened"),
        ("t.csv", "MYC,cells\n2,1.000\n", "may be thousands"),
        ("t.csv", "MYC,cells\n2,9000000\n3,9000000\n", "limit of 10,000,000 cells"),
        ("t.csv", "MYC,p53\nNA,2\n2,NA\n", "no nucleus is left (2 with an empty count)"),
        ("t.csv", "sample,MYC\na,2\n,2\n", "row 3, column sample: empty"),
        ("t.csv", "cell,probe,copies\n1,MYC,2\n1,myc,3\n", "was given in row 2 already"),
        ("t.csv", "probe,c1,c2\nMYC,2,2\np53,2,x\n", 'row 3 (p53), column 3: "x"'),
        ("t.csv", "Dear colleague,\nhere they are.\n", "found no counts"),
        ("t.csv", b"\x89PNG\0\0\1\2", "t.csv: "),
        pytest.param("t.csv", MANY + "2,2.5\n", 'row 120002, column p53: "2.5"', id="large"),
        pytest.param("t.csv", MANY + "2\n2,2\n", "row 120002, column p53: the row", id="short"),
        ("t.txt", "0\t3\tA\tB\n1\t1\n2\t2\t1\n", "row 1: the header promises 3 gene probes"),
        ("t.txt", "0\t2\tA\tB\n2\t9\n2\t2\t1\n", "row 2: the header promises 2 patterns and 9"),
        ("t.csv.gz", gzip.compress(GOOD.encode(), mtime=0)[:-9], "damaged or cut off"),
        ("t.tar", forms.tarred({"a.csv": GOOD, "b.csv": GOOD})[:1024], "damaged, cut off"),
        ("t.zip", forms.zipped({"t.txt": GOOD, "t.csv": GOOD}), "would share a folder"),
        ("t.xlsx", forms.xlsx(F1=[["MYC"], [2]])[:999], "damaged, cut off"),
        (
            "t.xlsx",
            forms.xlsx(F1=[["MYC"], [2]], F2=[["MYC"], [2.5]]),
            "sheet F2, row 2, column MYC",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_one_line_names_the_place_and_the_cause(name, content, message, refusal, tmp_path):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    assert message in refusal("read", tmp_path / name)


def test_run_lists_every_bad_file_before_any_job(cli, tmp_path):
    for name, content in {"a": "MYC\n2\nx\n2\n", "b": GOOD, "c": ""}.items():
        (tmp_path / f"{name}.csv").write_text(content)
    status, _, err = cli("run", tmp_path, tmp_path / "d.csv", "-o", tmp_path / "out")
    assert status == 2
    assert [line.split(".csv")[0][-1] for line in err.splitlines()] == ["a", "c", "d"]
    assert not (tmp_path / "out" / "samples").exists()


def test_files_that_would_fill_the_memory_are_refused(refusal, tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "MYC", 2
    book.save(tmp_path / "corner.xlsx")
    assert "limit of 50,000,000 values" in refusal("read", tmp_path / "corner.xlsx")
    monkeypatch.setattr(limits, "FILE_BYTES", 100_000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 200_000)
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress(MANY.encode()))
    (tmp_path / "t.zip").write_bytes(forms.zipped({"t.csv": MANY}))
    assert "once unpacked" in refusal("read", tmp_path / "t.csv.gz")
    assert "in an archive" in refusal("read", tmp_path / "t.zip")


def test_folders_are_safe_and_distinct():
    names = ["007", "é b", "a/b", "{x}", "..", "-r", "=1+1"]
    assert list(folders_of(names)) == ["007", "é b", "a_b", "_x_", "_.", "-r", "=1+1"]
    assert folder_of("é" * 300) != folder_of("é" * 301)
    for pair in (["a/b", "a_b"], ["T1", "t1"]):
        with pytest.raises(InputError, match="would share the folder"):
            folders_of(pair)


def test_a_table_of_events_must_be_zeros_and_ones(cli, refusal, tmp_path):
    table, out = tmp_path / "t.csv", tmp_path / "t.json"
    table.write_text("tumour,a,b,never\nT1,1,0,0\nT2,1,1,0\nT3,0,0,0\n")
    status, _, err = cli("tree", table, "-o", out)
    assert status == 0 and "Left out never" in err
    table.write_text("a,b\n1,0\n1,2\n")
    assert 'row 3, column b: "2" is not 0 or 1' in refusal("tree", table, "-o", out)


def test_one_path_is_not_read_letter_by_letter_and_links_lead_round_no_circle(tmp_path):
    for name, other in ("ab", "ba"):
        (tmp_path / name).mkdir()
        (tmp_path / name / f"{name}.csv").write_text("MYC,TP53\n2,2\n3,1\n")
        (tmp_path / name / "link").symlink_to(tmp_path / other)
    samples = read_samples(str(tmp_path / "a"))
    assert [(sample.name, sample.counts.total) for sample in samples] == [("a", 2), ("b", 2)]


def test_the_folder_above_is_read_with_the_one_that_we_are_in(monkeypatch, tmp_path):
    (tmp_path / "here").mkdir()
    (tmp_path / "here/a.csv").write_text(GOOD)
    monkeypatch.chdir(tmp_path / "here")
    assert [sample.name for sample in read_samples("..")] == ["a"]
