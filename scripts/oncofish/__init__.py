"""Which gains and losses came first in a tumour, from FISH counts of single nuclei.

The names here are the public interface. Each is imported when first used, so that the command
line starts fast.
"""

import importlib
import sys

from oncofish.aliases import AliasImporter

# Importing `typing` would add a tenth to the start of every job.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__version__ = "0.2.0"

_HOMES = {
    "InputError": "errors",
    "CountTable": "method.counts.table",
    "read_samples": "plumbing.inputs.join.samples",
    "sample_from_frame": "plumbing.inputs.join.samples",
    "read_sequenced": "plumbing.inputs.sequenced.parts",
    "choose_probes": "beyond.probes.choose",
    "smooth": "method.model.smooth",
    "fit": "method.model.fit",
    "associations": "method.model.associations",
    "plan_chain": "method.chain.simulate",
    "simulate": "method.chain.simulate",
    "check_mixing": "method.chain.simulate",
    "convert": "method.events.convert",
    "first_changes": "method.events.changes",
    "distance_tree": "method.trees.distance",
    "branching": "method.trees.branching",
    "reconstruct": "method.trees.theorem",
    "Lineages": "beyond.lineage.build",
    "find_clones": "beyond.infer",
    "patient_history": "beyond.patient.infer",
    "clone_tree": "beyond.synthetic.clone_tree",
    "growth": "beyond.synthetic.growth",
    "load_model": "plumbing.formats.model",
    "load_tree": "plumbing.formats.trees",
    "save_tree": "plumbing.formats.trees",
}
__all__ = list(_HOMES)

sys.meta_path.insert(0, AliasImporter())


def __getattr__(name: str) -> "Any":
    if name not in _HOMES:
        raise AttributeError(f"oncofish has no {name!r}")
    return getattr(importlib.import_module(f"oncofish.{_HOMES[name]}"), name)
