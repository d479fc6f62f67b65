"""Writes the tutorial's spreadsheets. The patient is simulated, and this is her true history."""

from pathlib import Path

import numpy as np
from openpyxl import Workbook

from oncofish.synthetic.tumour import SimulatedSlide

GENES = ["COX2", "MYC", "CCND1", "RB1", "CDH1", "TP53", "HER2", "ZNF217"]
NORMAL = [2, 2, 2, 2, 2, 2, 2, 2]
# The first clone has lost CDH1 and TP53, and gained COX2.
FIRST = [3, 2, 2, 2, 1, 1, 2, 2]
# Its descendant has also gained two copies of MYC.
SECOND = [3, 4, 2, 2, 1, 1, 2, 2]
# That one has doubled its genome, and then lost a copy of RB1.
THIRD = [6, 8, 4, 3, 2, 2, 4, 4]
SHARES = {
    "DCIS": [0.2, 0.55, 0.25, 0],
    "IDC": [0.15, 0, 0.3, 0.55],
    "normal": [1, 0, 0, 0],
}
NUCLEI = 200
# The probe for ZNF217 is weak.
SLIDE = SimulatedSlide(
    missed=np.array([0.03] * 7 + [0.1]),
    split=np.array(0.008),
    background=np.array(0.002),
    failed=np.array(0.002),
    s_phase=0.02,
    g2=0.02,
    touching=0.01,
)


def write_slide(name: str, shares: list[float], rng: np.random.Generator) -> None:
    copies = rng.choice([NORMAL, FIRST, SECOND, THIRD], NUCLEI, p=shares)
    book = Workbook()
    sheet = book.active
    sheet.append([f"Simulated spot counts: {name}"])
    sheet.append([])
    # One slide has a column that could pass for a probe, so that oncofish has to ask.
    extra = ["Layer"] if name == "IDC" else []
    sheet.append(["Nucleus", *GENES, *extra])
    for number, spots in enumerate(SLIDE.count(copies, rng).tolist(), 1):
        sheet.append([number, *spots, *rng.integers(1, 4, len(extra)).tolist()])
    book.save(Path(__file__).with_name(f"{name}.xlsx"))


if __name__ == "__main__":
    generator = np.random.default_rng(2)
    for slide, clone_shares in SHARES.items():
        write_slide(slide, clone_shares, generator)
