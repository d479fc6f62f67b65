"""Which gains and losses came first in a tumour, from FISH counts of single nuclei.

The names here are the public interface. Each is imported when first used, so that the command
line starts fast.
"""

import importlib

# Importing `typing` would add a tenth to the start of every job.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "InputError": "errors",
    "CountTable": "counts.table",
    "read_samples": "inputs.samples",
    "sample_from_frame": "inputs.frame",
    "smooth": "model.smooth",
    "fit": "model.fit",
    "associations": "model.associations",
    "plan_chain": "chain.simulate",
    "simulate": "chain.simulate",
    "check_mixing": "chain.simulate",
    "convert": "events.convert",
    "first_changes": "events.changes",
    "distance_tree": "trees.distance",
    "branching": "trees.branching",
    "reconstruct": "trees.theorem",
    "Lineages": "lineage.build",
    "find_clones": "clones.infer",
    "patient_history": "patient.infer",
    "clone_tree": "synthetic.clone_tree",
    "growth": "synthetic.growth",
    "load_model": "formats.model",
    "load_tree": "formats.trees",
    "save_tree": "formats.trees",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> "Any":
    if name not in _HOMES:
        raise AttributeError(f"oncofish has no {name!r}")
    return getattr(importlib.import_module(f"oncofish.{_HOMES[name]}"), name)
