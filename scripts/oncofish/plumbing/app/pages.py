"""The page's addresses, and what each one does."""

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
    redirect,
    render_template,
    request,
    send_file,
    url_for,
)
from werkzeug.wrappers import Response

from oncofish.errors import InputError, as_refusal
from oncofish.plumbing.app import changes, running, table, understanding
from oncofish.plumbing.app.folder import Row, StudyFolder, studies_in
from oncofish.plumbing.pipeline.ledger import Ledger
from oncofish.plumbing.pipeline.outcome import finding_lines
from oncofish.plumbing.pipeline.outputs import folder_holding
from oncofish.plumbing.pipeline.study import REPORT, last_started
from oncofish.shipped import TUTORIAL

pages = Blueprint("pages", __name__)
# One change at a time, so that two tabs can neither start one study twice nor cross their edits.
_CHANGING = threading.Lock()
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


def _back_to(study: StudyFolder, part: str) -> Response:
    return redirect(url_for(".show", name=study.name, _anchor=part), 303)


def _change(part: str, while_running: bool = False) -> Callable[..., Any]:
    """A form's address. What it refuses is said on the study's page, at this part."""

    def register(act: Callable[[StudyFolder], str | None]) -> Callable[..., Response]:
        @pages.post(f"/studies/<name>/{act.__name__}")
        @wraps(act)
        def view(name: str) -> Response:
            study = _study(name)
            try:
                with _CHANGING:
                    if not while_running:
                        running.require_idle(study)
                    return _back_to(study, act(study) or part)
            except (InputError, OSError) as error:
                flash(" ".join(study.shortened(as_refusal(error).problems))[:600])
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
    with _CHANGING:
        study = StudyFolder.create(_home(), "Simulated example" if is_example else name)
        for path in sorted(TUTORIAL.glob("*.[cx]*")) if is_example else ():
            changes.add_file(study, path.name, path.read_bytes())
    return _back_to(study, "files") if is_example else add(study.name)


@pages.get("/studies/<name>")
def show(name: str) -> str:
    study = _study(name)
    status = running.status_of(study)
    rows = table.in_step(study, study.rows())
    files = understanding.each_file(study, rows)
    is_readable = bool(rows) and all(own.is_settled for own in files.values())
    is_saved = rows == study.rows()
    whole = understanding.whole(study) if is_readable and is_saved else understanding.Understood()
    started = last_started(study.results) if status.has_report and not status.is_running else None
    return render_template(
        "study.html",
        study=study,
        config=study.config(),
        analyses=_ANALYSES,
        files=files,
        rows=rows,
        whole=whole,
        is_readable=is_readable,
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
    uploads = [own for own in request.files.getlist("files") if own.filename]
    remarks = [r for own in uploads for r in changes.add_file(study, str(own.filename), own.read())]
    if remarks:
        flash(" ".join(remarks)[:600])
    return "notices" if remarks else None


@_change("files")
def remove(study: StudyFolder) -> None:
    changes.remove_file(study, request.form["path"])


@_change("files")
def answer(study: StudyFolder) -> None:
    try:
        choice = json.loads(request.form["choice"])
    except ValueError:
        choice = None
    changes.answer(study, choice, request.form.get("gene", ""))


@_change("files")
def forget(study: StudyFolder) -> None:
    changes.forget_answers(study)


@_change("files")
def column(study: StudyFolder) -> None:
    changes.name_column(study, *(request.form[key] for key in ("path", "title", "meaning")))


@_change("files")
def options(study: StudyFolder) -> None:
    changes.set_options(study, request.form)


def _save_table(study: StudyFolder) -> None:
    keys = "path", *table.TYPED
    typed: list[Row] = [dict(zip(keys, own)) for own in zip(*map(request.form.getlist, keys))]
    study.save_rows(table.edited(study, study.rows(), typed))
    if "has_analyses" in request.form:
        changes.set_analyses(study, request.form.getlist("analyses"))


@_change("samples")
def save(study: StudyFolder) -> None:
    _save_table(study)


@_change("run")
def run(study: StudyFolder) -> str | None:
    _save_table(study)
    if not understanding.whole(study).is_settled:
        return "check"
    running.start(study)
    return None


@_change("run", while_running=True)
def stop(study: StudyFolder) -> None:
    running.stop(study)


def _report_of(study: StudyFolder) -> Path:
    path = study.results / REPORT
    return path if path.is_file() and not path.is_symlink() else abort(404, "It has no report yet.")


@pages.get("/studies/<name>/report")
def report(name: str) -> Response:
    is_download, path = "download" in request.args, _report_of(_study(name))
    response = send_file(path, as_attachment=is_download, download_name=f"{name}.html")
    response.headers["Content-Security-Policy"] = _SANDBOX
    return response


@pages.get("/studies/<name>/archive")
def archive(name: str) -> Response:
    """What the last run wrote, without its simulated cells, and without samples that have gone."""
    study = _study(name)
    started, results = last_started(study.results), _report_of(study).parent
    folders = {REPORT, "cohort", "probes"}
    folders |= {f"samples/{own}" for own in started.samples} if started else set()
    folders |= {f"patients/{own}" for own in started.patients} if started else set()
    file = tempfile.TemporaryFile(dir=study.path)  # noqa: SIM115  # the response closes it
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed:
        current = Ledger(results).checksums.keys() - (started.left_alone if started else ())
        for own in sorted(current):
            is_wanted = folder_holding(own) in folders and "/simulations/" not in own
            if is_wanted and (results / own).is_file() and not (results / own).is_symlink():
                packed.write(results / own, own)
    file.seek(0)
    return send_file(file, as_attachment=True, download_name=f"{name}.zip")


@pages.errorhandler(InputError)
def damaged(error: InputError) -> tuple[str, int]:
    """Such as a config that was edited by hand."""
    return render_template("refusal.html", problems=error.problems), 422
