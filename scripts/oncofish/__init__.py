"""Which gains and losses came first in a tumour, from FISH counts of single nuclei.

The names in `__all__` are the public interface. They are imported from `api.py` when the first is
used, so that the command line starts fast.
"""

import os

__version__ = "0.2.0"
__all__ = [
    "CountTable",
    "InputError",
    "Lineages",
    "associations",
    "branching",
    "check_mixing",
    "choose_probes",
    "clone_tree",
    "convert",
    "distance_tree",
    "find_clones",
    "first_changes",
    "fit",
    "growth",
    "load_model",
    "load_tree",
    "patient_history",
    "plan_chain",
    "read_samples",
    "read_sequenced",
    "reconstruct",
    "sample_from_frame",
    "save_tree",
    "simulate",
    "smooth",
]
# The import paths of earlier releases are plain modules in a folder of their own.
__path__.append(os.path.join(__path__[0], "_old_paths"))  # noqa: PTH118 (pathlib is slow to import)

# Importing `typing` would add a tenth to the start of every job.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from oncofish.api import *
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"oncofish has no {name!r}")
        from oncofish import api

        return getattr(api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
