"""Find a sample's clones, or take them from the history of its patient."""

from collections.abc import Sequence
from pathlib import Path

from oncofish.clones.history import Assumptions, History
from oncofish.clones.inference import infer_history
from oncofish.counts.sample import Sample
from oncofish.formats.clones import tree_of
from oncofish.formats.counts import load_sample
from oncofish.formats.patient import load_patient
from oncofish.formats.trees import save_tree
from oncofish.patient.history import views_of
from oncofish.seeds import stream


def run(
    *,
    sample: Path,
    control: Path | None,
    clones: Path,
    seed: int,
    replicates: int,
    tumour: str = "any",
    filtered: bool | None = None,
    patient: Path | None = None,
    cores: int = 1,
) -> None:
    counted, normal = load_sample(sample), load_sample(control) if control else None
    from_patient = views_of(load_patient(patient), counted.name) if patient else []
    assumptions = Assumptions.stated(tumour, filtered)
    write_clones(counted, normal, clones, seed, replicates, assumptions, cores, from_patient)


def write_clones(
    sample: Sample,
    control: Sample | None,
    path: Path,
    seed: int,
    replicates: int,
    assumptions: Assumptions,
    cores: int,
    from_patient: Sequence[History] = (),
) -> History:
    rng = stream(seed, sample.name, "clones")
    history = infer_history(sample, rng, replicates, control, cores, assumptions, from_patient)
    save_tree(tree_of(history), path)
    return history
