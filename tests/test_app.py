"""The page's guards and its study folders, against its own server."""

import html
import io
import json
import socket
import time
import zipfile

import psutil
import pytest
import yaml

from oncofish.app.study import StudyFolder
from oncofish.inputs import limits
from oncofish.inputs.columns.splitting import metadata_from_name
from oncofish.pipeline.process import locked
from tests.running import call, contents
from tests.serving import served

COUNTS = b"MYC,TP53\n" + b"2,2\n3,1\n" * 20
OTHER = b"MYC,TP53\n" + b"2,2\n4,1\n" * 20


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with served(tmp_path_factory.mktemp("page") / "studies") as own:
        yield own


def study_of(app, name, *files):
    assert app.upload("/studies", files, name=name).status == 303
    return StudyFolder(app.home / name)


def shown(app, study):
    answer = app.ask(f"/studies/{study.name}")
    assert answer.status == 200
    return html.unescape(answer.text)


def columns(study, *keys):
    return [tuple(row[key] for key in keys) for row in study.rows()]


def test_it_listens_on_loopback_alone_and_keeps_its_folder_private(app):
    sockets = psutil.Process(app.process.pid).net_connections()
    assert [own.laddr.ip for own in sockets if own.status == "LISTEN"] == ["127.0.0.1"]
    assert app.home.stat().st_mode & 0o077 == 0
    taken = call("oncofish", "app", app.home, "--port", app.port, "--no-browser")
    assert taken.returncode == 2 and "Choose another with --port" in taken.stderr


def test_every_address_needs_the_token_or_its_cookie(app):
    study = study_of(app, "private", ("a.csv", COUNTS))
    wrong = f"oncofish-{app.port}={app.token[:-1]}"
    for path in ("/", "/studies/private", "/studies/private/report", "/static/app.js", "/none"):
        for cookie in (None, wrong):
            answer = app.ask(f"{path}?token=%C3%A9", Cookie=cookie)
            assert answer.status == 403 and "private" not in answer.text
    assert app.post("/studies/private/remove", {"path": "files/a.csv"}, Cookie=None).status == 403
    assert study.files == ["files/a.csv"]
    entry = app.ask(f"/?token={app.token}", Cookie=None)
    assert (entry.status, entry.headers["Location"]) == (303, "/")
    assert "HttpOnly" in entry.headers["Set-Cookie"] and "SameSite" in entry.headers["Set-Cookie"]


def test_another_site_gets_nothing_even_with_the_cookie(app):
    study, own = study_of(app, "sites", ("a.csv", COUNTS)), f"http://127.0.0.1:{app.port}"
    assert app.ask("/", Host=f"other.example:{app.port}").status == 403
    assert app.ask("/", Host="127.0.0.1.other.example").status == 403
    assert app.ask("/", Sec_Fetch_Site="same-site", Sec_Fetch_Dest="script").status == 403
    assert app.ask("/", Host="localhost:1234").status == 200  # through a tunnel
    removal = "/studies/sites/remove", {"path": "files/a.csv"}
    for origin in ("http://other.example", "null", f"{own}0"):
        assert app.post(*removal, Origin=origin).status == 403
    assert study.files and app.post(*removal, Origin=own).status == 303 and not study.files
    assert (study.path / "removed/a.csv").read_bytes() == COUNTS
    assert "frame-ancestors 'none'" in app.ask("/").headers["Content-Security-Policy"]


def test_no_name_leads_outside_the_study(app):
    (app.home.parent / "beside.csv").write_bytes(COUNTS)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("../../zipped.csv", COUNTS)
    names = "../../up.csv", "..\\..\\back.csv", str(app.home.parent / "whole.csv"), "..", ".hidden"
    files = [(name, COUNTS + b"2,%d\n" % n) for n, name in enumerate(names)]
    app.upload("/studies", [*files, ("z.zip", packed.getvalue())], name="../x")
    study = StudyFolder(app.home / "___x")
    assert {"files/up.csv", "files/whole.csv", "files/zipped.csv"} < set(study.files)
    assert len(study.files) == 6
    app.post("/studies/___x/remove", {"path": "../../beside.csv"})
    row = {"path": "files/up.csv", "sample": "up", "patient": "", "time": "", "group": ""}
    app.post("/studies/___x/save", row | {"control_path": "../../beside.csv"})
    app.post("/studies/___x/answer", {"choice": json.dumps({"cell_table": "../../beside.csv"})})
    assert sorted(path.name for path in app.home.parent.iterdir()) == ["beside.csv", "studies"]
    assert not any(b"beside" in data for data in contents(study.path).values())
    assert app.ask("/studies/..").status == app.ask("/studies/%2e%2e/report").status == 404


def test_names_and_cells_stay_text(app):
    table = b"MYC,TP53,<b>Zone</b>\n" + b"2,2,1\n3,1,2\n2,1,3\n" * 20
    study = study_of(app, "text", ("=a&b.csv", table))
    page = app.ask("/studies/text").text
    assert "&lt;b&gt;Zone" in page and "<b>Zone" not in page and "=a&amp;b.csv" in page
    row = {"path": "files/=a&b.csv", "sample": '"><i>', "patient": "=1+1", "time": "", "group": ""}
    app.post("/studies/text/save", row | {"control_path": ""})
    assert "<i>" not in app.ask("/studies/text").text
    assert (
        "'=1+1" in (study.path / "samples.csv").read_text() and study.rows()[0]["patient"] == "=1+1"
    )


def test_too_large_an_upload_is_refused_by_its_header_alone(app):
    with socket.create_connection(("127.0.0.1", app.port), timeout=30) as connection:
        size = 2 * limits.FILE_BYTES
        connection.sendall(f"POST /studies HTTP/1.1\r\nContent-Length: {size}\r\n\r\n".encode())
        assert b" 413 " in connection.recv(100)
    wide = ",".join(f"CEP{n}" for n in range(limits.COLUMNS + 1)).encode()
    assert "over the limit" in shown(app, study_of(app, "wide", ("w.csv", wide + b"\n2\n")))


def test_an_upload_never_replaces_a_file(app):
    study = study_of(app, "twice", ("a.csv", COUNTS))
    app.upload("/studies/twice/add", [("a (1).csv", COUNTS)])
    assert "in the study already, as a.csv" in shown(app, study)
    app.upload("/studies/twice/add", [("A.csv", OTHER)])
    assert "was added as A (2).csv" in shown(app, study)
    assert contents(study.path / "files") == {"a.csv": COUNTS, "A (2).csv": OTHER}


def test_a_study_that_is_running_is_neither_started_nor_changed(app):
    study = study_of(app, "busy", ("a.csv", COUNTS))
    with locked(study.results):
        app.post("/studies/busy/run")
        assert "This study is running" in shown(app, study)
        app.upload("/studies/busy/add", [("b.csv", OTHER)])
    assert study.files == ["files/a.csv"] and not (study.path / ".run").exists()


@pytest.mark.parametrize(
    ("stem", "expected"),
    [
        ("P1_DCIS", ("P1_DCIS", "P1", "", "DCIS")),
        ("case 12 day_30", ("case 12 day_30", "case 12", "day 30", "")),
        ("AB-relapse_field3", ("AB-relapse", "AB", "relapse", "")),
        ("24-0117_TP53_CEP17", ("24-0117", "", "", "")),
        ("P16_IDC", ("P16_IDC", "P16", "", "IDC")),
        ("MYC", ("MYC", "", "", "")),
    ],
)
def test_a_files_name_suggests_its_row(stem, expected):
    assert tuple(metadata_from_name(stem, ["p53", "CEP17", "MYC"]).values()) == expected


def test_the_table_follows_the_files_and_the_answers(app):
    images = b"Image,MYC,TP53\n" + b"a,2,2\nb,3,1\n" * 20
    study = study_of(app, "rows", ("P1_DCIS.csv", COUNTS), ("both.csv", images))
    assert "What does the column Image hold?" in shown(app, study)
    app.post("/studies/rows/answer", {"choice": json.dumps({"columns": {"Image": "sample"}})})
    app.upload("/studies/rows/add", [("normal.csv", OTHER)])
    control = "files/normal.csv"
    assert columns(study, "sample", "control_path") == [(n, control) for n in ("P1_DCIS", "a", "b")]
    app.post("/studies/rows/remove", {"path": "files/both.csv"})
    app.post("/studies/rows/remove", {"path": control})
    assert columns(study, "sample", "patient", "control_path") == [("P1_DCIS", "P1", "")]
    assert not yaml.safe_load((study.path / "config.yaml").read_text())["read"]["columns"]


def test_each_file_may_name_its_own_colours_and_sex_is_a_question(app):
    colours = b"Red,Green\n" + b"2,2\n1,2\n" * 20
    study = study_of(app, "colours", ("one.csv", colours), ("x.csv", b"AR,PTEN\n" + b"1,2\n" * 40))
    app.post("/studies/colours/column", {"path": "files/one.csv", "title": "Red", "meaning": "ATM"})
    page = shown(app, study)
    assert "locus 11q22" in page and "or the patient's sex" in page
    app.post("/studies/colours/run")
    assert not (study.path / ".run").exists()
    app.post("/studies/colours/answer", {"choice": json.dumps({"sex": "male"}), "sample": "x"})
    assert columns(study, "sample", "sex") == [("one", ""), ("x", "male")]
    assert "x.csv: 2–41" in shown(app, study)


def form_of(study, **changed):
    """The table as a tab has it, with these values typed into its first row."""
    rows = study.rows()
    typed = [rows[0] | changed, *rows[1:]]
    return [("shown", json.dumps(rows)), *(pair for row in typed for pair in row.items())]


def test_two_tabs_keep_each_others_edits_or_are_told(app):
    study = study_of(app, "tabs", ("a.csv", COUNTS))
    forms = form_of(study, time="1"), form_of(study, patient="P"), form_of(study, time="2")
    answers = [app.post("/studies/tabs/save", own, Accept="application/json") for own in forms]
    assert ["notice" in json.loads(answer.text) for answer in answers] == [False, False, True]
    assert 'is now "1". Your "2" was not saved' in json.loads(answers[2].text)["notice"]
    assert columns(study, "time", "patient") == [("1", "P")]


def test_a_removed_file_comes_back_with_its_row_and_its_answers(app):
    study = study_of(app, "undo", ("a.csv", COUNTS), ("normal.csv", OTHER))
    app.post("/studies/undo/save", form_of(study, patient="P7"))
    app.post(
        "/studies/undo/column", {"path": "files/a.csv", "title": "MYC", "meaning": "leave out"}
    )
    before = study.rows(), study.settings()
    assert "MYC (as you said)" in shown(app, study)
    for name in ("a.csv", "normal.csv"):
        app.post("/studies/undo/remove", {"path": f"files/{name}"})
        assert f"Put back {name}" in shown(app, study) and study.rows() != before[0]
        app.post("/studies/undo/restore", {"name": name})
        assert (study.rows(), study.settings()) == before


def test_a_setting_is_its_files_and_a_heading_has_to_be_there(app):
    numbered = b"13,21\n" + b"2,2\n2,3\n" * 20
    study = study_of(app, "own", ("a.csv", b"Case 7\n" + COUNTS), ("b.csv", numbered))
    app.post("/studies/own/options", {"path": "files/b.csv", "header_row": "1"})
    app.post("/studies/own/column", {"path": "files/a.csv", "title": "MCY", "meaning": "ignore"})
    page = shown(app, study)
    assert "a.csv: 3–42" in page and "b.csv: 2–41" in page and 'has no column "MCY"' in page
    app.post("/studies/own/column", {"path": "files/a.csv", "title": "MYC", "meaning": "ignore"})
    app.post("/studies/own/forget", {"path": "files/a.csv"})
    assert study.settings()["read"] == {"by_file": {"files/b.csv": {"header_row": 1}}}


def test_controls_are_matched_by_their_probes_and_one_that_is_made_a_sample_stays_one(app):
    second = COUNTS.replace(b"MYC,TP53", b"ATM,RB1")
    files = {"C_MYC.csv": COUNTS, "C_ATM.csv": second + b"2,1\n", "normal 1.csv": OTHER}
    study = study_of(app, "controls", *files.items(), ("normal 2.csv", second))
    assert columns(study, "sample", "control_path") == [
        ("C", f"files/normal {n}.csv") for n in "21"
    ]
    app.post("/studies/controls/save", form_of(study, control_path=""))
    app.upload("/studies/controls/add", [("more.csv", second + b"1,1\n")])
    assert {"normal 2", "more"} < {row["sample"] for row in study.rows()}


def test_a_missing_file_and_a_stray_count_are_named_before_the_run(app):
    sheet = b"sample,path\nS,a.csv\nT,gone.csv\n"
    study = study_of(app, "stray", ("a.csv", COUNTS + b"999,2\n"), ("sheet.csv", sheet))
    page = shown(app, study)
    assert "It names gone.csv" in page and "a.csv, row 42, column MYC" in page
    choice = json.dumps({"highest_count": 50})
    app.post("/studies/stray/answer", {"choice": choice, "path": "files/a.csv"})
    assert "Left out 1 of 41 nuclei" in shown(app, study)


def test_a_study_is_renamed_and_its_report_says_when_it_is_out_of_date(app):
    study = study_of(app, "first name", ("a.csv", COUNTS))
    app.post("/studies/first name/rename", {"name": "second"})
    study = StudyFolder(app.home / "second")
    assert time.strftime("%Y-%m-%d", time.localtime(study.changed)) in app.ask("/").text
    study.results.mkdir()
    (study.results / "report.html").write_text("<body>Found")
    report = app.ask("/studies/second/report")
    assert (report.text, report.headers["Cache-Control"]) == ("<body>Found", "no-store")
    time.sleep(0.02)  # a file's date may be that of the last tick
    saved = app.post("/studies/second/save", form_of(study, time="3"), Accept="application/json")
    assert not json.loads(saved.text)["is_current"]
    assert "out of date" in app.ask("/studies/second/report").text
    (study.results / "report.html").rename(study.results / "report.outdated.html")
    assert "Read the earlier report" in shown(app, study)


def test_the_analyses_are_chosen_with_the_table(app):
    study = study_of(app, "analyses", ("a.csv", COUNTS))
    app.post("/studies/analyses/save", [("has_analyses", ""), ("analyses", "paper")])
    assert study.config()["analyses"] == ["paper"]
    app.post("/studies/analyses/save", {"has_analyses": ""})
    assert "Choose at least one" in shown(app, study) and study.config()["analyses"] == ["paper"]


def test_a_config_that_was_broken_by_hand_is_named(app):
    study = study_of(app, "by hand", ("a.csv", COUNTS))
    (study.path / "config.yaml").write_text("sead: 2")
    assert "Did you mean" in app.ask("/studies/by hand").text and app.ask("/").status == 200
