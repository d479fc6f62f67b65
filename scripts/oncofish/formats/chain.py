"""The plan of a sample's chains as JSON."""

from functools import partial
from pathlib import Path

from oncofish.formats.documents import from_record, read_as
from oncofish.method.simulate import ChainPlan


def load_plan(path: Path) -> ChainPlan:
    return read_as(path, "chain plan", partial(from_record, ChainPlan))
