"""The web server, which listens on loopback alone.

It admits only someone on this machine who has its token, and no other site.
"""

import hashlib
import hmac
import json
import re
import secrets
import time
from pathlib import Path
from typing import Any, NamedTuple

from flask import Flask, Response, abort, redirect, render_template, request
from jinja2 import StrictUndefined
from waitress.server import create_server
from werkzeug.exceptions import HTTPException
from werkzeug.wrappers import Response as AnyResponse

from oncofish.app.changes import ANSWERS, file_named, shown_name
from oncofish.app.pages import pages
from oncofish.app.study import FILES
from oncofish.errors import InputError
from oncofish.formats.manifest import manifest_rows
from oncofish.inputs import limits
from oncofish.report.chapters import column_rows
from oncofish.shipped import TEMPLATES

# Any port is allowed, as a tunnel may begin at another one. Checking the host stops DNS rebinding.
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self';"
    " connect-src 'self'; img-src data:; form-action 'self'; base-uri 'none';"
    " frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


def _is_from_another_site() -> bool:
    """Whether another site sent the request. A link is allowed: that site cannot read the page."""
    origin = request.headers.get("Origin")
    if origin is not None:
        return origin != f"http://{request.headers['Host']}"
    is_link = request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document"
    return request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and not is_link


def guard(app: Flask, token: str, cookie: str) -> None:
    def is_token(text: str) -> bool:
        return hmac.compare_digest(text.encode(errors="replace"), token.encode())

    @app.before_request
    def admit() -> AnyResponse | None:
        if not _LOOPBACK.fullmatch(request.headers.get("Host", "")) or _is_from_another_site():
            abort(Response("This page answers only to itself.\n", 403, mimetype="text/plain"))
        is_in_address = is_token(request.args.get("token", ""))
        if not (is_in_address or is_token(request.cookies.get(cookie, ""))):
            refusal = "Open the address that `oncofish app` printed. It changes at each start.\n"
            abort(Response(refusal, 403, mimetype="text/plain"))
        if not is_in_address or request.path != "/":
            return None
        # The token leaves the address, so that it is not seen over a shoulder or in a bookmark.
        response = redirect("/", 303)
        response.set_cookie(cookie, token, httponly=True, samesite="Lax")
        return response

    @app.after_request
    def add_security_headers(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        response.headers["Cache-Control"] = "no-store"  # all of it may hold patients' data
        return response


HOST = "127.0.0.1"
# A request has one file of the largest size, or several smaller ones, and its form.
_MAX_REQUEST = limits.FILE_BYTES + 2**20
_MAX_FORM_BYTES, _MAX_FORM_PARTS = 16 * 2**20, 100_000


class Server(NamedTuple):
    address: str
    waitress: Any


def configure(app: Flask, home: Path, token: str, port: int) -> None:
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
    configure(app, home, token, server.effective_port)
    return Server(f"http://{HOST}:{server.effective_port}/?token={token}", server)
