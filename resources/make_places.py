"""Write places/<build>.tsv from a table of `gene`, `chrom`, `start`, `end` and `band`.

python resources/make_places.py hg38.tsv.gz
"""

import sys
from pathlib import Path

import pandas as pd

CREDIT = (
    "# Protein-coding genes by band, each with its middle. From Ensembl 100 and UCSC's bands.\n"
)

if __name__ == "__main__":
    source = Path(sys.argv[1])
    genes = pd.read_csv(source, sep="\t", dtype={"chrom": str}, keep_default_na=False)
    genes = genes.drop_duplicates("gene")
    entries = genes.gene + "=" + ((genes.start + genes.end) // 2).astype(str)
    by_band = entries.groupby(genes.chrom + genes.band, sort=False).agg(" ".join)
    lines = [f"{band}\t{own}\n" for band, own in by_band.items()]
    build = source.name.partition(".")[0]
    (Path(__file__).parent / "places" / f"{build}.tsv").write_text("".join([CREDIT, *lines]))
