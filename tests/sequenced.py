"""Simulated sequenced cells, and the layouts in which programs write them."""

import numpy as np
import pandas as pd

from oncofish.counts.genes import CHROMOSOMES, LENGTHS
from oncofish.counts.sequenced import MEGABASE, SequencedCells

# By clone: its cells, and its copies on whole chromosomes or from a position on.
CLONES = {
    "trunk": (60, {("17", 0): 1}),
    "MYC": (40, {("17", 0): 1, ("8", 60): 4}),
    "MYC and RB1": (30, {("17", 0): 1, ("8", 60): 4, ("13", 0): 1}),
}


def simulated_cells(clones=CLONES, size=2 * MEGABASE, build="hg19", seed=0, private=0.01):
    """The cells are named as "MYC-7". Each chromosome of each may have a private gain."""
    lengths = LENGTHS[build][:-1]
    starts = [np.arange(0, length, size) for length in lengths]
    chromosomes = np.repeat(np.arange(len(lengths)), list(map(len, starts)))
    starts, rng, names, columns = np.concatenate(starts), np.random.default_rng(seed), [], []
    for clone, (cells, changes) in clones.items():
        copies = np.full(len(starts), 2)
        for (chromosome, start), number in changes.items():
            copies[
                (chromosomes == CHROMOSOMES.index(chromosome)) & (starts >= start * MEGABASE)
            ] = number
        for cell in range(cells):
            names.append(f"{clone}-{cell}")
            columns.append(copies + (rng.random(len(lengths)) < private)[chromosomes])
    copies = np.column_stack(columns).astype(np.int16)
    return SequencedCells(build, tuple(names), chromosomes, starts, starts + size, copies)


def _bins(cells):
    chromosomes = np.array(CHROMOSOMES)[cells.chromosomes]
    return pd.DataFrame({"chr": chromosomes, "start": cells.starts + 1, "end": cells.ends})


def _wide(cells):
    return pd.DataFrame(cells.copies, columns=cells.names)


def named_bins(cells):
    names = _bins(cells).astype(str).agg("_".join, axis=1)
    return _wide(cells).set_axis(names).sort_index()


def ginkgo(cells):
    bins = _bins(cells).set_axis(["CHR", "START", "END"], axis=1)
    return pd.concat([bins.assign(CHR="chr" + bins.CHR), _wide(cells)], axis=1)


def medalt(cells):
    places = pd.DataFrame({"chrom": cells.chromosomes + 1, "chrompos": cells.starts + 1})
    return pd.concat([places, _wide(cells)], axis=1)


def signals(cells):
    wide = pd.concat([_bins(cells), _wide(cells)], axis=1)
    long = wide.melt(["chr", "start", "end"], var_name="cell_id", value_name="state")
    return long.assign(copy=long.state + 0.13)[["cell_id", "chr", "start", "end", "state", "copy"]]


def medicc2(cells):
    """Each cell has segments of its own."""
    long = signals(cells)
    run = (
        long[["cell_id", "chr", "state"]].ne(long[["cell_id", "chr", "state"]].shift()).any(axis=1)
    )
    segments = long.groupby(run.cumsum()).agg(
        sample_id=("cell_id", "first"),
        chrom=("chr", "first"),
        start=("start", "min"),
        end=("end", "max"),
        total=("state", "first"),
    )
    total = segments.pop("total")
    return segments.assign(cn_a=total - total // 2, cn_b=total // 2)


def chisel(cells):
    long = signals(cells).sort_values(["chr", "start"], kind="stable")
    both = (long.state - long.state // 2).astype(str) + "|" + (long.state // 2).astype(str)
    columns = {
        "#CHR": "chr" + long.chr,
        "START": long.start - 1,
        "END": long.end,
        "CELL": long.cell_id,
    }
    return pd.DataFrame(
        columns | {"COUNT": 1234, "RDR": 1.1, "HAP_CN": "1|1", "CORRECTED_HAP_CN": both}
    )


LAYOUTS = {
    "named bins.csv": lambda cells, path: named_bins(cells).to_csv(path),
    "named bins.csv.gz": lambda cells, path: named_bins(cells).astype(float).to_csv(path),
    "from R.txt": lambda cells, path: named_bins(cells).to_csv(
        path, sep=" ", index_label=False, quoting=2
    ),
    "a row for each cell.csv": lambda cells, path: named_bins(cells).T.to_csv(path),
    "ginkgo.tsv": lambda cells, path: ginkgo(cells).to_csv(path, sep="\t", index=False),
    "medalt.txt": lambda cells, path: medalt(cells).to_csv(path, sep="\t", index=False),
    "signals.csv": lambda cells, path: signals(cells).to_csv(path, index=False),
    "medicc2.tsv": lambda cells, path: medicc2(cells).to_csv(path, sep="\t", index=False),
    "chisel.tsv": lambda cells, path: chisel(cells).to_csv(path, sep="\t", index=False),
}


def written(cells, folder, layout="ginkgo.tsv"):
    LAYOUTS[layout](cells, folder / layout)
    return folder / layout
