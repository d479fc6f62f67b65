"""The web server, on loopback alone."""

import hashlib
import json
import secrets
import time
from pathlib import Path
from typing import Any, NamedTuple

from flask import Flask, Response, render_template
from jinja2 import StrictUndefined
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from oncofish.errors import InputError
from oncofish.plumbing.app.changes import ANSWERS, shown_name
from oncofish.plumbing.app.folder import FILES
from oncofish.plumbing.app.guard import guard
from oncofish.plumbing.app.pages import pages
from oncofish.plumbing.app.table import file_named
from oncofish.plumbing.formats.manifest import manifest_rows
from oncofish.plumbing.inputs import limits
from oncofish.plumbing.report.chapters import column_rows
from oncofish.shipped import TEMPLATES

HOST = "127.0.0.1"
# A request has one file of the largest size, or several smaller ones, and its form.
_MAX_REQUEST = limits.FILE_BYTES + 2**20
_MAX_FORM_BYTES, _MAX_FORM_PARTS = 16 * 2**20, 100_000


class Server(NamedTuple):
    address: str
    waitress: Any


def _dress(app: Flask, home: Path, token: str, port: int) -> None:
    app.config.update(
        STUDIES=home,
        SECRET_KEY=hashlib.sha256(token.encode()).digest(),
        SESSION_COOKIE_NAME=f"oncofish-notices-{port}",
        SESSION_COOKIE_SAMESITE="Lax",
        MAX_CONTENT_LENGTH=_MAX_REQUEST,
        MAX_FORM_MEMORY_SIZE=_MAX_FORM_BYTES,
        MAX_FORM_PARTS=_MAX_FORM_PARTS,
    )
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.filters |= {
        "thousands": "{:,}".format,
        "file_name": shown_name,
        "day": lambda seconds: time.strftime("%Y-%m-%d %H:%M", time.localtime(seconds)),
        "in_files": f"{FILES}/{{}}".format,
        "as_json": lambda value: json.dumps(dict(value)),
    }
    app.jinja_env.globals |= {
        "column_rows": column_rows,
        "manifest_rows": manifest_rows,
        "file_named": file_named,
        "answer_keys": ANSWERS,
        "max_bytes": limits.FILE_BYTES,
    }
    guard(app, token, f"oncofish-{port}")
    app.register_blueprint(pages)

    @app.get("/report.css")
    def look_of_the_report() -> Response:
        return Response((TEMPLATES / "report.css").read_bytes(), mimetype="text/css")

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[str, int]:
        return render_template("refusal.html", problems=[error.description]), error.code or 500


def listening(home: Path, port: int) -> Server:
    app, token = Flask(__package__ or ""), secrets.token_urlsafe(24)
    try:
        server: Any = create_server(
            app, host=HOST, port=port, threads=6, max_request_body_size=_MAX_REQUEST, ident=None
        )
    except OSError as error:
        raise InputError(f"port {port}: {error.strerror}. Choose another with --port.") from None
    _dress(app, home, token, server.effective_port)
    return Server(f"http://{HOST}:{server.effective_port}/?token={token}", server)
