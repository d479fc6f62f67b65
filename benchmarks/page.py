"""How soon the page is up, and shows a usual file, against `oncofish read` on that file."""

import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import cost, machine
from benchmarks.tables import Figure, Table, at_most, listed
from oncofish.shipped import TUTORIAL
from tests.serving import served

USUAL = TUTORIAL / "DCIS.xlsx"


def run(scratch: Path) -> Iterator[Table]:
    reading, start = cost("oncofish", "read", USUAL).wall, time.perf_counter()
    with served(scratch) as app:
        assert app.ask("/").status == 200
        up = time.perf_counter()
        app.upload("/studies", [(USUAL.name, USUAL.read_bytes())], name="usual")
        assert "200 nuclei" in app.ask("/studies/usual").text
        shown = time.perf_counter()
    figures = {
        "Seconds until the page is up": Figure(up - start, ".1f", goal=at_most(3)),
        "Seconds until it shows a workbook of 200 nuclei": Figure(
            shown - up, ".1f", goal=at_most(1)
        ),
        "Both, times `oncofish read`": Figure((shown - start) / reading, ".1f", at_most(6)),
    }
    yield listed("page", figures, machine())
