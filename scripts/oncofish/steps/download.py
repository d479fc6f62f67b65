"""Fetch or check a data set's files, and leave a receipt that says where they are."""

from pathlib import Path

from oncofish.formats.documents import Document, write_json
from oncofish.pipeline.download import fetch


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    download = settings["download"]
    for name, sha256 in download["files"].items():
        fetch(Path(download["folder"], name), sha256, download["addresses"])
    write_json(outputs[0], {"folder": download["folder"]})
