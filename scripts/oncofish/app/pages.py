"""The page's addresses, and what each one does."""

import io
import json
import tempfile
import threading
import time
import zipfile
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

from flask import (
    Blueprint,
    abort,
    current_app,
    flash,
    jsonify,
    redirect,
    render_template,
    request,
    send_file,
    url_for,
)
from werkzeug.wrappers import Response

from oncofish.app import changes, understanding
from oncofish.app import study as running
from oncofish.app.study import Row, StudyFolder, filled, studies_in
from oncofish.errors import InputError, as_refusal
from oncofish.pipeline.ledger import Ledger
from oncofish.pipeline.outcome import finding_lines
from oncofish.pipeline.outputs import OUTDATED_REPORT, as_outdated, folder_holding
from oncofish.pipeline.study import REPORT, last_started
from oncofish.shipped import TUTORIAL

pages = Blueprint("pages", __name__)
# One change at a time, so that two tabs can neither start one study twice nor cross their edits.
_CHANGE_LOCK = threading.Lock()
# The report runs its own script, but as no part of this page.
_SANDBOX = "sandbox allow-scripts allow-modals; frame-ancestors 'none'"
_ANALYSES = {
    "paper": "The paper's trees",
    "clones": "Clones and the order of changes",
    "lineage": "Lineage trees",
    "space": "Maps, where nuclei have positions",
    "cohort": "The cohort",
}


def _home() -> Path:
    return Path(current_app.config["STUDIES"])


def _study(name: str) -> StudyFolder:
    return studies_in(_home()).get(name) or abort(404, "There is no such study.")


def _back_to(study: StudyFolder, anchor: str) -> Response:
    return redirect(url_for(".show", name=study.name, _anchor=anchor), 303)


def _is_from_script() -> bool:
    """Whether the request comes from the page's script, which saves as the user types."""
    return request.accept_mimetypes.best == "application/json"


def _change(anchor: str, while_running: bool = False) -> Callable[..., Any]:
    """Register a function as the POST address of a form that changes a study.

    The browser returns to the study's page at `anchor`, or at the notices if the change is refused.
    """

    def register(act: Callable[[StudyFolder], str | Response | None]) -> Callable[..., Response]:
        @pages.post(f"/studies/<name>/{act.__name__}")
        @wraps(act)
        def view(name: str) -> Response:
            study = _study(name)
            try:
                with _CHANGE_LOCK:
                    if not while_running:
                        running.require_idle(study)
                    outcome = act(study) or anchor
                    return _back_to(study, outcome) if isinstance(outcome, str) else outcome
            except (InputError, OSError) as error:
                notice = " ".join(study.shortened(as_refusal(error).problems))[:600]
                if _is_from_script():
                    return jsonify(notice=notice)
                flash(notice)
                return _back_to(study, "notices")

        return view

    return register


@pages.get("/")
def home() -> str:
    studies = [(study, running.status_of(study)) for study in studies_in(_home()).values()]
    return render_template("home.html", studies=studies, home=_home())


@pages.post("/studies")
def create() -> Response:
    is_example = "example" in request.form
    name = request.form.get("name", "").strip() or time.strftime("Study of %Y-%m-%d")
    with _CHANGE_LOCK:
        study = StudyFolder.create(_home(), "Simulated example" if is_example else name)
        paths = sorted(TUTORIAL.glob("*.[cx]*")) if is_example else []
        changes.add_files(study, [(path.name, path.read_bytes()) for path in paths])
    return _back_to(study, "files") if is_example else add(study.name)


def _read_study(study: StudyFolder, rows: list[Row]) -> understanding.Understood:
    """The whole study as read. It is empty until each file is readable and has its rows saved."""
    files = understanding.each_file(study, rows).values()
    is_saved = [row["path"] for row in rows] == [row["path"] for row in study.rows()]
    is_ready = rows and is_saved and all(file.is_settled for file in files)
    return understanding.read_study(study) if is_ready else understanding.Understood()


@pages.get("/studies/<name>")
def show(name: str) -> str:
    study = _study(name)
    rows = changes.synced_rows(study, study.rows())
    files = understanding.each_file(study, rows)
    status, whole = running.status_of(study), _read_study(study, rows)
    started = last_started(study.results) if status.is_finished else None
    return render_template(
        "study.html",
        study=study,
        config=study.config(),
        analyses=_ANALYSES,
        files=files,
        rows=rows,
        whole=whole,
        is_readable=bool(rows) and all(file.is_settled for file in files.values()),
        status=status,
        bars=running.bars(study) if status.is_running else None,
        findings=finding_lines(started, study.results) if started else [],
    )


@pages.get("/studies/<name>/progress")
def progress(name: str) -> str | tuple[str, int]:
    study = _study(name)
    if not running.is_running(study):
        return "", 204
    return render_template("progress.html", bars=running.bars(study))


@_change("files")
def add(study: StudyFolder) -> str | None:
    uploads = [upload for upload in request.files.getlist("files") if upload.filename]
    remarks = changes.add_files(
        study, ((str(upload.filename), upload.read()) for upload in uploads)
    )
    if remarks:
        flash(" ".join(remarks)[:600])
    return "notices" if remarks else None


@_change("files")
def remove(study: StudyFolder) -> None:
    changes.remove_file(study, request.form["path"])


@_change("files")
def restore(study: StudyFolder) -> None:
    changes.restore_file(study, request.form["name"])


@_change("files")
def rename(study: StudyFolder) -> Response:
    if not request.form["name"].strip():
        raise InputError("Type the study's new name.")
    return _back_to(study.renamed(request.form["name"]), "notices")


@_change("files")
def answer(study: StudyFolder) -> None:
    try:
        choice = json.loads(request.form["choice"])
    except ValueError:
        choice = None
    form = request.form
    paths = [*form.getlist("path"), *(form.getlist("other") if "for_all" in form else ())]
    changes.answer(study, choice, form.get("gene", ""), paths, form.get("sample", ""))


@_change("files")
def forget(study: StudyFolder) -> None:
    changes.forget_answers(study, request.form.get("path"))


@_change("files")
def column(study: StudyFolder) -> None:
    path, title, meaning = (request.form[key] for key in ("path", "title", "meaning"))
    changes.name_column(study, path, title, meaning, request.form.get("gene", ""))


@_change("files")
def options(study: StudyFolder) -> None:
    changes.set_options(study, request.form)


def _save_table(study: StudyFolder) -> None:
    form = request.form
    keys = [key for key in ("path", "part", *changes.TYPED) if key in form]
    typed: list[Row] = [dict(zip(keys, values)) for values in zip(*map(form.getlist, keys))]
    shown = [filled(row) for row in json.loads(form["shown"])] if "shown" in form else None
    study.save_rows(changes.edited(study, typed, shown))
    chosen = form.getlist("analyses")
    if "has_analyses" in form and (not chosen or chosen != form["has_analyses"].split()):
        changes.set_analyses(study, chosen)


@_change("samples")
def save(study: StudyFolder) -> Response | None:
    _save_table(study)
    if not _is_from_script():
        return None
    check = render_template("check.html", study=study, whole=_read_study(study, study.rows()))
    return jsonify(check=check, is_current=running.status_of(study).is_current)


@_change("run")
def run(study: StudyFolder) -> str | None:
    _save_table(study)
    if not understanding.read_study(study).is_settled:
        return "check"
    running.start(study)
    return None


@_change("run", while_running=True)
def stop(study: StudyFolder) -> None:
    running.stop(study)


def _report_of(study: StudyFolder, *names: str) -> Path:
    paths = [study.results / name for name in names]
    paths = [path for path in paths if path.is_file() and not path.is_symlink()]
    return paths[0] if paths else abort(404, "It has no report yet.")


@pages.get("/studies/<name>/report")
def report(name: str) -> Response:
    study, is_download = _study(name), "download" in request.args
    path = _report_of(study, REPORT, OUTDATED_REPORT)
    page = path.read_bytes()
    if path.name == REPORT and not running.status_of(study).is_current:
        page = as_outdated(page, "The study has changed since it was made.")
    response = send_file(io.BytesIO(page), as_attachment=is_download, download_name=f"{name}.html")
    response.headers["Content-Security-Policy"] = _SANDBOX
    return response


@pages.get("/studies/<name>/archive")
def archive(name: str) -> Response:
    """Zip what the last run wrote, without simulated cells or samples that have been removed."""
    study = _study(name)
    started, results = last_started(study.results), _report_of(study, REPORT).parent
    folders = {REPORT, "manifest.json", "about_these_files.txt", "tables", "cohort", "probes"}
    folders |= {f"samples/{sample}" for sample in started.samples} if started else set()
    folders |= {f"patients/{patient}" for patient in started.patients} if started else set()
    file = tempfile.TemporaryFile(dir=study.path)  # noqa: SIM115  # the response closes it
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed:
        current = Ledger(results).checksums.keys() - (started.left_alone if started else ())
        for path in sorted(current):
            is_wanted = folder_holding(path) in folders and "/simulations/" not in path
            if is_wanted and (results / path).is_file() and not (results / path).is_symlink():
                packed.write(results / path, path)
    file.seek(0)
    return send_file(file, as_attachment=True, download_name=f"{name}.zip")


@pages.errorhandler(InputError)
def damaged(error: InputError) -> tuple[str, int]:
    """Show why a study cannot be opened, such as a mistake in a config edited by hand."""
    return render_template("refusal.html", problems=error.problems), 422
