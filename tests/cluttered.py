"""A simulated table of known counts, among columns that are none, under names that labs use."""

import numpy as np

from oncofish.counts.table import CountTable
from oncofish.errors import InputError
from oncofish.inputs.samples import read_samples
from tests import forms

PANELS = [
    ["MYC", "p53", "CDH1"],
    ["HER2", "CEP17"],
    ["green", "red"],
    ["PVT1", "ZNF703", "MYC"],
    ["Num of green spots", "Num of red spots"],
    ["EGFR copies", "Chr 7"],
    ["Probe A", "Probe B"],
    ["A", "B", "C"],
]
# Many of these are in no list of the reader's, on purpose.
MEASUREMENTS = (
    "Area|Nuclear area (µm2)|Mean intensity|DAPI IntDen|Circularity|Fläche|Superficie|Granularity"
    "|Compactness|Major|Minor|Feret|Extent|Sharpness|MYC intensity|Green area|HER2/CEP17|FSC|Skew"
    "|Signal to noise|Entropy|Haralick_Contrast|Spot size|Texture|Zernike_2_2|Dist to vessel"
)
FLAGS = (
    "Amplified|QC|Valid|Touches border|is_mitotic|Tumour cell|Keep|Overlapping|Doublet|Checked"
    "|MYC amplified|HER2 positive|EdU|Ki67|Apoptotic|Auswertbar|Edge|Manual|Polysomy|Reviewed"
)
GRADES = (
    "Quality|Grade|Focus score|Nucleoli|Neighbours|Zone|Layer|Rating|HER2 IHC|Phase|Morphology"
    "|Num neighbors|Lobes|Category|Tier|Pleomorphism"
)
SERIALS = "Cell|ID|Nucleus no.|Object Id|Lfd. Nr.|Noyau|Label|Event|Item|Zelle|Track|UID|Célula|Obs"
BLOCKS = "Field|Image|Slide|FOV|Feld|Campo|Tile|Core|Position|Picture|Scan|Stack|Area no|Quadrant"


def _values(kind, rows, rng):
    if kind == MEASUREMENTS:
        scale = rng.choice([1, 50, 900])
        values = rng.lognormal(np.log(scale), 0.4, rows)
        return np.rint(values).astype(int) if scale > 1 and rng.random() < 0.5 else values.round(3)
    if kind == FLAGS:
        return (rng.random(rows) < rng.choice([0.03, 0.3, 0.7, 0.97])).astype(int)
    if kind == GRADES:
        return rng.integers(rng.integers(2), rng.integers(3, 6), rows, endpoint=True)
    if kind == SERIALS:
        return np.arange(rows) % rng.choice([rows, 20]) + rng.choice([0, 1, 1001])
    return np.sort(rng.integers(1, 6, rows))


def cluttered(seed):
    """The table, its probes, and their counts."""
    rng = np.random.default_rng(seed)
    probes, rows = PANELS[rng.integers(len(PANELS))], int(rng.integers(30, 200))
    clones = np.vstack([[2] * len(probes), rng.choice([1, 2, 3, 4, 12], (2, len(probes)))])
    counts = rng.binomial(clones[rng.integers(3, size=rows)], 0.95)
    columns = dict(zip(probes, counts.T))
    kinds = [MEASUREMENTS, MEASUREMENTS, FLAGS, GRADES, SERIALS, BLOCKS]
    for index in rng.integers(len(kinds), size=rng.integers(1, 6)):
        columns[str(rng.choice(kinds[index].split("|")))] = _values(kinds[index], rows, rng)
    names = rng.permutation(list(columns)).tolist()
    return [names, *zip(*(columns[name].tolist() for name in names))], probes, counts


def outcome(seed, folder):
    table, probes, counts = cluttered(seed)
    (folder / "t.csv").write_text(forms.text(table))
    try:
        [sample] = read_samples([folder / "t.csv"])
    except InputError as error:
        return "asks" if "cannot tell" in str(error) else f"refuses {table[0]}: {error}"
    is_right = set(sample.shown) == set(probes) and (
        sample.counts.select(probes).rows().tolist()
        == CountTable.tally(probes, counts).rows().tolist()
    )
    return "right" if is_right else f"misreads {table[0]} as {sample.shown}"
