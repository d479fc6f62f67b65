import hashlib
import ssl
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import trustme

from oncofish.errors import InputError
from oncofish.pipeline.download import fetch
from tests.running import call, config_file, jobs, succeed

DATA = b"A,B\n" + b"2,1\n2,2\n3,1\n" * 20
SHA256 = hashlib.sha256(DATA).hexdigest()


@pytest.fixture
def server():
    with serving() as address:
        yield address


@contextmanager
def serving(authority=None):
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            kind = self.path.split("/")[1]
            asked.append(kind)
            if kind == "missing" or (kind == "flaky" and asked.count(kind) < 3):
                return self.send_error(404)
            self.send_response(200)
            self.send_header("Content-Length", str(len(DATA)))
            self.end_headers()
            self.wfile.write({"cut": DATA[:50], "wrong": DATA[::-1]}.get(kind, DATA))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as httpd:
        if authority:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            authority.issue_cert("127.0.0.1").configure_cert(context)
            httpd.socket = context.wrap_socket(httpd.socket, server_side=True)
        threading.Thread(target=httpd.serve_forever, args=(0.01,)).start()
        try:
            yield f"{'https' if authority else 'http'}://127.0.0.1:{httpd.server_port}"
        finally:
            httpd.shutdown()


def test_https_needs_no_system_certificates_and_still_trusts_them(monkeypatch, tmp_path):
    authority, trusted = trustme.CA(), str(tmp_path / "authority.pem")
    authority.cert_pem.write_to_path(trusted)
    monkeypatch.setenv("SSL_CERT_DIR", str(tmp_path / "none"))
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "none"))
    with serving(authority) as address:
        with pytest.raises(InputError, match="CERTIFICATE_VERIFY_FAILED"):
            fetch(tmp_path / "t.csv", SHA256, [f"{address}/good"], pause=0)
        with monkeypatch.context() as shipped:
            shipped.setattr("certifi.where", lambda: trusted)
            fetch(tmp_path / "shipped/t.csv", SHA256, [f"{address}/good"], pause=0)
        monkeypatch.setenv("SSL_CERT_FILE", trusted)
        fetch(tmp_path / "system/t.csv", SHA256, [f"{address}/good"], pause=0)
    assert [path.read_bytes() for path in tmp_path.glob("*/t.csv")] == [DATA, DATA]


@pytest.mark.parametrize("fault", ["cut", "wrong", "missing"])
def test_a_failed_transfer_leaves_nothing_and_the_second_address_serves(server, fault, tmp_path):
    target = tmp_path / "t.csv"
    with pytest.raises(InputError, match=f"Fetch it by hand from {server}/{fault}/t.csv.*{target}"):
        fetch(target, SHA256, [f"{server}/{fault}"], pause=0)
    assert not list(tmp_path.iterdir())
    fetch(target, SHA256, [f"{server}/{fault}", f"{server}/good/t.csv"], pause=0)
    assert target.read_bytes() == DATA


def test_retries_and_a_local_copy(server, tmp_path):
    fetch(tmp_path / "a" / "t.csv", SHA256, [f"{server}/flaky"], pause=0)
    fetch(tmp_path / "b" / "t.csv", SHA256, [str(tmp_path / "a")])
    assert (tmp_path / "b" / "t.csv").read_bytes() == DATA


def test_a_file_placed_by_hand_is_checked_and_left_alone(tmp_path):
    (tmp_path / "t.csv").write_bytes(DATA[:-1])
    with pytest.raises(InputError, match="wrong checksum"):
        fetch(tmp_path / "t.csv", SHA256, [])
    assert (tmp_path / "t.csv").read_bytes() == DATA[:-1]


@pytest.mark.slow
def test_the_workflow_plans_offline_reports_a_failure_and_then_downloads(server, tmp_path):
    def command(kind):
        file = {"name": "t.csv", "sha256": SHA256, "samples": ["t"]}
        config = config_file(tmp_path, dataset={"addresses": [f"{server}/{kind}"], "files": [file]})
        return "oncofish", "run", "--configfile", config, "-o", "out", "--"

    assert jobs(succeed(*command("missing"), "--dry-run", cwd=tmp_path))["simulate"] == 10
    failed = call(*command("missing"), cwd=tmp_path)
    assert failed.returncode == 2
    assert "resources/downloads/t.csv" in failed.stderr.splitlines()[-1]
    succeed(*command("good"), "--until", "read", cwd=tmp_path)
    cells = (tmp_path / "out/samples/t/cells.tsv").read_text()
    assert cells == "A\tB\tcells\n2\t1\t20\n2\t2\t20\n3\t1\t20\n"
