"""The names that `oncofish` offers. Everything else in the package is internal."""

import numpy as np

from oncofish.clones.history import Assumptions
from oncofish.clones.inference import infer_history
from oncofish.counts.sample import Sample
from oncofish.counts.table import CountTable as CountTable
from oncofish.errors import InputError as InputError
from oncofish.formats.clones import CloneTree, tree_of
from oncofish.formats.model import load_model as load_model
from oncofish.formats.trees import load_tree as load_tree
from oncofish.formats.trees import save_tree as save_tree
from oncofish.inputs.samples import read_samples as read_samples
from oncofish.inputs.samples import sample_from_frame as sample_from_frame
from oncofish.inputs.sequenced.parts import read_sequenced as read_sequenced
from oncofish.lineage.build import Lineages as Lineages
from oncofish.method.associations import associations as associations
from oncofish.method.convert import convert as convert
from oncofish.method.convert import first_changes as first_changes
from oncofish.method.fit import fit as fit
from oncofish.method.simulate import check_mixing as check_mixing
from oncofish.method.simulate import plan_chain as plan_chain
from oncofish.method.simulate import simulate as simulate
from oncofish.method.smooth import smooth as smooth
from oncofish.method.trees.branching import branching as branching
from oncofish.method.trees.distance import distance_tree as distance_tree
from oncofish.method.trees.theorem import reconstruct as reconstruct
from oncofish.panel_design.choose import choose_probes as choose_probes
from oncofish.patient.infer import patient_history as patient_history
from oncofish.synthetic.clone_tree import clone_tree as clone_tree
from oncofish.synthetic.growth import growth as growth


def find_clones(
    sample: Sample,
    rng: np.random.Generator,
    replicates: int = 100,
    control: Sample | None = None,
    cores: int = 1,
    *,
    tumour: str = "any",
    filtered: bool | None = None,
) -> CloneTree:
    """The tree of clones. Its `history` is the typed result, and `about` has the same as dicts.

    Each chain makes `replicates` draws. `control` holds normal nuclei of the same batch. The chains
    share the `cores`, which does not change the result. `tumour` and `filtered` are the settings
    of those names under `clones`.
    """
    assumptions = Assumptions.stated(tumour, filtered)
    return tree_of(infer_history(sample, rng, replicates, control, cores, assumptions))
