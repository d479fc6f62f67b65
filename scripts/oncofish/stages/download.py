"""Fetch or check a data set's files, and leave a receipt that says where they are."""

from pathlib import Path

from oncofish.formats.documents import Document, write_json
from oncofish.pipeline.download import fetch


def run(*, receipt: Path, download: Document) -> None:
    for name, sha256 in download["files"].items():
        fetch(Path(download["folder"], name), sha256, download["addresses"])
    write_json(receipt, {"folder": download["folder"]})
