"""The plan of a sample's chains as JSON."""

from pathlib import Path

import numpy as np

from oncofish.formats.counts import counts_from
from oncofish.formats.documents import Document, read_as
from oncofish.method.simulate import ChainPlan, JumpProposal


def _plan_from(document: Document) -> ChainPlan:
    mixture = control = None
    if jumps := document["mixture"]:
        mixture = JumpProposal(np.array(jumps["shares"]), tuple(map(np.array, jumps["chances"])))
    if document["control"]:
        control = counts_from(document["control"])
    return ChainPlan(
        document["steps"], document["observed_cells"], mixture, document["pilot"], control
    )


def load_plan(path: Path) -> ChainPlan:
    return read_as(path, "chain plan", _plan_from)
