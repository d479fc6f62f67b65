"""The public data that tests and benchmarks read from beside the checkout."""

from functools import cache
from pathlib import Path

from oncofish.inputs.samples import read_samples

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
BREAST = SHARED / "data" / "breast_cancer_data_filtered.tar"
SIX = ("COX2", "MYC", "CCND1", "CDH1", "p53", "ZNF217")
EIGHT = ("COX2", "DBC2", "MYC", "CCND1", "CDH1", "p53", "HER2", "ZNF217")


@cache
def breast(genes=SIX):
    return {sample.name: sample for sample in read_samples([BREAST], genes)}
