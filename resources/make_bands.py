"""Write bands.tsv, the genes of each band, from a table of `gene`, `chrom`, `start` and `band`.

python resources/make_bands.py hg38.tsv.gz
"""

import sys
from pathlib import Path

import pandas as pd

CREDIT = "# Protein-coding genes by band (GRCh38), from Ensembl 100 and UCSC's table of bands.\n"
# Outside these positions X has the genes that Y has too. Either sex has two, so they are left out.
ONLY_ON_X = 2_781_479, 155_701_383

if __name__ == "__main__":
    genes = pd.read_csv(sys.argv[1], sep="\t", dtype=str, keep_default_na=False)
    is_shared = (genes.chrom == "X") & ~genes.start.astype(int).between(*ONLY_ON_X)
    genes = genes[~is_shared].drop_duplicates("gene")
    by_band = genes.groupby(genes.chrom + genes.band, sort=False).gene.agg(" ".join)
    lines = [f"{band}\t{symbols}\n" for band, symbols in by_band.items()]
    Path(__file__).with_name("bands.tsv").write_text("".join([CREDIT, *lines]))
