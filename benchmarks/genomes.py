"""The call of a doubling on whole genomes, with a prior fitted to the other half of the donors."""

import runpy
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from benchmarks.measure import table, target
from benchmarks.shared_exams import shared_exam
from oncofish.beyond.clones.infer import infer_history
from oncofish.beyond.clones.modelling import evolution, genomes
from oncofish.seeds import stream
from tests.real_data import ROOT
from tests.slides import sample_of

CASES = 50  # of each part, in each half


def _use_prior(path: Path) -> None:
    genomes.GENOME_PRIOR = path
    genomes.genome_prior.cache_clear()
    evolution._stage_tables.cache_clear()


def _support(case) -> float:
    genes, spots, control, _ = case
    sample, normal = sample_of(spots, genes), sample_of(control, genes)
    return infer_history(sample, stream(1, "sample", "clones"), control=normal).doubling.support


def _half(scratch: Path, fold: int) -> pd.DataFrame:
    exam, script = shared_exam("genomes"), runpy.run_path(str(ROOT / "resources" / "fit_prior.py"))
    donors = pd.read_csv(exam.GENOMES, sep="\t").sample(frac=1, random_state=0)
    prior, scored = scratch / "prior.json", scratch / "scored.tsv"
    prior.write_text(script["as_text"](script["table_of"](donors[1 - fold :: 2])))
    donors[fold::2].to_csv(scored, sep="\t", index=False)
    cases = exam.cases(fold, CASES, genomes=scored)
    with ProcessPoolExecutor(2, initializer=_use_prior, initargs=[prior]) as pool:
        supports = list(pool.map(_support, cases.values()))
    parts = [name.rpartition(".")[0] for name in cases]
    doubled = [case[-1] > 0 for case in cases.values()]
    return pd.DataFrame({"part": parts, "support": supports, "doubled": doubled})


def run(scratch: Path) -> None:
    calls = pd.concat([_half(scratch, fold) for fold in range(2)])
    is_right, is_sure = (calls.support >= 0.5) == calls.doubled, (calls.support - 0.5).abs() >= 0.3
    columns = {
        "right": is_right,
        "Brier": (calls.support - calls.doubled) ** 2,
        "sure": is_sure,
        "sure and right": is_right.where(is_sure),
        "doubled": calls.doubled,
    }
    scores = pd.DataFrame(columns, dtype=float).groupby(calls.part).mean()
    table(["Panels", *columns], [(part, *own) for part, own in scores.iterrows()])
    near = scores.loc["near three"]
    target("any: right", scores.loc["any", "right"], minimum=0.93)
    target("near three: Brier", near["Brier"], maximum=0.14)
    for name, floor in (("right", 0.8), ("sure", 0.55), ("sure and right", 0.9)):
        target(f"near three: {name}", near[name], minimum=floor)
