"""The page's own server on loopback, and a client for it."""

import contextlib
import http.client
import subprocess
from io import BytesIO
from typing import NamedTuple
from urllib.parse import quote, urlencode, urlsplit

from werkzeug.datastructures import FileStorage, MultiDict
from werkzeug.test import encode_multipart

from oncofish.app import study as running
from oncofish.app.study import studies_in
from tests.running import BIN


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    text: str


class Served:
    def __init__(self, process, home):
        self.process, self.home = process, home
        self.address = process.stdout.readline().split()[-1]
        self.port = urlsplit(self.address).port
        self.token = self.address.partition("token=")[2]
        self.cookies = {f"oncofish-{self.port}": self.token}

    def ask(self, path, method="GET", body=None, **headers):
        """With the cookie, unless a header says otherwise. A header of None is left out."""
        cookie = "; ".join(f"{name}={value}" for name, value in self.cookies.items())
        given = {"Cookie": cookie} | {k.replace("_", "-"): v for k, v in headers.items()}
        with contextlib.closing(
            http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        ) as connection:
            given = {name: value for name, value in given.items() if value is not None}
            connection.request(method, quote(path, safe="/?=%"), body, given)
            answer = connection.getresponse()
            name, _, value = answer.getheader("Set-Cookie", "").partition(";")[0].partition("=")
            self.cookies |= {name: value} if name else {}
            return Answer(answer.status, answer.headers, answer.read().decode(errors="replace"))

    def post(self, path, form=(), **headers):
        kind = "application/x-www-form-urlencoded"
        return self.ask(path, "POST", urlencode(form), Content_Type=kind, **headers)

    def upload(self, path, files, **form):
        """`files` has the name and the bytes of each."""
        parts = [("files", FileStorage(BytesIO(data), name)) for name, data in files]
        boundary, body = encode_multipart(MultiDict([*form.items(), *parts]))
        return self.ask(
            path, "POST", body, Content_Type=f"multipart/form-data; boundary={boundary}"
        )


@contextlib.contextmanager
def served(home):
    words = [BIN / "oncofish", "app", home, "--port", "0", "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Served(process, home)
        finally:
            process.kill()
            for study in studies_in(home).values():
                running.stop(study)
