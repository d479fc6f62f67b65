"""Who may use the page: someone on this machine who has its token, and no other site."""

import hmac
import re

from flask import Flask, Response, abort, redirect, request
from werkzeug.wrappers import Response as AnyResponse

# Any port, as a tunnel may begin at another one. A site that rebinds its own name to us has none.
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
    """A link from elsewhere may open a page, which the other site then cannot read."""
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
        answer = redirect("/", 303)
        answer.set_cookie(cookie, token, httponly=True, samesite="Lax")
        return answer

    @app.after_request
    def seal(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        response.headers["Cache-Control"] = "no-store"  # all of it may hold patients' data
        return response
