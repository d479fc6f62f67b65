"""Which gains and losses came first in a tumour, from FISH counts of single nuclei."""

__version__ = "0.1.0"
