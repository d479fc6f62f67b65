"""The plan of a sample's chains as JSON."""

from pathlib import Path

import numpy as np

from oncofish.method.chain.mixture import Mixture
from oncofish.method.chain.simulate import ChainPlan
from oncofish.plumbing.formats.counts import counts_from
from oncofish.plumbing.formats.documents import Document, read_as


def _plan_from(document: Document) -> ChainPlan:
    mixture = control = None
    if jumps := document["mixture"]:
        mixture = Mixture(np.array(jumps["shares"]), tuple(map(np.array, jumps["chances"])))
    if document["control"]:
        control = counts_from(document["control"])
    return ChainPlan(
        document["steps"], document["observed_cells"], mixture, document["pilot"], control
    )


def load_plan(path: Path) -> ChainPlan:
    return read_as(path, "chain plan", _plan_from)
